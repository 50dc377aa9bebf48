sabre::reactions! {
    model M;
    species A = 1;
    param k = { "fast" };
}

fn main() {}
