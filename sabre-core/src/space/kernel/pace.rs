//! Noticing when sharing work costs more than it gains, as it does on a busy machine.
//!
//! Results are the same to the bit either way, so the choice is free to follow the clock.

use std::time::{Duration, Instant};

/// The most gain that is remembered, in seconds, and so the most that later stalls can undo.
const MOST_CREDIT: f64 = 0.01;
/// The loss in seconds that is put down to chance.
const FORGIVEN: f64 = 0.0005;
/// After a loss the caller works alone for this many times as long, which caps losses at 2%.
const PENALTY: f64 = 50.0;
/// A longer stall is a suspended process, not a busy machine.
const LONGEST_REST: f64 = 1.0;

/// An account of the time that sharing has saved.
#[derive(Debug, Default)]
pub(super) struct Pace {
    credit: f64,
    alone_until: Option<Instant>,
}

impl Pace {
    pub fn allows_sharing(&self, now: Instant) -> bool {
        self.alone_until.is_none_or(|until| now >= until)
    }

    /// Books a job of `items` items, of which the caller did `own` in the time `busy`, ending at
    /// `worked`, and after which it may have `waited` until now.
    pub fn record(
        &mut self,
        own: usize,
        items: usize,
        busy: Duration,
        worked: Instant,
        waited: bool,
    ) {
        let now = if waited { Instant::now() } else { worked };
        // Had the caller lost its core, its own pace would say nothing about the time saved.
        let spared = if own * 64 < items { 0.0 } else { (items - own) as f64 / own as f64 };
        let saved = busy.as_secs_f64() * spared - (now - worked).as_secs_f64();
        self.credit = (self.credit + saved).min(MOST_CREDIT);
        if self.credit < -FORGIVEN {
            let rest = (-self.credit * PENALTY).min(LONGEST_REST);
            self.alone_until = Some(now + Duration::from_secs_f64(rest));
            self.credit = 0.0;
        }
    }
}
