sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ log(2);
}

fn main() {}
