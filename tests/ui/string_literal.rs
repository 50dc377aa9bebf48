sabre::reactions! {
    model M;
    species A = 1;
    A -> 0 @ "fast";
}

fn main() {}
