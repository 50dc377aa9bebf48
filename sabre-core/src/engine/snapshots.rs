//! Handing out results one by one while an engine runs.

use std::fmt;

use super::schedule;
use crate::Error;

/// A run in progress, which an engine moves from one snapshot to the next.
pub trait Stepper: Send + 'static {
    /// The result at one time.
    type Snapshot;

    /// Moves on to `time`, which is not before the time reached, and returns the result there.
    fn advance(&mut self, time: f64) -> Result<Self::Snapshot, Error>;
}

/// The results of a run, each computed when it is asked for. An error is the last item.
#[must_use = "nothing is solved until the snapshots are asked for"]
pub struct Snapshots<T> {
    times: std::vec::IntoIter<f64>,
    advance: Box<dyn FnMut(f64) -> Result<T, Error> + Send>,
}

impl<T: 'static> Snapshots<T> {
    /// Checks `times` and starts a run. `start` gets the last time; `typed` gives each result the
    /// model's own state type, so that nothing else of an engine is generic.
    pub(crate) fn new<S: Stepper>(
        times: impl IntoIterator<Item = f64>,
        start: impl FnOnce(f64) -> Result<S, Error>,
        typed: fn(S::Snapshot) -> T,
    ) -> Result<Self, Error> {
        let times = schedule::checked(times)?;
        let mut stepper = start(times.last().copied().unwrap_or(0.0))?;
        let advance = Box::new(move |time| stepper.advance(time).map(typed));
        Ok(Self { times: times.into_iter(), advance })
    }

    /// Runs to the end and returns the last result.
    pub(crate) fn end(self) -> Result<T, Error> {
        self.last().unwrap_or_else(|| Err(Error::usage("no snapshot was asked for")))
    }
}

impl<T> Iterator for Snapshots<T> {
    type Item = Result<T, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let snapshot = (self.advance)(self.times.next()?);
        if snapshot.is_err() {
            self.times = Vec::new().into_iter();
        }
        Some(snapshot)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.times.len().min(1), Some(self.times.len()))
    }
}

impl<T> fmt::Debug for Snapshots<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshots").field("remaining", &self.times.len()).finish_non_exhaustive()
    }
}
