sabre::reactions! {
    model M;
    species A = 1;
    param A = 2;
}

fn main() {}
