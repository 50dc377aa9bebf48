sabre::reactions! {
    model M;
    species A = 1;
    A -> B @ 1;
}

fn main() {}
