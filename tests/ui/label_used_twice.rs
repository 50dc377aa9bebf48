sabre::reactions! {
    model M;
    species A = 1;
    decay: A -> 0 @ 1;
    decay: 0 -> A @ 1;
}

fn main() {}
