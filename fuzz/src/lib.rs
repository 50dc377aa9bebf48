//! What must hold for any input that claims to be a model.

use sabre_core::network::{Command, Network, Program};

/// Loads `bytes`. A refusal must print, and a model must mean the same after it is written out.
pub fn load(bytes: &[u8]) -> Option<Network> {
    let network = match Network::from_bytes(bytes) {
        Ok(network) => network,
        Err(error) => {
            assert!(!error.message().is_empty() && error.to_string().starts_with(error.message()));
            return None;
        }
    };
    let rates = initial_rates(&network);
    assert_eq!(rates.len(), network.reaction_count());
    for text in [network.to_gcm(), network.to_sbml()].into_iter().flatten() {
        let again = Network::parse(&text).unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
        for (name, amount) in network.species().filter(|(_, amount)| amount.is_normal()) {
            // A writer renames what its format cannot spell.
            if let Ok(reread) = again.get(name) {
                assert!((reread - amount).abs() <= 1e-6 * amount.abs(), "`{name}` in\n{text}");
            }
        }
    }
    Some(network)
}

fn initial_rates(network: &Network) -> Vec<f64> {
    let (definition, start) = (network.definition(), network.start());
    let propensities: Vec<_> = definition.commands.iter().map(Command::propensity).collect();
    let mut program = Program::new(definition, &propensities);
    program.bind(&start.params);
    program.run(0.0, &start.species);
    program.outputs().collect()
}
