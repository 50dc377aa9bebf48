//! Commands as reactions, whose kinetic laws must also say when they are disabled.

use std::collections::{BTreeMap, BTreeSet};

use super::super::counting::{self, SWITCH};
use super::mathml::Printer;
use super::setting;
use super::tree::Tag;
use crate::gcm::write::digits;
use crate::gcm::write::product::Product;
use crate::network::{Binary, Command, Definition, Effect, Expr, Law, Quantity, Symbol, Update};

/// Folds each guard, and the one that the updates imply, into the command's law.
///
/// Mass action keeps its reactants, for the reaction's two sides, but its constant becomes the
/// whole rate.
pub fn spell_out_rates(definition: &mut Definition) {
    let existing =
        definition.params.iter().position(|it| it.name == SWITCH && it.value == Expr::ZERO);
    let switch = Symbol::Param(existing.unwrap_or(definition.params.len()));
    let mut commands = std::mem::take(&mut definition.commands);
    let mut is_switch_used = false;
    for command in &mut commands {
        let mut conditions = vec![command.guard_beyond_supply(definition)];
        if !definition.signed_amounts {
            conditions.extend(command.updates.iter().filter_map(|it| supply(command, it, switch)));
        }
        conditions.retain(|condition| *condition != Expr::TRUE);
        let (Law::Literal(rate) | Law::MassAction { constant: rate, .. }) = &mut command.law;
        if let Some(enabled) = Expr::join(Binary::And, conditions) {
            *rate = Expr::choose(enabled, rate.clone(), Expr::ZERO);
        }
        if let Law::MassAction { constant, reactants } = &mut command.law {
            *constant = counting::law(constant.clone(), reactants, switch);
        }
        command.guard = Expr::TRUE;
        is_switch_used |= rate_of(command).symbols().contains(&switch);
    }
    definition.commands = commands;
    if is_switch_used && existing.is_none() {
        definition.params.push(Quantity { name: SWITCH.into(), value: Expr::ZERO, place: None });
    }
}

fn rate_of(command: &Command) -> &Expr {
    let (Law::Literal(rate) | Law::MassAction { constant: rate, .. }) = &command.law;
    rate
}

/// The condition that there is enough for `update`, unless the rate is zero without it anyway.
fn supply(command: &Command, update: &Update, switch: Symbol) -> Option<Expr> {
    let amount = Expr::Species(update.species);
    let more_than = |bound| Expr::binary(Binary::Gt, amount.clone(), bound);
    let Effect::Add(Expr::Number(change)) = update.effect else {
        let change = update.change();
        let gains = Expr::binary(Binary::Ge, change.clone(), Expr::ZERO);
        let enough = more_than((-change - 1.0.into()) * switch.into());
        return Some(Expr::binary(Binary::Or, gains, enough));
    };
    let required = match &command.law {
        Law::MassAction { reactants, .. } => {
            reactants.iter().find(|(species, _)| *species == update.species).map_or(0, |it| it.1)
        }
        Law::Literal(rate) => {
            let Product { above, below, .. } = Product::of(rate.clone());
            let divides =
                below.iter().any(|it| it.symbols().contains(&Symbol::Species(update.species)));
            u32::from(above.contains(&amount) && !divides)
        }
    };
    (change + f64::from(required) < 0.0).then(|| match change {
        -1.0.. => more_than(Expr::ZERO),
        _ => more_than(counting::when_discrete(-change - 1.0, switch)),
    })
}

/// The reactions. Changes that are not numbers add to `rules`.
pub fn write(definition: &Definition, printer: &Printer<'_>, rules: &mut Vec<Tag>) -> Vec<Tag> {
    let amounts = definition.volumes.iter().map(|&(amount, _)| amount).collect();
    let mut commands = definition.commands.iter().enumerate().peekable();
    let mut reactions = Vec::new();
    while let Some((index, command)) = commands.next() {
        // A command of the same label that checks the rate's sign comes back on reading.
        let is_sign_check = |&(_, next): &(usize, &Command)| {
            next.updates.is_empty() && next.label.is_some() && next.label == command.label
        };
        commands.next_if(is_sign_check);
        let label = command.label.clone().unwrap_or_else(|| format!("reaction_{}", index + 1));
        let id = printer.fresh_id(&label);
        let reaction = Tag::new("reaction").with("id", &id).with("reversible", false);
        let law = Tag::new("kineticLaw").line(printer.math(rate_of(command)));
        let sides = Sides::of(command, !definition.species.is_empty());
        reactions.push(sides.write(reaction, &id, &amounts, printer, rules).children([law]));
    }
    reactions
}

/// Who takes part in a reaction.
struct Sides {
    reactants: BTreeMap<usize, f64>,
    products: BTreeMap<usize, Expr>,
    /// The symbols in the rate that are on neither side.
    others: BTreeSet<Symbol>,
}

impl Sides {
    fn of(command: &Command, has_species: bool) -> Self {
        let mut reactants: BTreeMap<usize, f64> = match &command.law {
            Law::MassAction { reactants, .. } => {
                reactants.iter().map(|&(s, n)| (s, n.into())).collect()
            }
            Law::Literal(_) => BTreeMap::new(),
        };
        if reactants.is_empty() && command.updates.is_empty() && has_species {
            // In discrete time it takes its share, so it must read back as a command.
            reactants.insert(0, 1.0);
        }
        let mut products: BTreeMap<usize, Expr> =
            reactants.iter().map(|(&s, &n)| (s, n.into())).collect();
        for update in &command.updates {
            let taken = reactants.get(&update.species).copied().unwrap_or(0.0);
            let made = match update.change() {
                Expr::Number(change) if change.is_finite() => {
                    reactants.insert(update.species, taken.max(-change));
                    Expr::Number((taken + change).max(0.0))
                }
                change if taken == 0.0 => change,
                change => change + taken.into(),
            };
            products.insert(update.species, made);
        }
        reactants.retain(|_, count| *count != 0.0);
        products.retain(|_, count| *count != Expr::ZERO);
        let mut others: BTreeSet<Symbol> = rate_of(command).symbols().into_iter().collect();
        for &species in reactants.keys().chain(products.keys()) {
            others.remove(&Symbol::Species(species));
        }
        Self { reactants, products, others }
    }

    fn write(
        self,
        reaction: Tag,
        id: &str,
        amounts: &BTreeSet<Symbol>,
        printer: &Printer<'_>,
        rules: &mut Vec<Tag>,
    ) -> Tag {
        let mut reference = |(species, count): (usize, Expr)| {
            let species = printer.naming.of(Symbol::Species(species));
            let reference = Tag::new("speciesReference").with("species", species);
            match count {
                Expr::Number(count) if count.is_finite() => {
                    reference.with("stoichiometry", digits(count)).with("constant", true)
                }
                _ => {
                    let id = printer.fresh_id(&format!("{id}_{species}"));
                    rules.push(setting("assignmentRule", &id, &count, printer));
                    reference.with("id", id).with("constant", false)
                }
            }
        };
        let reactants = self.reactants.into_iter().map(|(species, count)| (species, count.into()));
        let modifiers = self.others.intersection(amounts).map(|&species| {
            Tag::new("modifierSpeciesReference").with("species", printer.naming.of(species))
        });
        reaction
            .list("listOfReactants", reactants.map(&mut reference))
            .list("listOfProducts", self.products.into_iter().map(&mut reference))
            .list("listOfModifiers", modifiers)
    }
}
