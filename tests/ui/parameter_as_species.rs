sabre::reactions! {
    model M;
    species A = 1;
    param k = 1;
    true |- 1 -> k := k + 1;
}

fn main() {}
