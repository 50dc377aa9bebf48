//! The generated types.

use std::collections::HashSet;

use sabre::prelude::*;
use sabre_core::model::FromValues;

mod inner {
    sabre::reactions! {
        /// A gene.
        #[derive(Debug, PartialOrd, Ord)]
        pub(super) model Gene;
        /// The transcript.
        species mRNA = 2 * n, Protein = 0;
        param n = 3, /** Follows `n`. */ decay = n / 10;
        /// Doc comments may stand anywhere.
        fade: mRNA -> 0 @ decay;
        at 5: Protein := 10;
    }

    sabre::reactions! {
        #[cfg(any())]
        pub model Gene;
        species Other = 0;
    }
}
use inner::{Gene, GeneState};

#[test]
fn the_default_has_the_values_as_written() {
    let model = Gene::default();
    assert_eq!([model.mRNA(), model.Protein(), model.n(), model.decay()], [6.0, 0.0, 3.0, 0.3]);
    let network = Network::from(model);
    assert_eq!((network.name(), network.is_compiled(), network.event_count()), ("Gene", true, 1));
}

#[test]
fn setting_a_value_moves_what_is_derived_and_no_other_model() {
    let model = Gene::default().with_n(5.0);
    assert_eq!([model.mRNA(), model.decay()], [10.0, 0.5]);
    assert_eq!(model.with_mRNA(1.0).with_n(7.0).mRNA(), 1.0);
    assert_eq!(Gene::default().n(), 3.0);
}

#[test]
fn a_state_has_a_field_for_each_species() {
    let model = Gene::default();
    let counts = <Gene as Model>::Counts::from_values(model.network(), &[4, 9]);
    assert_eq!(counts, GeneState { mRNA: 4, Protein: 9 });
    let amounts = <Gene as Model>::Amounts::from_values(model.network(), &[0.5, 1.5]);
    assert_eq!(format!("{amounts:?}"), "GeneState { mRNA: 0.5, Protein: 1.5 }");
    assert!(GeneState::default() < counts);
    assert_eq!(HashSet::from([counts, counts]).len(), 1);
}

#[test]
fn a_reaction_knows_its_place_in_the_rust_file() {
    let model = Gene::default();
    let place = model.network().definition().commands[0].place.clone().unwrap();
    assert_eq!(place.file(), Some(file!()));
    let line = include_str!("generated.rs").lines().nth(place.line() - 1).unwrap();
    assert!(line[place.column() - 1..].starts_with("fade:"));
}
