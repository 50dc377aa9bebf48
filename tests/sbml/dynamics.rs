//! Rules, events and changing compartments in the mean field, against closed forms.

use sabre::{MeanField, Network};

use crate::support::*;

#[track_caller]
fn assert_at_2(network: &Network, want: &[(&str, f64)]) {
    let end = MeanField::new().tolerance(1e-10).solve(network, 2.0).unwrap();
    let got: Vec<f64> = want.iter().map(|(id, _)| end.observe(id).unwrap()).collect();
    assert_close(&got, &want.iter().map(|(_, value)| *value).collect::<Vec<_>>(), 1e-7);
}

const AT_1: &str = "(geq #time 1)";

fn in_growing_volume(growth: String, more: &[String]) -> Network {
    let s = species("S", r#"initialConcentration="3""#);
    model(&[&[compartment("V", 2.0), s, growth], more].concat())
}

#[test]
fn growth_dilutes_and_keeps_the_amount() {
    for growth in [rate_rule("V", "1"), rule("V", "(plus 2 #time)")] {
        assert_at_2(&in_growing_volume(growth.clone(), &[]), &[("S", 6.0), ("[S]", 1.5)]);
        // dS/dt = -S / (2 + t)
        let decaying = in_growing_volume(growth, &[reaction("r", "S ->", "S")]);
        assert_at_2(&decaying, &[("S", 3.0), ("r", 0.75)]);
    }
}

#[test]
fn a_rate_rule_moves_the_concentration_whatever_the_size_does() {
    for growth in [rate_rule("V", "1"), rule("V", "(plus 2 #time)")] {
        let ruled = [rate_rule("S", "0.5")];
        assert_at_2(&in_growing_volume(growth.clone(), &ruled), &[("[S]", 4.0), ("S", 16.0)]);
        let reset = [rate_rule("S", "0.5"), event("e", AT_1, &[("S", "1")])];
        assert_at_2(&in_growing_volume(growth, &reset), &[("[S]", 1.5), ("S", 6.0)]);
    }
}

#[test]
fn an_event_on_a_size_keeps_the_amount() {
    let halve = || event("halve", AT_1, &[("V", "1")]);
    assert_at_2(&in_growing_volume(halve(), &[rate_rule("S", "0.5")]), &[("[S]", 7.5)]);
    // One event's assignments are simultaneous, so the concentration fills the old size.
    let both = event("both", AT_1, &[("V", "1"), ("S", "5")]);
    assert_at_2(&in_growing_volume(both, &[]), &[("S", 10.0)]);
    let later = [with(&event("fill", AT_1, &[("S", "5")]), "priority", "1")];
    assert_at_2(&in_growing_volume(with(&halve(), "priority", "2"), &later), &[("S", 5.0)]);
}

#[test]
fn simultaneous_events_follow_their_flags() {
    let add = with(
        &event("add", "(and (geq #time 1) (lt x 2))", &[("x", "(plus x 1)")]),
        "priority",
        "2",
    );
    let triple = add.replace("add", "triple").replace("<plus/>", "<times/><cn>3</cn>");
    let triple =
        triple.replace(&format!("<priority>{}", math("2")), &format!("<priority>{}", math("1")));
    for (second, want) in [
        (triple.clone(), 3.0),
        (triple.replace("<event ", r#"<event useValuesFromTriggerTime="false" "#), 6.0),
        (triple.replace("<trigger>", r#"<trigger persistent="false">"#), 2.0),
    ] {
        assert_at_2(&model(&[parameter("x", 1.0), second, add.clone()]), &[("x", want)]);
    }
}

#[test]
fn a_trigger_that_starts_true_fires_only_if_told_to() {
    let start = event("start", "(geq #time 0)", &[("x", "5")]);
    let eager = start.replace("<trigger>", r#"<trigger initialValue="false">"#);
    assert_at_2(&model(&[parameter("x", 1.0), start]), &[("x", 1.0)]);
    assert_at_2(&model(&[parameter("x", 1.0), eager]), &[("x", 5.0)]);
}

#[test]
fn amounts_may_turn_negative_and_stoichiometries_may_move() {
    let moving =
        reaction("r", "A ->", "3").replace("<speciesReference", r#"<speciesReference id="n""#);
    assert_at_2(
        &model(&[amount("A", 1.0), moving, rate_rule("n", "1")]),
        &[("A", -11.0), ("n", 3.0)],
    );
}

#[test]
fn a_split_leaves_the_rate_equations_alone() {
    let open = 3.0 + 9.0 * (-1.6f64).exp();
    assert_at_2(&own_model("isomer.xml"), &[("Open", open), ("turn", (4.0 * open - 12.0) / 5.0)]);
}

#[test]
fn conversion_and_scaling_keep_the_time_course() {
    for file in ["guards.gcm", "events.gcm", "functions.gcm", "isomer.xml"] {
        let network = own_model(file);
        let course = |network: &Network| -> Vec<f64> {
            let end = MeanField::new().tolerance(1e-10).solve(network, 12.0).unwrap();
            end.amounts().map(|(_, amount)| amount + 1.0).collect()
        };
        let want = course(&network);
        for text in [network.to_sbml().unwrap(), network.to_gcm().unwrap()] {
            assert_close(&course(&Network::parse(&text).unwrap()), &want, 1e-6);
        }
        let scaled = course(&network.scaled(1000.0).unwrap());
        let unscaled: Vec<f64> = scaled.iter().map(|count| (count - 1.0) / 1000.0 + 1.0).collect();
        assert_close(&unscaled, &want, 1e-6);
    }
}
