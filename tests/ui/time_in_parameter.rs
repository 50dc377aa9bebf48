sabre::reactions! {
    model M;
    species A = 1;
    param k = sin(time);
}

fn main() {}
