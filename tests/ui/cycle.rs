sabre::reactions! {
    model M;
    species A = 1;
    param up = down, down = up;
}

fn main() {}
