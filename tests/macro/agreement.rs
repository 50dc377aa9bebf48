//! Compiled rates have the same bits as the run-time evaluator's.

use sabre::{Model, Network, reactions};
use sabre_core::network::{Command, Kinetics, LANES, Lanes, Program};

/// Each command's compiled rate in the state `counts`.
pub fn compiled_rates(model: &impl Model, time: f64, counts: &[f64]) -> Vec<f64> {
    let network = model.network();
    let counts: Vec<Lanes> = counts.iter().map(|&count| Lanes([count; LANES])).collect();
    let mut rates = vec![Lanes::ZERO; network.reaction_count()];
    (network.compiled().unwrap().tile_rates)(&network.start().params, time, &counts, &mut rates);
    rates.iter().map(|rate| rate.0[0]).collect()
}

/// Compares `model` with `reference` in a spread of states with small counts.
pub fn assert_agrees(model: &impl Model, reference: &Network) {
    let definition = reference.definition();
    let propensities: Vec<_> = definition.commands.iter().map(Command::propensity).collect();
    let mut program = Program::<f64>::new(definition, &propensities);
    program.bind(&reference.start().params);
    let bits = |rate: f64| (!rate.is_nan()).then(|| rate.to_bits());
    for index in 0..625_usize {
        let digit = |species: usize| (index / 5_usize.pow(species as u32 % 4) % 5) as f64;
        let counts: Vec<f64> = (0..definition.species.len()).map(digit).collect();
        program.run(0.75, &counts);
        let compiled = compiled_rates(model, 0.75, &counts);
        assert_eq!(compiled.len(), propensities.len());
        for (command, (got, want)) in compiled.into_iter().zip(program.outputs()).enumerate() {
            assert_eq!(bits(got), bits(want), "command {command} in {counts:?}: {got}, not {want}");
        }
    }
}

#[test]
fn every_operator_agrees() {
    reactions!(include "tests/macro/operators.gcm");
    assert_agrees(&Operators::default(), &sabre::load("tests/macro/operators.gcm").unwrap());
}

#[test]
fn tokens_are_read_as_text_is() {
    reactions! {
        model Tokens;
        species A = 1_000, B = 2f64, C = 1.;
        param k = .5, tiny = 1e-3;
        A>0&&B<-1||!(C>=2) |--k*-A -> A:=A-1; B:=B+1;
        2A+B<->3C@tiny, if A != 2 { k } else if B <= 1 { 2 } else { 3 };
    }
    let text = "species A = 1000, B = 2, C = 1; param k = 0.5, tiny = 0.001;
        A > 0 and B < -1 or not C >= 2 |- k * A -> A := A - 1; B := B + 1;
        2 A + B <-> 3 C @ tiny, if A != 2 { k } else { if B <= 1 { 2 } else { 3 } };";
    let reference = Network::parse(text).unwrap();
    assert_agrees(&Tokens::default(), &reference);
    assert!(Tokens::default().network().species().eq(reference.species()));
}

/// Fires each command from `before`, with 3 as the first parameter and 7 as the time.
fn assert_updates<K: Kinetics<2, C>, const C: usize>(before: [f64; 2], after: [[f64; 2]; C]) -> u8 {
    for (command, want) in after.into_iter().enumerate() {
        let mut counts = before;
        K::update(command, &[3.0, 0.0], 7.0, &mut counts);
        assert_eq!(counts, want, "command {command}");
    }
    1
}

// The type that holds the updates is hidden from all code but a block in the model itself.
#[test]
fn constant_updates_add_their_changes() {
    reactions! {
        model Constant;
        species A = 0, B = 0;
        param checked = { assert_updates::<__Kinetics, 3>([5., 1.], [[3., 2.], [7., 0.], [5., 1.]]) };
        2 A <-> B @ 1, 1;
        A -> A @ 1;
    }
    assert_eq!(Constant::default().checked(), 1.0);
}

#[test]
fn other_updates_all_read_the_old_state() {
    reactions! {
        model General;
        species A = 0, B = 0;
        param n = 3;
        param checked = { assert_updates::<__Kinetics, 3>([5., 1.], [[1., 5.], [2., 6.], [7., 1.]]) };
        let total = A + B;
        true |- 1 -> A := B; B := A;
        true |- 1 -> A := A - n; B := total;
        true |- 1 -> A := time;
    }
    assert_eq!(General::default().checked(), 1.0);
}

#[cfg(feature = "models")]
#[test]
fn the_built_in_models_agree_with_their_files() {
    let files = std::fs::read_dir("models").unwrap().map(|entry| entry.unwrap().path());
    let mut stems: Vec<_> = files.map(|path| path.file_stem().unwrap().to_owned()).collect();
    stems.sort();
    assert_eq!(stems, sabre::models::names().collect::<Vec<_>>());
    for name in sabre::models::names() {
        let source = sabre::models::source(name).unwrap();
        assert_eq!(source, std::fs::read_to_string(format!("models/{name}.gcm")).unwrap());
        assert_agrees(&sabre::models::get(name).unwrap(), &source.parse().unwrap());
    }
    assert!(sabre::models::get("absent").is_none());
}
