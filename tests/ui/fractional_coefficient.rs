sabre::reactions! {
    model M;
    species A = 1;
    1.5 A -> 0 @ 1;
}

fn main() {}
