//! Small models whose distributions are known, each solved from the macro and from a file.

use sabre::{Distribution, Error, ErrorKind, Fau, Network};

/// One model twice: compiled, and loaded from a file.
struct Both([Network; 2]);

macro_rules! both {
    ($($model:tt)*) => {{
        sabre::reactions! { model Case; $($model)* }
        Both([Case::default().into(), loaded(stringify!($($model)*))])
    }};
}

fn loaded(text: &str) -> Network {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    sabre::load(&file).unwrap()
}

struct Solved([Distribution; 2], f64);

impl Both {
    fn with(self, name: &str, value: f64) -> Self {
        Self(self.0.map(|network| network.with(name, value).unwrap()))
    }

    #[track_caller]
    fn at(self, time: f64) -> Solved {
        assert_eq!(self.0.each_ref().map(Network::is_compiled), [true, false]);
        let fau = Fau::new().tolerance(1e-10);
        Solved(self.0.map(|network| fau.solve(&network, time).unwrap()), 1e-7)
    }

    #[track_caller]
    fn fails(self, time: f64, words: &[&str]) -> [Error; 2] {
        let fau = Fau::new().max_memory(1 << 28);
        let errors = self.0.map(|network| fau.solve(&network, time).map(drop).unwrap_err());
        for error in &errors {
            assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
        }
        errors
    }
}

impl Solved {
    #[track_caller]
    fn check(self, got: impl Fn(&Distribution) -> f64, want: f64) -> Self {
        for got in self.0.each_ref().map(got) {
            assert!((got - want).abs() <= self.1, "{got}, not {want}");
        }
        self
    }

    #[track_caller]
    fn mean(self, of: &str, want: f64) -> Self {
        self.check(|end| end.observe(of).unwrap().mean(), want)
    }

    #[track_caller]
    fn sd(self, of: &str, want: f64) -> Self {
        self.check(|end| end.observe(of).unwrap().sd(), want)
    }

    fn within(self, distance: f64) -> Self {
        Self(self.0, distance)
    }
}

/// The chance that something of this rate has not happened after one unit of time.
fn survives(rate: f64) -> f64 {
    (-rate).exp()
}

fn happens(rate: f64) -> f64 {
    1.0 - survives(rate)
}

#[test]
fn competing_commands_share_a_state_by_their_rates() {
    let model = both! {
        species fate = 0;
        fate == 0 |- 0.5 -> fate := 1;
        fate == 0 |- 1.5 -> fate := 2;
    };
    model.at(1.0).mean("fate == 1", happens(2.0) / 4.0).mean("fate == 2", happens(2.0) * 0.75);
}

#[test]
fn mass_action_counts_pairs() {
    let model = both! { species M = 3, D = 0; 2 M -> D @ 0.4; };
    model.at(1.0).mean("D", happens(0.4 * 3.0));
}

#[test]
fn a_literal_rate_cannot_take_more_than_is_there() {
    let model =
        both! { species N = 7, Pairs = 0; true |- 2 * N^2 -> N := N - 2; Pairs := Pairs + 1; };
    model.at(15.0).mean("N", 1.0).mean("Pairs", 3.0);
}

#[test]
fn a_constant_rate_stops_at_zero() {
    let model = both! { species N = 2; true |- 3 -> N := N - 1; };
    model.at(1.0).mean("N", (2.0 + 3.0) * survives(3.0));
}

#[test]
fn division_of_whole_numbers_is_real() {
    let model = both! { species N = 0, Five = 5; true |- 3 / 4 + Five / 2 -> N := N + 1; };
    model.at(1.0).mean("N", 3.25).sd("N", 3.25_f64.sqrt());
}

#[test]
fn a_power_binds_tighter_than_a_sign_and_to_the_right() {
    let model = both! { species N = 0; true |- 10 + -3^2 + 3^2^0 -> N := N + 1; };
    model.at(1.0).mean("N", 4.0);
}

#[test]
fn large_counts_neither_overflow_nor_swamp_a_small_spread() {
    let model = both! { species N = 4000000; N > 0 |- N * N * N / 3.2e19 -> N := N - 1; };
    // Poisson with mean 2, of which each loss slows the rate by 3 parts in 4 million.
    model.at(1.0).mean("4e6 - N", 2.0 - 1.5e-6).within(1e-5).sd("N", 2_f64.sqrt());
}

#[test]
fn names_are_whole_words() {
    let model = both! {
        species P = 0, E = 2, e2 = 0;
        param Pa = 3, inflow = 0.5, nanny = 0.25;
        0 -> P @ Pa * inflow;
        2 E -> e2 @ nanny;
    };
    model.at(1.0).mean("P", 1.5).mean("e2", happens(0.25));
}

#[test]
fn setting_a_parameter_moves_what_is_derived_from_it() {
    let model = both! {
        species N = 3 * size;
        param decay = 1 / size, size = 1;
        N -> 0 @ decay;
    };
    model.with("size", 4.0).at(1.0).mean("N", 12.0 * survives(0.25));
}

#[test]
fn a_rate_follows_a_species_that_its_update_leaves_alone() {
    let model = both! {
        species Gene = 1, P = 0;
        Gene -> 0 @ 2;
        true |- 6 * Gene -> P := P + 1;
    };
    model.at(1.0).mean("P", 3.0 * happens(2.0));
}

