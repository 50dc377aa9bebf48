//! `sabre models`.

use clap::Args;
use sabre::Error;
use serde::Serialize;

use super::Listing;
use crate::model;
use crate::output::Output;
use crate::report::json;
use crate::report::table::aligned;

/// List the built-in models, or print one
#[derive(Args)]
#[command(after_help = "Examples:\n  sabre models\n  sabre models toggle > my_toggle.gcm")]
pub struct Models {
    /// The model whose source to print
    name: Option<String>,
    /// The format of the list
    #[arg(long, default_value = "table", conflicts_with = "name")]
    format: Listing,
}

impl Models {
    pub fn execute(self) -> Result<(), Error> {
        let text = match (self.name, self.format) {
            (Some(name), _) => {
                sabre::models::source(&name).ok_or_else(|| model::no_built_in(&name))?.into()
            }
            (None, Listing::Json) => json::line(&Catalogue::new()) + "\n",
            (None, Listing::Table) => {
                let row = |entry: Entry| vec![entry.name.into(), entry.description];
                aligned(&Catalogue::new().models.into_iter().map(row).collect::<Vec<_>>(), |_| true)
            }
        };
        Output::standard().write_whole(text.as_bytes())
    }
}

/// The built-in models.
#[derive(Serialize)]
pub struct Catalogue {
    format_version: u32,
    models: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    name: &'static str,
    description: String,
    source: &'static str,
}

impl Catalogue {
    /// Each model is described by the comment that opens its source.
    pub fn new() -> Self {
        let entry = |name| {
            let source = sabre::models::source(name)?;
            let comment = source.lines().map_while(|line| line.strip_prefix("//"));
            let comment: Vec<_> = comment.map(|line| line.trim_start_matches('/').trim()).collect();
            Some(Entry { name, description: comment.join(" "), source })
        };
        let models = sabre::models::names().filter_map(entry).collect();
        Self { format_version: json::FORMAT_VERSION, models }
    }
}
