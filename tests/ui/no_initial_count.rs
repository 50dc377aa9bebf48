sabre::reactions! {
    model M;
    species A, B = 0;
}

fn main() {}
