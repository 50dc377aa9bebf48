sabre::reactions! {
    model M;
    species A = 1;
    #[cfg(test)]
    A -> 0 @ 1;
}

fn main() {}
