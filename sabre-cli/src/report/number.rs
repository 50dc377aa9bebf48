//! Numbers as text.

/// `x` with all its digits, as CSV has it: `0.25`, `1e-14`, `NaN`, `-inf`.
pub fn exact(x: f64) -> String {
    let text = format!("{x:?}");
    text.strip_suffix(".0").map(String::from).unwrap_or(text)
}

/// `x` to at most `digits` significant digits.
pub fn significant(x: f64, digits: usize) -> String {
    let rounded = round(x, digits);
    match rounded.abs() {
        1e7..f64::INFINITY => format!("{rounded:e}"),
        _ => exact(rounded + 0.0),
    }
}

/// An upper bound to `digits` significant digits, rounded so that it stays one.
pub fn at_least(x: f64, digits: usize) -> String {
    let nearest = round(x, digits);
    significant(if nearest < x { nearest + last_place(x, digits) } else { x }, digits)
}

/// A lower bound to `digits` significant digits, rounded so that it stays one.
pub fn at_most(x: f64, digits: usize) -> String {
    let nearest = round(x, digits);
    significant(if nearest > x { nearest - last_place(x, digits) } else { x }, digits)
}

fn round(x: f64, digits: usize) -> f64 {
    format!("{x:.*e}", digits - 1).parse().unwrap_or(x)
}

fn last_place(x: f64, digits: usize) -> f64 {
    10f64.powf(x.abs().log10().floor() + 1.0 - digits as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_counted_from_the_first_that_is_not_zero() {
        let numbers = [133.333_33, 30000.0, 0.000_492_597, 7.25e-9, 1.234_56e9, -0.0, f64::NAN];
        let shown = numbers.map(|x| significant(x, 4));
        assert_eq!(shown, ["133.3", "30000", "0.0004926", "7.25e-9", "1.235e9", "0", "NaN"]);
    }

    #[test]
    fn bounds_are_rounded_outwards() {
        assert_eq!([7.21e-9, 9.91e-9, 1e-8].map(|x| at_least(x, 2)), ["7.3e-9", "1e-8", "1e-8"]);
        assert_eq!([0.9999, 0.126, 0.5, 0.0].map(|x| at_most(x, 2)), ["0.99", "0.12", "0.5", "0"]);
    }
}