#[test]
fn a_horizon_of_zero_gives_the_initial_state() {
    both! { species N = 11; N -> 0 @ 1; }.at(0.0).within(0.0).mean("N", 11.0).sd("N", 0.0);
}

#[test]
fn a_population_that_dies_out_can_be_followed_for_ever() {
    both! { species N = 8; N -> 0 @ 2; }.at(1e12).mean("N == 0", 1.0);
}

#[test]
fn a_negative_rate_in_a_state_that_is_reached_names_the_reaction() {
    let model = both! { species N = 0; top_up: true |- 4 - N -> N := N + 3; };
    for error in model.fails(5.0, &["top_up", "negative"]) {
        assert!(error.kind() == ErrorKind::Model && error.place().unwrap().file().is_some());
    }
}

#[test]
fn faulty_rates_in_states_that_are_never_reached_are_no_error() {
    let model = both! {
        species N = 0, Once = 1;
        true |- 3 - N -> N := N + 1;
        true |- 0 * ln(4 - N) -> N := N + 1;
        Once > 0 |- 2 / Once -> Once := Once - 1;
    };
    model.at(1.0).mean("N", 3.0 * happens(1.0)).mean("Once", survives(2.0));
}

#[test]
fn an_update_may_be_any_expression() {
    let model = both! { species N = 0; 0 -> N @ 12; true |- 3 -> N := 0; };
    model.at(1.0).mean("N", 4.0 * happens(3.0));
}

#[test]
fn the_assignments_of_an_update_read_the_old_state() {
    let model = both! { species L = 4, R = 0; true |- 0.5 -> L := R; R := L; };
    model.at(1.0).mean("L", 2.0 + 2.0 * survives(1.0)).mean("L + R", 4.0).sd("L + R", 0.0);
}

#[test]
fn a_burst_may_be_far_longer_than_a_tile() {
    let model = both! { species N = 0; 0 -> 75 N @ 1; N -> 0 @ 2; };
    model.at(1.0).mean("N", 37.5 * happens(2.0));
}

#[test]
fn an_explosion_ends_with_a_message() {
    both! { species N = 2; true |- N^3 -> N := N + 1; }.fails(10.0, &["explo"]);
}

#[test]
fn a_fractional_initial_count_names_the_species() {
    both! { species Dimer = 2.5; Dimer -> 0 @ 1; }.fails(1.0, &["Dimer"]);
}

#[test]
fn rounding_noise_in_an_initial_count_is_no_fraction() {
    let model = both! { species N = 0.07 * 100; N -> 0 @ 1; };
    assert_ne!(model.0[0].get("N").unwrap(), 7.0);
    model.at(1.0).mean("N", 7.0 * survives(1.0));
}

#[test]
fn a_rate_follows_the_clock() {
    let model = both! { species N = 0; true |- 2 * (1 + cos(time)) -> N := N + 1; };
    let expected = 2.0 * (5.0 + 5_f64.sin());
    model.at(5.0).within(1e-6).mean("N", expected).sd("N", expected.sqrt());
}

#[test]
fn events_happen_at_a_time_and_on_a_condition() {
    let model = both! {
        species N = 0, Rounds = 0;
        0 -> N @ 2;
        when N >= 4: N := 0; Rounds := Rounds + 1;
        at 0.25: Rounds := Rounds + 5;
    };
    model.at(1.5).mean("N + 4 * Rounds", 23.0).mean("N >= 4", 0.0);
}

#[test]
fn only_a_timed_event_happens_at_the_start() {
    let model = both! {
        species A = 0, B = 0;
        at 0: A := 3;
        when B == 0: B := 9;
    };
    model.at(1.0).mean("A", 3.0).mean("B", 0.0);
}

#[test]
fn simultaneous_events_happen_in_the_order_written() {
    both! { species N = 1; at 1: N := N + 2; at 1: N := N * 10; }.at(1.0).mean("N", 30.0);
}

#[test]
fn a_let_follows_an_event_on_a_parameter_and_a_derived_parameter_does_not() {
    let model = both! {
        species A = 0, B = 0;
        param k = 1, fixed = 2 * k;
        let following = 2 * k;
        0 -> A @ fixed;
        0 -> B @ following;
        at 0.5: k := 3;
    };
    model.at(1.0).mean("A", 2.0).mean("B", 4.0);
}

#[test]
fn a_cycle_and_an_unknown_name_are_refused() {
    // In the macro they are compile errors: `tests/ui/cycle.rs` and `tests/ui/unknown_name.rs`.
    let cycle = crate::refusal("species N = 0; param hen = egg, egg = hen; 0 -> N @ hen;");
    assert!(cycle.message().contains("`hen` needs `egg`"));
    let slip = crate::refusal("species Enzyme = 0; Enzyme -> 0 @ Enzmye;");
    assert!(slip.message().contains("Enzmye") && slip.help().unwrap().contains("`Enzyme`"));
}

#[test]
fn a_result_shows_its_states_as_the_generated_struct() {
    fn leak(count: f64) -> f64 {
        [0.0, 1.5][count as usize]
    }
    sabre::reactions! {
        model Typed;
        species Full = 1, Empty = 0;
        Full <= 1 |- leak(Full) -> Full := Full - 1; Empty := Empty + 1;
    }
    let end = Fau::new().solve(&Typed::default(), 1.0).unwrap();
    let emptied = end.probability(|state| *state == TypedState { Full: 0, Empty: 1 });
    assert!((emptied - happens(1.5)).abs() <= 1e-8);
}
