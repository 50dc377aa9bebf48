sabre::reactions! {
    model M;
    species A = 1;
    true |- 1 -> A = 0;
}

fn main() {}
