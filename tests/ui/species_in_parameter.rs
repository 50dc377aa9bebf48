sabre::reactions! {
    model M;
    species A = 1;
    param k = 2 * A;
}

fn main() {}
