//! Rates that read the time.

use crate::expect;

#[test]
fn smooth_rates_are_integrated() {
    expect("species X = 0; 0 -> X @ 1 + sin(time);", 100.0, &[("X", 101.0 - 100f64.cos())]);
    expect("species X = 0; time > 1e5 |- time - 1e5 -> X := X + 1;", 1e5 + 2.0, &[("X", 2.0)]);
}

#[test]
fn steps_in_rates_are_met() {
    expect("species X = 0; mod(time, 24) < 8 |- 3 -> X := X + 1;", 2400.0, &[("X", 2400.0)]);
    expect("species X = 0; 0 -> X @ mod(time, 1);", 10.0, &[("X", 5.0)]);
}

#[test]
fn no_pulse_is_missed() {
    let square = "species X = 0; time > 50 and time < 50.000001 |- 1e6 -> X := X + 1;";
    expect(square, 1e4, &[("X", 1.0)]);
    let smooth = "species X = 0; 0 -> X @ exp(-(time - 50)^2 / 1e-4);";
    expect(smooth, 1e4, &[("X", 0.01 * std::f64::consts::PI.sqrt())]);
}
