sabre::reactions! {
    include "absent.gcm";
}

fn main() {}
