sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ A(1 + A);
}

fn main() {}
