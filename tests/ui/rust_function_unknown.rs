sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ absent(A);
}

fn main() {}
