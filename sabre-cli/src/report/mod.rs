//! Results as text: a table, CSV or JSON, written a snapshot at a time.

pub mod csv;
pub mod json;
pub mod number;
mod snapshot;
pub mod table;

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

pub use snapshot::{Accuracy, Quantity, Snapshot};

/// The value of `--format`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For people
    Table,
    /// One value a row
    Csv,
    /// One document
    Json,
}

/// Where results go, and in which format.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// The format [default: that of the output file's extension, else table]
    #[arg(long)]
    format: Option<Format>,
    /// Write the results to a file
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
}

impl Destination {
    /// The format that is asked for, or that the file's name suggests.
    pub fn format(&self) -> Format {
        let suggested = || Format::from_str(self.output.as_deref().and_then(extension)?, true).ok();
        self.format.or_else(suggested).unwrap_or(Format::Table)
    }
}

/// The end of a file's name, after the last dot.
fn extension(path: &Path) -> Option<&str> {
    path.extension()?.to_str()
}

/// What results say of a run as a whole.
#[derive(Clone)]
pub struct Heading {
    pub model: String,
    pub method: &'static str,
    pub compiled: bool,
    /// Whether more than one snapshot is asked for.
    pub is_series: bool,
}

/// Turns a run into pieces of text that together are one document, wherever the run ends.
pub struct Report {
    format: Format,
    heading: Heading,
    is_first: bool,
}

impl Report {
    /// A report of which nothing is written yet.
    pub fn new(format: Format, heading: Heading) -> Self {
        Self { format, heading, is_first: true }
    }

    /// The text before the first snapshot.
    pub fn opening(&self) -> String {
        match self.format {
            Format::Table => table::opening(&self.heading),
            Format::Csv => csv::opening(),
            Format::Json => json::opening(&self.heading),
        }
    }

    /// The text of the next snapshot.
    pub fn snapshot(&mut self, snapshot: &Snapshot) -> String {
        let is_first = std::mem::take(&mut self.is_first);
        match self.format {
            Format::Table => table::snapshot(snapshot, &self.heading, is_first),
            Format::Csv => csv::snapshot(snapshot),
            Format::Json => json::snapshot(snapshot, is_first),
        }
    }

    /// The text after the last snapshot, of a run that may have been cut short.
    pub fn closing(&self, seconds: f64, complete: bool) -> String {
        match self.format {
            Format::Table => table::closing(seconds, complete),
            Format::Csv => String::new(),
            Format::Json => json::closing(seconds, complete),
        }
    }
}
