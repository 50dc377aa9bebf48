sabre::reactions! {
    model M;
    param k = 1;
}

fn main() {}
