//! The value of `--vary`.

use crate::report::number;
use crate::values;

/// More could not be swept, and should not be allocated first.
const MOST_VALUES: u64 = 1_000_000;
/// Values are rounded to this many digits, so that 0.3 is not 0.30000000000000004 and every
/// machine finds the same ones.
const DIGITS: usize = 13;

/// `NAME=A,B,…`, `NAME=FROM:TO:COUNT` or `NAME=FROM:TO:COUNT:log`.
pub fn parse(text: &str) -> Result<(String, Vec<f64>), String> {
    let wrong = || "expected NAME=1,2,5 or NAME=FROM:TO:COUNT, which may end in :log".to_owned();
    let (name, values) =
        text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or_else(wrong)?;
    let values = match values.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [list] => list.split(',').map(finite).collect::<Result<_, _>>()?,
        [from, to, count] => spaced([finite(from)?, finite(to)?], count, |x| x, |x| x)?,
        [from, to, count, "log"] => {
            spaced([values::positive(from)?, values::positive(to)?], count, f64::log10, |x| {
                10f64.powf(x)
            })?
        }
        _ => return Err(wrong()),
    };
    Ok((name.trim().into(), values))
}

fn finite(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|x: &f64| x.is_finite());
    value.map(|x| x + 0.0).ok_or_else(|| format!("`{text}` is not a finite number"))
}

/// `count` values from end to end, evenly spaced on the scale that `onto` maps to and `back` from.
fn spaced(
    ends: [f64; 2],
    count: &str,
    onto: fn(f64) -> f64,
    back: fn(f64) -> f64,
) -> Result<Vec<f64>, String> {
    let count = values::whole(count).ok().filter(|count| (2..=MOST_VALUES).contains(count));
    let steps = count
        .ok_or(format!("COUNT is the number of values, from 2 to {MOST_VALUES}, and not a step"))?
        - 1;
    let [from, to] = ends.map(onto);
    let between = (1..steps).map(|i| {
        let (left, right) =
            (from * ((steps - i) as f64 / steps as f64), to * (i as f64 / steps as f64));
        // What is left where the two cancel is rounding.
        let value =
            back(if (left + right).abs() < 1e-14 * right.abs() { 0.0 } else { left + right });
        number::significant(value, DIGITS).parse().unwrap_or(value)
    });
    Ok([ends[0]].into_iter().chain(between).chain([ends[1]]).collect())
}

#[test]
fn ranges_give_the_numbers_that_one_would_type() {
    let values = |text| parse(text).map(|(_, values)| values);
    assert_eq!(values("k=1, 2,-5e3"), Ok(vec![1.0, 2.0, -5000.0]));
    assert_eq!(values("k=-0.1:0.4:6"), Ok(vec![-0.1, 0.0, 0.1, 0.2, 0.3, 0.4]));
    assert_eq!(values("k=200:0.02:5:log"), Ok(vec![200.0, 20.0, 2.0, 0.2, 0.02]));
    for wrong in
        ["k", "=1", "k=", "k=1,,2", "k=0:1", "k=0:1:0.1", "k=0:1:1", "k=0:1:3:log", "k=nan"]
    {
        assert!(parse(wrong).is_err(), "{wrong}");
    }
}
