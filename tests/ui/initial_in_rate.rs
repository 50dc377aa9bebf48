sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ initial(A);
}

fn main() {}
