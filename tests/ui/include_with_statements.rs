sabre::reactions! {
    include "decay.gcm";
    A -> 0 @ 1;
}

fn main() {}
