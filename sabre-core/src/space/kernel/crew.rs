//! Workers that stay up between steps.
//!
//! A step takes microseconds, which a fork and join would eat. Each thread has a range of items,
//! the same from step to step so that its cache stays warm, and takes from the far end of the
//! others' when its own is done. Nobody waits for a worker that has taken nothing, so one that is
//! asleep or has lost its core costs little.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::pace::{Pace, Shift};

type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// How long a worker waits for the next job before it sleeps.
const PATIENCE: Duration = Duration::from_micros(500);

/// On a matrix of less cost, handing work to another core takes as long as doing it.
const LEAST_SHARED_COST: usize = 8_000;

/// The items that one thread has yet to take: the first in the high half, the end in the low.
#[derive(Debug, Default)]
#[repr(align(128))]
struct Share {
    range: AtomicU64,
    asleep: AtomicBool,
}

impl Share {
    fn take(&self, from_front: bool) -> Option<usize> {
        let split = |range: u64| (range >> 32, range & u64::from(u32::MAX));
        let shorter = |range: u64| {
            let (first, end) = split(range);
            (first < end).then(|| if from_front { range + (1 << 32) } else { range - 1 })
        };
        let (first, end) = split(self.range.fetch_update(AcqRel, Relaxed, shorter).ok()?);
        Some(if from_front { first } else { end - 1 } as usize)
    }
}

#[derive(Debug, Default)]
#[repr(align(128))]
struct Finished(AtomicUsize);

#[derive(Debug)]
struct Board {
    shares: Vec<Share>,
    /// Points to a [`Job`], which lives for as long as any of its items is unfinished.
    job: AtomicPtr<()>,
    finished: Finished,
    panicked: AtomicBool,
    dismissed: AtomicBool,
}

impl Board {
    /// Does items until none is left, and returns how many.
    fn work(&self, me: usize) -> usize {
        let mut done = 0;
        for owner in (me..self.shares.len()).chain(0..me) {
            while let Some(item) = self.shares[owner].take(owner == me) {
                // SAFETY: the job was posted before the range that gave this item, and `share`
                // does not return until the item is counted as finished, which is after this call.
                let job = unsafe { *self.job.load(Relaxed).cast::<Job<'_>>() };
                if catch_unwind(AssertUnwindSafe(|| job(item))).is_err() {
                    self.panicked.store(true, Relaxed);
                }
                done += 1;
            }
        }
        done
    }

    fn serve(&self, me: usize) {
        let share = &self.shares[me];
        let mut idle_since = None;
        while !self.dismissed.load(Acquire) {
            let posted = |_| {
                std::hint::spin_loop();
                let range = share.range.load(Relaxed);
                range >> 32 < range & u64::from(u32::MAX)
            };
            if (0..256).any(posted) {
                self.finished.0.fetch_add(self.work(me), Release);
                idle_since = None;
            } else if idle_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                // A job posted just now is missed, and done by the others; the next one wakes us.
                share.asleep.store(true, Relaxed);
                thread::park();
                idle_since = None;
            }
        }
    }
}

/// The calling thread and its workers, which start when there is first enough to share.
#[derive(Debug)]
pub struct Crew {
    board: Arc<Board>,
    workers: Option<Vec<JoinHandle<()>>>,
    pace: Pace,
}

impl Crew {
    /// A crew of `threads` threads, counting the caller.
    pub fn new(threads: usize) -> Self {
        let board = Board {
            shares: (0..threads.max(1)).map(|_| Share::default()).collect(),
            job: AtomicPtr::default(),
            finished: Finished::default(),
            panicked: AtomicBool::new(false),
            dismissed: AtomicBool::new(false),
        };
        Self { board: Arc::new(board), workers: None, pace: Pace::default() }
    }

    /// The number of threads, counting the caller.
    pub fn threads(&self) -> usize {
        self.board.shares.len()
    }

    /// Calls `job` once on each of `items`, with its index: on several threads if that has
    /// lately been paying off, and the matrix that it works on is large enough.
    pub fn for_each<T: Send>(
        &mut self,
        items: &mut [T],
        matrix_cost: usize,
        job: impl Fn(usize, &mut T) + Sync,
    ) {
        let threads = self.board.shares.len().min(items.len());
        let began = (matrix_cost >= LEAST_SHARED_COST && threads > 1).then(Instant::now);
        let Some(began) = began.filter(|&now| self.pace.begin(now)) else {
            return items.iter_mut().enumerate().for_each(|(i, item)| job(i, item));
        };
        let first = AtomicPtr::new(items.as_mut_ptr());
        // SAFETY: each index below the length is handed out once, while `items` is borrowed.
        let on_item = move |i: usize| job(i, unsafe { &mut *first.load(Relaxed).add(i) });
        let (own, [worked, ended]) = self.share(&on_item, items.len(), threads);
        let speedup = (items.len() as f64 / own as f64).min(threads as f64);
        self.pace.record(Shift { began, worked, ended, speedup });
    }

    /// Returns how many items the caller did, when it was done, and when all were.
    fn share(&mut self, job: Job<'_>, items: usize, threads: usize) -> (usize, [Instant; 2]) {
        assert!(u32::try_from(items).is_ok());
        let board = &self.board;
        let workers = self.workers.get_or_insert_with(|| hire(board));
        board.job.store((&raw const job).cast_mut().cast(), Relaxed);
        for (i, share) in board.shares[..threads].iter().enumerate().rev() {
            let [first, end] = [i, i + 1].map(|i| (i * items / threads) as u64);
            share.range.store((first << 32) | end, Release);
        }
        for (worker, share) in workers.iter().zip(&board.shares[1..threads]) {
            if share.asleep.load(Relaxed) && share.asleep.swap(false, Relaxed) {
                worker.thread().unpark();
            }
        }
        let own = board.work(0);
        let worked = Instant::now();
        let mut spins = 0u32;
        while board.finished.0.load(Acquire) != items - own {
            spins = spins.saturating_add(1);
            // A worker this late has lost its core, and may be waiting for ours.
            if spins > 5_000 { thread::yield_now() } else { std::hint::spin_loop() }
        }
        board.finished.0.store(0, Relaxed);
        assert!(!board.panicked.swap(false, Relaxed), "a worker thread panicked");
        (own, [worked, if spins > 0 { Instant::now() } else { worked }])
    }
}

/// Starts as many workers as the system allows. The others do the share of one that is missing.
fn hire(board: &Arc<Board>) -> Vec<JoinHandle<()>> {
    let start = |me| {
        let board = Arc::clone(board);
        thread::Builder::new().name("sabre-kernel".into()).spawn(move || board.serve(me)).ok()
    };
    (1..board.shares.len()).map_while(start).collect()
}

impl Drop for Crew {
    fn drop(&mut self) {
        // The workers are not joined: they hold only the board, and may be waiting for a core.
        self.board.dismissed.store(true, Release);
        self.workers.iter().flatten().for_each(|worker| worker.thread().unpark());
    }
}
