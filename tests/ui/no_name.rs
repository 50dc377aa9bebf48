sabre::reactions! {
    species A = 1;
}

fn main() {}
