sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ A % 2;
}

fn main() {}
