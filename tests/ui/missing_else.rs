sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ if A > 1 { 2 };
}

fn main() {}
