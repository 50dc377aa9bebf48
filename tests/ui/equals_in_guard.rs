sabre::reactions! {
    model M;
    species A = 1;
    A = 1 |- 1 -> A := 0;
}

fn main() {}
