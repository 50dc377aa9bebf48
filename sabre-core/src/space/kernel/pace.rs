//! Noticing when sharing work costs more than it gains, as it does on a busy machine.
//!
//! Results are the same to the bit either way, so the choice is free to follow the clock.

use std::time::{Duration, Instant};

/// The most gain that is remembered, in seconds, and so the most that later stalls can undo.
const MOST_CREDIT: f64 = 0.004;
/// The loss in seconds that is put down to chance.
const FORGIVEN: f64 = 0.0005;
/// After a loss the caller works alone for this many times as long. It doubles while losses recur.
const PENALTY: f64 = 50.0;
/// A longer stall is a suspended process, not a busy machine.
const LONGEST_REST: f64 = 2.0;
/// A thread is slower beside others than alone, so it would have needed only this share of the time.
const ALONE: f64 = 0.8;
/// The most by which the time for a unit of work is believed to rise from one job to the next.
const DRIFT: f64 = 1.05;

/// An account of the time that sharing has saved.
#[derive(Debug, Default)]
pub(super) struct Pace {
    credit: f64,
    /// The caller's seconds for a unit of work, when it is not interrupted.
    unit: Option<f64>,
    /// The losses since sharing last paid for a good while.
    setbacks: i32,
    saved_since_setback: f64,
    alone_until: Option<Instant>,
}

impl Pace {
    pub fn allows_sharing(&self, now: Instant) -> bool {
        self.alone_until.is_none_or(|until| now >= until)
    }

    /// Books a job of `work` units, of which the caller did `own_work`. It `began`, the caller ran
    /// out of items when it had `worked`, and the others had `ended`.
    pub fn record(&mut self, [work, own_work]: [f64; 2], [began, worked, ended]: [Instant; 3]) {
        // Time that the caller spent without its core must not pass for work that was spared.
        let measured = (worked - began).as_secs_f64() / own_work;
        let Some(unit) = self
            .unit
            .map(|unit| measured.min(DRIFT * unit))
            .or((own_work > 0.0).then_some(measured))
        else {
            return;
        };
        self.unit = Some(unit);
        self.book(ALONE * work * unit - (ended - began).as_secs_f64(), ended);
    }

    /// Books a job of unknown size, in which only a long wait for the others is surely a loss.
    pub fn record_wait(&mut self, worked: Instant, ended: Instant) {
        self.book((FORGIVEN - (ended - worked).as_secs_f64()).min(0.0), ended);
    }

    fn book(&mut self, saved: f64, ended: Instant) {
        self.credit = (self.credit + saved).min(MOST_CREDIT);
        self.saved_since_setback += saved;
        if self.credit < -FORGIVEN {
            self.setbacks =
                if self.saved_since_setback > MOST_CREDIT { 0 } else { self.setbacks + 1 };
            let rest = -self.credit * PENALTY * 2f64.powi(self.setbacks - 1);
            self.alone_until = Some(ended + Duration::from_secs_f64(rest.min(LONGEST_REST)));
            (self.credit, self.saved_since_setback) = (0.0, 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Books evenly shared jobs that take these microseconds, and says whether sharing goes on.
    fn still_shares(micros: impl Iterator<Item = u64>) -> bool {
        let (mut pace, mut now) = (Pace::default(), Instant::now());
        micros.map(Duration::from_micros).all(|length| {
            pace.record([2.0, 1.0], [now, now + length, now + length]);
            now += length;
            pace.allows_sharing(now)
        })
    }

    #[test]
    fn a_rare_stall_is_borne_and_losing_the_core_half_the_time_is_not() {
        let stalling =
            |every: u64| (1..10_000).map(move |job| if job % every == 0 { 3000 } else { 50 });
        assert!(still_shares(stalling(2000)));
        assert!(!still_shares(stalling(60)));
    }
}
