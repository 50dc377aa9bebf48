sabre::reactions! {
    model M;
    species A = 1;
    model N;
}

fn main() {}
