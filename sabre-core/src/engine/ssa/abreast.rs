//! The fast case: eight paths abreast, one in each lane of a tile, without a branch that depends on
//! which reaction fires. A compiled model's rates come from the same code as the master equation's.

use super::batch::{Batch, Poll, Random, Stretch, steps_between_polls};
use super::pace::Pace;
use crate::Error;
use crate::model::chain;
use crate::model::clock::Clock;
use crate::network::{Command, Expr, LANES, Lanes, Network, Program, Value};

/// The largest change that is followed here, so that counts need checking only now and then.
const LARGEST_CHANGE: f64 = 1e4;

#[derive(Clone)]
pub(super) struct Abreast {
    network: Network,
    program: Option<Program<Lanes>>,
    /// For each command, and for none, `width` pairs of a species and its change. The padding
    /// changes a spare species.
    changes: Vec<(usize, f64)>,
    width: usize,
    counts: Vec<Lanes>,
    /// Each command's rate, and then the sum up to it.
    sums: Vec<Lanes>,
    times: Lanes,
    /// The path in each lane. An empty lane keeps a state that was reached, and stands still.
    paths: [Option<usize>; LANES],
}

impl Abreast {
    /// `None` unless, between the clock's jumps, all that happens is constant whole changes at
    /// rates that depend on the counts alone.
    pub fn new(network: &Network) -> Option<Self> {
        let (definition, params) = (network.definition(), &network.start().params);
        let (commands, spare) = (&definition.commands, definition.species.len());
        let rates: Vec<Expr> = commands.iter().map(Command::propensity).collect();
        let amounts: Vec<Expr> = commands
            .iter()
            .flat_map(|command| &command.updates)
            .map(|update| update.change())
            .collect();
        let read = definition.uses(&amounts);
        let triggers = definition.uses(definition.events.iter().map(|event| &event.trigger));
        let by_state = !read.species.is_empty() || !triggers.species.is_empty();
        if by_state || read.time || read.calls || Clock::new(definition, &rates).varies_smoothly() {
            return None;
        }
        let mut program = Program::<f64>::new(definition, &amounts);
        program.bind(params);
        if !program.outputs().all(|change| change.fract() == 0.0 && change.abs() <= LARGEST_CHANGE)
        {
            return None;
        }
        let width = commands.iter().map(|command| command.updates.len()).max()?.max(1);
        let mut changes = vec![(spare, 0.0); width * (commands.len() + 1)];
        let mut amounts = program.outputs();
        for (row, command) in changes.chunks_mut(width).zip(commands) {
            for ((entry, update), change) in row.iter_mut().zip(&command.updates).zip(&mut amounts)
            {
                *entry = (update.species, change);
            }
        }
        let program = network.compiled().is_none().then(|| {
            let mut program = Program::new(definition, &rates);
            program.bind(&params.iter().copied().map(Lanes::constant).collect::<Vec<_>>());
            program
        });
        Some(Self {
            network: network.clone(),
            program,
            changes,
            width,
            counts: vec![Lanes::ZERO; spare + 1],
            sums: vec![Lanes::ZERO; commands.len()],
            times: Lanes::ZERO,
            paths: [None; LANES],
        })
    }

