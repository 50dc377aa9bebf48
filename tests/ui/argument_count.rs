sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ pow(2);
}

fn main() {}
