sabre::reactions! {
    model M;
    species A = 1;
    param k = std::f64::consts::E;
}

fn main() {}