    /// Takes the paths of `batch` through `stretch`, and writes to `reached` how far each came. It
    /// stops short at a faulty rate and near the largest count, which one path alone can report.
    pub fn advance(
        &mut self,
        batch: &mut Batch,
        stretch: Stretch,
        reached: &mut [f64],
        poll: Poll<'_>,
    ) -> Result<(), Error> {
        let mut waiting = 0..batch.paths;
        for lane in 0..LANES {
            self.paths[lane] = waiting.next();
            self.load(lane, batch.path(self.paths[lane].unwrap_or(0)).1, stretch.from);
        }
        let mut pace = Pace::new(stretch.from);
        let between_polls = steps_between_polls(self.sums.len());
        let largest = f64::from(i32::MAX) - f64::from(between_polls) * LARGEST_CHANGE;
        // Fresh paths start from counts that were checked here, so that none can outrun `largest`.
        let mut safe = batch.counts.iter().all(|&count| f64::from(count) <= largest);
        let mut busy =
            (0..LANES).fold(0, |mask, lane| mask | u8::from(self.paths[lane].is_some()) << lane);
        let mut until_poll = between_polls;
        while safe && busy != 0 {
            let Some(late) = self.step(stretch, busy, &mut batch.random) else { break };
            if late != 0 {
                for lane in (0..LANES).filter(|lane| late >> lane & 1 != 0) {
                    self.unload(lane, batch, reached, stretch.until);
                    self.paths[lane] = waiting.next();
                    match self.paths[lane] {
                        Some(path) => self.load(lane, batch.path(path).1, stretch.from),
                        None => busy &= !(1 << lane),
                    }
                }
                pace = Pace::new(stretch.from);
            } else if pace.step() {
                let lane = busy.trailing_zeros() as usize;
                let counts: Vec<f64> = self.counts.iter().map(|tile| tile.0[lane]).collect();
                pace.look(self.times.0[lane], stretch.end, || {
                    chain::describe(self.network.definition(), &counts)
                })?;
            }
            until_poll -= 1;
            if until_poll == 0 {
                until_poll = between_polls;
                safe = self.counts.iter().all(|tile| tile.mask(|count| count > largest) == 0);
                poll()?;
            }
        }
        (0..LANES).for_each(|lane| self.unload(lane, batch, reached, self.times.0[lane]));
        Ok(())
    }

    /// Fires one reaction in each lane of `busy`. Returns the lanes in which it would come too
    /// late, or `None` if a rate is faulty.
    #[inline]
    fn step(&mut self, stretch: Stretch, busy: u8, random: &mut Random) -> Option<u8> {
        if let Some(program) = &mut self.program {
            program.run(Lanes::constant(stretch.from), &self.counts);
            self.sums.iter_mut().zip(program.outputs()).for_each(|(sum, rate)| *sum = rate);
        } else if let Some(compiled) = self.network.compiled() {
            (compiled.tile_rates)(
                &self.network.start().params,
                stretch.from,
                &self.counts,
                &mut self.sums,
            );
        }
        let (mut total, mut least) = ([0.0; LANES], [0.0; LANES]);
        for Lanes(rates) in &mut self.sums {
            for lane in 0..LANES {
                least[lane] = if rates[lane] < least[lane] { rates[lane] } else { least[lane] };
                total[lane] += rates[lane];
            }
            *rates = total;
        }
        let valid =
            |all: bool, lane: usize| all & (least[lane] >= 0.0) & (total[lane] < f64::INFINITY);
        if !(0..LANES).fold(true, valid) {
            return None;
        }

        let mut stream = random.clone();
        let waits: [f64; LANES] = std::array::from_fn(|_| stream.wait());
        let levels: [f64; LANES] = std::array::from_fn(|lane| stream.share() * total[lane]);
        *random = stream;
        let mut commands = [0usize; LANES];
        for Lanes(sums) in &self.sums {
            for lane in 0..LANES {
                commands[lane] += usize::from(sums[lane] <= levels[lane]);
            }
        }
        self.times =
            Lanes(std::array::from_fn(|lane| self.times.0[lane] + waits[lane] / total[lane]));
        let firing = self.times.mask(|time| time < stretch.until) & busy;
        if firing != u8::MAX {
            (0..LANES)
                .filter(|lane| firing >> lane & 1 == 0)
                .for_each(|lane| commands[lane] = self.sums.len());
        }
        for column in 0..self.width {
            for (lane, command) in commands.into_iter().enumerate() {
                let (species, change) = self.changes[command * self.width + column];
                self.counts[species].0[lane] += change;
            }
        }
        Some(busy & !firing)
    }

    fn load(&mut self, lane: usize, counts: &[i32], time: f64) {
        self.counts.iter_mut().zip(counts).for_each(|(tile, &count)| tile.0[lane] = count.into());
        self.times.0[lane] = time;
    }

    fn unload(&self, lane: usize, batch: &mut Batch, reached: &mut [f64], time: f64) {
        if let Some(path) = self.paths[lane] {
            let counts = batch.path_mut(path).1.iter_mut();
            counts.zip(&self.counts).for_each(|(count, tile)| *count = tile.0[lane] as i32);
            reached[path] = time;
        }
    }
}
