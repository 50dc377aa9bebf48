//! What statements become.

use sabre_core::network::{Binary, Command, Effect, Expr, Law, Variable};

use crate::parse;

fn commands(rules: &str) -> Vec<Command> {
    parse(&format!("species X = 0, Y = 0; param n = 1; {rules}")).definition().commands.clone()
}

fn effects(rule: &str) -> Vec<(usize, Effect)> {
    commands(rule)[0].updates.iter().map(|update| (update.species, update.effect.clone())).collect()
}

fn add(change: f64) -> Effect {
    Effect::Add(change.into())
}

#[test]
fn a_change_is_recognised_however_it_is_written() {
    let (x, n) = (|| Expr::Species(0), || Expr::Param(0));
    let cases = [
        ("X + 1", add(1.0)),
        ("X - 2", add(-2.0)),
        ("3 + X", add(3.0)),
        ("(X + 1) - 2 * 3", add(-5.0)),
        ("1 + (X - 4)", add(-3.0)),
        ("X - n", Effect::Add(-n())),
        ("X + 1 - n", Effect::Add(Expr::from(1.0) - n())),
        ("X + X", Effect::Add(x())),
        ("1 - X", Effect::Set(Expr::from(1.0) - x())),
        ("n - (X + 1)", Effect::Set(n() - (x() + 1.0.into()))),
        ("2 * X", Effect::Set(Expr::from(2.0) * x())),
        ("Y + 1", Effect::Set(Expr::Species(1) + 1.0.into())),
    ];
    for (value, effect) in cases {
        assert_eq!(effects(&format!("true |- 1 -> X := {value};")), [(0, effect)], "{value}");
    }
    assert_eq!(effects("true |- 1 -> X := X;"), []);
}

#[test]
fn a_reaction_nets_out_and_keeps_its_reactants() {
    let rule = "X + Y + X -> 3Y + 2 * X @ n;";
    assert_eq!(effects(rule), [(1, add(2.0))]);
    let law = Law::MassAction { constant: Expr::Param(0), reactants: vec![(0, 2), (1, 1)] };
    assert_eq!(commands(rule)[0].law, law);
}

#[test]
fn a_reversible_reaction_is_two_with_labels_of_their_own() {
    let both = commands("bind: 2 X <-> Y @ 3, 4;");
    let apart = commands("bind_forward: 2 X -> Y @ 3; bind_backward: Y -> 2 X @ 4;");
    let unplaced = |command| Command { place: None, ..command };
    assert!(both.into_iter().map(unplaced).eq(apart.into_iter().map(unplaced)));
}

#[test]
fn an_update_ends_at_the_first_statement_that_is_no_assignment() {
    let all = commands("true |- 1 -> X := 1; Y := 2; X: X > 0 |- 1 -> Y := 0; Y -> 0 @ 1");
    assert_eq!(all.iter().map(|command| command.updates.len()).collect::<Vec<_>>(), [2, 1, 1]);
}

#[test]
fn opening_words_can_be_names() {
    let network = parse(
        "species species = 1, at = 2, when = 3, model = 4; param let = 5, param = 6;
         species + at -> model @ let; when > 0 |- param -> at := 0; at: model -> 0 @ 1;
         let and at |- 1 -> when := 1; at let: at := 1; when when > 4: when := 0;",
    );
    assert_eq!((network.reaction_count(), network.event_count()), (4, 2));
}

#[test]
fn a_model_can_be_pasted_from_a_paper() {
    let network = parse(
        "# comment\nspecies E = 2, e1 = 0; /* one /* in */ another */\n\
         2E → e1 @ 1; ∅ ⇌ E @ 1, 2; E > 0 ⊢ 2·E → E ≔ E − 1; // comment",
    );
    let changes = network.definition().commands.iter().map(|command| &command.updates[0].effect);
    assert!(changes.eq(&[add(-2.0), add(1.0), add(-1.0), add(-1.0)]));
}

#[test]
fn only_a_timed_event_can_happen_at_the_start() {
    let network = parse("species X = 0; param t = 2; dose: at t: X := 5; t := 9; when X: X := 0;");
    let [at, when] = &network.definition().events[..] else { panic!("two events") };
    assert_eq!(at.trigger, Expr::binary(Binary::Ge, Expr::Time, Expr::Param(0)));
    assert_eq!((at.label.as_deref(), at.assignments[1].target), (Some("dose"), Variable::Param(0)));
    assert_eq!([at.true_before_start, when.true_before_start], [false, true]);
}

#[test]
fn a_species_in_a_starting_value_is_its_initial_count() {
    let network = parse(
        "species E = 3, C = 2 * E; let bound = C + time; param total = initial(E + bound) + 1;",
    );
    assert_eq!(network.get("total").unwrap(), 10.0);
    assert_eq!(network.with("E", 1.0).unwrap().get("total").unwrap(), 4.0);
}
