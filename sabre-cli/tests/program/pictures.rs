//! `--plot`.

use crate::{CONVERSION, SPREADING, sabre_in};

fn drawn(flags: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    sabre_in(folder.path(), &format!("run - {flags} --plot p.svg"), CONVERSION).text();
    std::fs::read_to_string(folder.path().join("p.svg")).unwrap()
}

/// The panels of a distribution or a heat map, and those of a time course.
fn panels(svg: &str) -> [usize; 2] {
    [">probability<", ">time<"].map(|label| svg.matches(label).count())
}

#[test]
fn a_picture_has_the_views_that_the_run_has() {
    assert_eq!(panels(&drawn("--until 1")), [2, 0]);
    assert_eq!(panels(&drawn("--until 1 --every 0.1 --mean-field")), [0, 2]);
    let all = drawn("--until 1 --every 0.1 --joint A,B");
    assert_eq!(panels(&all), [3, 2]);
    assert!(all.contains(">mean field<") && all.contains(">5–95%<") && all.contains("error ≤"));
}

#[test]
fn views_species_and_scale_can_be_chosen() {
    let svg = drawn("--until 1 --every 0.1 --plot-views distribution --plot-species B --plot-log");
    assert_eq!(panels(&svg), [1, 0]);
    assert!(svg.contains("count of B") && svg.contains("10⁻¹"));
}

#[test]
fn no_mean_field_lies_over_absorbing_states() {
    let svg = drawn("--steps 3 --every 1 --stop-when 'B == 1'");
    assert!(svg.contains(">step<") && !svg.contains("mean field"));
}

#[test]
fn a_run_that_meets_a_limit_is_drawn_as_far_as_it_came() {
    let folder = tempfile::tempdir().unwrap();
    let call = "run - --until 100 --every 0.1 --max-memory 4M --plot p.png";
    sabre_in(folder.path(), call, SPREADING).failed(3, "memory");
    assert!(std::fs::read(folder.path().join("p.png")).unwrap().starts_with(b"\x89PNG"));
}
