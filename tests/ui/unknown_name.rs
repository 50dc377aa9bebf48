sabre::reactions! {
    model M;
    species Protein = 0;
    true |- 2 * Protien -> Protein := Protein + 1;
}

// The types still exist, so using them adds no error.
fn main() {
    let _ = M::default().with_Protein(1.0);
    let _ = MState { Protein: 0 };
}
