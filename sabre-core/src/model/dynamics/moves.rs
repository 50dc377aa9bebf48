//! Sorting commands into constant changes and the rest.

use std::collections::HashMap;

use crate::model::chain;
use crate::network::{Command, Effect, Expr, Network, Program};

/// A constant change of the counts, with all the commands that make it.
#[derive(Clone, Debug)]
pub struct Move {
    /// The change of each column.
    pub change: Vec<i32>,
    pub(super) commands: Vec<usize>,
}

/// A command whose target must be computed for each state.
#[derive(Clone, Debug)]
pub(super) struct Jump {
    pub command: usize,
    /// The new count for each of the command's updates.
    pub results: Program<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Transitions {
    pub width: usize,
    pub moves: Vec<Move>,
    pub jumps: Vec<Jump>,
    /// Commands that change nothing.
    pub idle: Vec<usize>,
    /// The largest change that a move makes to a count.
    pub longest: f64,
}

impl Transitions {
    /// `assigned` marks the parameters that events change.
    pub fn new(network: &Network, assigned: &[bool], width: usize) -> Self {
        let definition = network.definition();
        let mut sorted =
            Self { width, moves: Vec::new(), jumps: Vec::new(), idle: Vec::new(), longest: 0.0 };
        let mut known = HashMap::new();
        for (i, command) in definition.commands.iter().enumerate() {
            match constant_change(network, command, assigned, width) {
                Some(change) if change.iter().all(|&by| by == 0) => sorted.idle.push(i),
                Some(change) => {
                    sorted.longest = change
                        .iter()
                        .fold(sorted.longest, |most, &by| most.max(f64::from(by).abs()));
                    let at = *known.entry(change).or_insert_with_key(|change| {
                        sorted.moves.push(Move { change: change.clone(), commands: Vec::new() });
                        sorted.moves.len() - 1
                    });
                    sorted.moves[at].commands.push(i);
                }
                None => {
                    let results: Vec<Expr> = command.updates.iter().map(|u| u.result()).collect();
                    sorted
                        .jumps
                        .push(Jump { command: i, results: Program::new(definition, &results) });
                }
            }
        }
        sorted
    }
}

/// The change that `command` makes, if it is whole and the same in every state at every time.
fn constant_change(
    network: &Network,
    command: &Command,
    assigned: &[bool],
    width: usize,
) -> Option<Vec<i32>> {
    let mut change = vec![0; width];
    for update in &command.updates {
        let by = match &update.effect {
            Effect::Set(Expr::Species(same)) if *same == update.species => 0.0,
            Effect::Set(_) => return None,
            Effect::Add(Expr::Number(by)) => *by,
            Effect::Add(by) => {
                let uses = network.definition().uses([by]);
                if uses.time || !uses.species.is_empty() || uses.params.iter().any(|&p| assigned[p])
                {
                    return None;
                }
                let mut program = Program::new(network.definition(), [by]);
                program.bind(&network.start().params);
                program.output(0)
            }
        };
        change[update.species] = chain::count(by.abs()).ok()? * by.signum() as i32;
    }
    Some(change)
}
