sabre::reactions! {
    model M;
    species A = 1;
    params k = 1;
}

fn main() {}
