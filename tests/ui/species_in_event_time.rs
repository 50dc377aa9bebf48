sabre::reactions! {
    model M;
    species A = 1;
    at A: A := 0;
}

fn main() {}
