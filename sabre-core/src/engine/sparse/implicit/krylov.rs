//! A step with constant rates, by shift-and-invert Krylov.
//!
//! With M = (I − γQ)⁻¹, the *change* of p lies close to the Krylov space of M and (M − I)·p. Every
//! vector of that space sums to zero, so mass is conserved, and near equilibrium few are needed.

use super::reduced::{self, PARTS, Point};
use super::{Advance, Allowed, Attempt, ROUNDING};
use crate::Error;
use crate::engine::run::Run;
use crate::engine::sparse::elimination::Factors;
use crate::engine::sparse::projection::Projection;

/// The largest basis.
pub const MOST_VECTORS: usize = 48;
/// The next step is chosen to need about this many.
const AIMED_VECTORS: f64 = 34.0;
/// A step is this many times γ.
const SPAN: f64 = 24.0;
/// Factors serve until the γ that a step wants is this many times larger or smaller.
const REUSE: f64 = 1.7;
/// The error is judged by comparing two bases that are at least this many vectors apart.
const LEAST_GAP: usize = 2;
/// With more jumps than this within γ, the chances that the factors take for zero would add up.
const MOST_JUMPS: f64 = 1e125;

/// The factors of 1/γ − Q.
pub struct Resolvent {
    gamma: f64,
    factors: Factors<f64>,
}

impl Resolvent {
    pub fn new(run: &mut Run, projection: &Projection, gamma: f64) -> Result<Self, Error> {
        // Times are probabilities times γ, and must stay clear of underflow.
        let gamma = gamma.max(1e-100);
        let Projection { graph, pattern, .. } = projection;
        let fastest = graph.fastest();
        if gamma * fastest > MOST_JUMPS {
            let cause = format!("the rate {fastest:e} is too fast for a run this long");
            return Err(Error::limit(cause).with_help("a far lower rate is as good as instant"));
        }
        let factors = Factors::new(graph, pattern, 1.0 / gamma, &mut || run.poll_now(run.time))?;
        Ok(Self { gamma, factors })
    }

    /// Multiplies `x` by M, which is one step of backward Euler.
    pub fn apply(&self, projection: &Projection, x: &mut [f64]) {
        self.factors.solve(&projection.graph, &projection.pattern, x);
        let shift = 1.0 / self.gamma;
        x.iter_mut().for_each(|x| *x *= shift);
    }
}

/// Tries a step of length `h` from `p`, and takes as much of it as is within what is `allowed`.
/// `kept` holds factors for this projection, if there are any, and gets those that were used.
pub fn attempt(
    run: &mut Run,
    (projection, kept): (&Projection, &mut Option<Resolvent>),
    p: &[f64],
    h: f64,
    allowed: Allowed,
) -> Result<Attempt, Error> {
    let fits = |kept: &Resolvent| (1.0 / REUSE..REUSE).contains(&(kept.gamma * SPAN / h));
    let resolvent = match kept.take().filter(fits) {
        Some(resolvent) => kept.insert(resolvent),
        None => kept.insert(Resolvent::new(run, projection, h / SPAN)?),
    };
    let mut change = p.to_vec();
    resolvent.apply(projection, &mut change);
    change.iter_mut().zip(p).for_each(|(change, p)| *change -= p);
    let mut basis = Basis::default();
    let beta = basis.push(change, &projection.fringe);
    let (span, with_means) = ((h / resolvent.gamma).max(1e-200), !run.integrals.is_empty());

    let mut points = vec![Point::default(); PARTS];
    let (mut errors, mut next_look) = (vec![0.0; PARTS], LEAST_GAP);
    let mut first_look = true;
    let allowed_at = |part: usize| allowed.over(h * (part + 1) as f64 / PARTS as f64);
    loop {
        let mut next = basis.vectors[basis.hessenberg.len()].clone();
        resolvent.apply(projection, &mut next);
        let is_complete = basis.extend(next, &projection.fringe);
        run.poll_now(run.time)?;
        let size = basis.hessenberg.len();
        if size < next_look && !is_complete {
            continue;
        }
        let coarse = std::mem::replace(&mut points, reduced::solve(&basis.hessenberg, beta, span));
        for ((error, fine), coarse) in errors.iter_mut().zip(&points).zip(&coarse) {
            let of_means = if with_means { basis.distance(&fine.mean, &coarse.mean) } else { 0.0 };
            *error =
                if is_complete { 0.0 } else { basis.distance(&fine.end, &coarse.end) + of_means };
        }
        let leaks: Vec<f64> = points.iter().map(|point| dot(&basis.leaks, &point.end)).collect();
        let is_precise = |part: usize| errors[part] <= allowed_at(part).stepping.max(ROUNDING);
        let is_tight = |part: usize| leaks[part] <= allowed_at(part).leak;
        // Leaks only grow, so the parts from the first sure one on are not worth more vectors.
        let surely_leaks = |&part: &usize| leaks[part] - errors[part] > allowed_at(part).leak;
        let goal = (0..PARTS).find(surely_leaks).unwrap_or(PARTS);
        let is_done = !std::mem::take(&mut first_look) && (goal == 0 || is_precise(goal - 1));
        if !(is_done || is_complete || size == MOST_VECTORS) {
            // A look costs the cube of the size, so they are rarer while the goal is far.
            let is_far = goal > 0 && errors[goal - 1] > 1e4 * allowed_at(goal - 1).stepping;
            next_look = (size + LEAST_GAP + if is_far { size / 8 } else { 0 }).min(MOST_VECTORS);
            next_look += usize::from(next_look == MOST_VECTORS - 1);
            continue;
        }

        let taken = (0..PARTS).rfind(|&part| is_precise(part) && is_tight(part));
        let is_telling = |&part: &usize| is_precise(part) || errors[part] < leaks[part];
        let foreseen = (0..PARTS).rfind(is_telling);
        let reached = taken.map_or(0.0, |part| (part + 1) as f64 / PARTS as f64);
        let easing = (AIMED_VECTORS / size as f64).powi(2).clamp(0.8, 10.0);
        let factor = match taken {
            Some(part) if part + 1 == PARTS => easing,
            _ if goal < PARTS => (reached * easing.min(2.0)).max(0.5),
            Some(_) => reached,
            None => 0.25,
        };
        return Ok(Attempt {
            advance: taken.map(|part| Advance {
                fraction: reached,
                end: basis.combine(p, &points[part].end),
                mean: with_means.then(|| basis.combine(p, &points[part].mean)),
                // An error in the change is magnified by up to the span.
                error: errors[part] + f64::EPSILON * span * reached,
            }),
            outlook: foreseen.map(|part| basis.combine(p, &points[part].end)),
            next_step: h * factor,
        });
    }
}

