sabre::reactions! {
    model M;
    species A = 1;
    0 < A < 5 |- 1 -> A := 0;
}

fn main() {}
