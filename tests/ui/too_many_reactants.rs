sabre::reactions! {
    model M;
    species A = 1;
    101 A -> 0 @ 1;
}

fn main() {}