/// Orthonormal vectors, and the matrix H of M on all but the last.
#[derive(Default)]
struct Basis {
    vectors: Vec<Vec<f64>>,
    hessenberg: Vec<Vec<f64>>,
    /// The L1 norm of each vector.
    sizes: Vec<f64>,
    /// The sum of each vector over the fringe.
    leaks: Vec<f64>,
}

impl Basis {
    /// Adds a vector that is orthogonal to the others, and returns its length.
    fn push(&mut self, mut vector: Vec<f64>, fringe: &[usize]) -> f64 {
        let length = dot(&vector, &vector).sqrt();
        let scale = if length > 0.0 { 1.0 / length } else { 0.0 };
        vector.iter_mut().for_each(|x| *x *= scale);
        self.sizes.push(sum_over(&vector, &vector, |x, _| x.abs()));
        self.leaks.push(fringe.iter().map(|&node| vector[node]).sum());
        self.vectors.push(vector);
        length
    }

    /// Adds `image`, M times the last vector. Returns whether it brought nothing but rounding.
    fn extend(&mut self, mut image: Vec<f64>, fringe: &[usize]) -> bool {
        let mut column = Vec::with_capacity(self.vectors.len() + 1);
        for vector in &self.vectors {
            let along = dot(vector, &image);
            add_multiple(&mut image, -along, vector);
            column.push(along);
        }
        let rest = self.push(image, fringe);
        column.push(rest);
        self.hessenberg.push(column);
        rest <= 4.0 * f64::EPSILON
    }

    /// A bound on the L1 distance of two combinations, of which the second has no more vectors.
    fn distance(&self, fine: &[f64], coarse: &[f64]) -> f64 {
        let coarse = coarse.iter().chain(std::iter::repeat(&0.0));
        fine.iter().zip(coarse).zip(&self.sizes).map(|((a, b), size)| (a - b).abs() * size).sum()
    }

    fn combine(&self, start: &[f64], coefficients: &[f64]) -> Vec<f64> {
        let mut sum = start.to_vec();
        self.vectors.iter().zip(coefficients).for_each(|(v, &c)| add_multiple(&mut sum, c, v));
        sum
    }
}

fn add_multiple(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, x)| *sum += factor * x);
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_over(&a[..b.len()], b, |a, b| a * b)
}

/// Sums in eight strands, which the compiler can keep in vectors.
#[inline]
fn sum_over(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for i in 0..8 {
            sums[i] += term(a[i], b[i]);
        }
    }
    a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).chain(sums).sum()
}
