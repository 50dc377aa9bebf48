sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ { 1.0 };
}

fn main() {}
