//! The `sabre` program.
fn main() {}
