sabre::reactions! {
    model M;
    species A = 1;
    let twice = 2 * A;
    at 1: twice := 0;
}

fn main() {}
