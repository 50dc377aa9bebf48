//! Tables of numbers, read as people and spreadsheets save them.

mod number;

use std::fs::File;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord};
pub use number::{DecimalMark, is_missing};

use crate::model::load;
use crate::{Error, ErrorKind, Place};

/// How far down the header may stand, in lines that are not blank.
const HEADER_WITHIN: usize = 100;
const MAX_COLUMNS: usize = 50_000;
const DELIMITERS: [u8; 5] = *b",;\t| ";

/// What `parse` makes of the file at `path`. Errors name the file.
pub fn from_file<T>(
    path: &Path,
    parse: impl FnOnce(&[u8]) -> Result<T, Error>,
) -> Result<T, Error> {
    let unreadable = |cause| Error::new(ErrorKind::Io, format!("cannot be read: {cause}"));
    let bytes = File::open(path).map_err(unreadable).and_then(load::read);
    bytes
        .and_then(|bytes| parse(&bytes))
        .map_err(|error| error.in_file(&path.display().to_string()))
}

/// A decoded table, and where its header is.
pub struct Sheet {
    text: String,
    /// The byte at which the header starts, and the number of its line.
    start: (usize, usize),
    delimiter: u8,
    header: Vec<String>,
}

/// One row of a [`Sheet`].
pub struct Line<'a> {
    sheet: &'a Sheet,
    record: &'a StringRecord,
    /// The byte at which it starts, and the number of its line.
    start: (usize, usize),
}

impl Sheet {
    /// Decodes `bytes` and finds the header and the delimiter: the line and the way of cutting it
    /// that `worth` rates highest. Where it rates all at 0, the header is the first line with the
    /// most fields, for the caller to complain of.
    pub fn new(bytes: &[u8], worth: impl Fn(&[String]) -> usize) -> Result<Self, Error> {
        let bytes = load::read(bytes)?;
        let text = load::decode(&bytes).map_err(|error| match bytes.as_slice() {
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                error.with_help("if it is a workbook, save the sheet as CSV")
            }
            _ => error,
        })?;
        let mut best: Option<((usize, usize), Self)> = None;
        let mut offset = 0;
        let lines = text.split_inclusive('\n').zip(1..).map(|(line, number)| {
            offset += line.len();
            (line, (offset - line.len(), number))
        });
        for (line, start) in lines.filter(|(line, _)| !is_blank(line)).take(HEADER_WITHIN) {
            // NumPy writes its header as a comment, but any other line goes before one.
            let bare = line.trim_start_matches('#');
            for delimiter in DELIMITERS {
                let header = titles(bare, delimiter);
                // Words in a title are less likely a header than fields between delimiters.
                let is_sure = usize::from(delimiter != b' ') + usize::from(bare == line);
                let rating = match worth(&header) {
                    0 => (0, if is_sure == 2 { header.len() } else { 0 }),
                    worth => (worth, is_sure),
                };
                if best.as_ref().is_none_or(|(highest, _)| rating > *highest) {
                    best = Some((rating, Self { text: String::new(), start, delimiter, header }));
                }
            }
        }
        let (_, sheet) = best.ok_or_else(|| Error::model("the table is empty"))?;
        let sheet = Self { text, ..sheet };
        if sheet.header.len() > MAX_COLUMNS {
            return Err(
                sheet.header_fault(format!("a table can have at most {MAX_COLUMNS} columns"))
            );
        }
        Ok(sheet)
    }

    /// The titles of the columns.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// A fault that points at the header.
    pub fn header_fault(&self, cause: impl std::fmt::Display) -> Error {
        self.fault(self.start.0, cause)
    }

    /// For each column, whether some field in it starts as a number does.
    pub fn numeric_columns(&self) -> Result<Vec<bool>, Error> {
        let mut numeric = vec![false; self.header.len()];
        self.for_each_line(|line| {
            for (is_numeric, field) in numeric.iter_mut().zip(line.record) {
                *is_numeric |= clean(field)
                    .trim_start_matches(['-', '+', '−', '.', ',', '\''])
                    .starts_with(char::is_numeric);
            }
            Ok(())
        })?;
        Ok(numeric)
    }

    /// The decimal mark that the numbers in `columns` use.
    pub fn decimal_mark(&self, columns: &[usize]) -> Result<DecimalMark, Error> {
        let mut mark = DecimalMark::new(self.delimiter);
        self.for_each_line(|line| {
            let mut learn = |&column: &usize| {
                mark.learn(line.field(column)?).map_err(|cause| line.value_fault(column, cause))
            };
            columns.iter().try_for_each(&mut learn)
        })?;
        Ok(mark)
    }

    /// Visits the rows under the header, except blank ones, comments and the header's repeats.
    pub fn for_each_line(
        &self,
        mut visit: impl FnMut(&Line<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let header_end = self.text[self.start.0..].find('\n');
        let body = header_end.map_or(self.text.len(), |end| self.start.0 + end + 1);
        let mut reader = reader(&self.text[body..], self.delimiter);
        let (mut record, mut start) = (StringRecord::new(), (body, self.start.1 + 1));
        while reader.read_record(&mut record).map_err(|cause| self.fault(start.0, cause))? {
            let raw = &self.text[start.0..body + reader.position().byte() as usize];
            let blank_lines = raw.len() - raw.trim_start_matches('\n').len();
            let next = (start.0 + raw.len(), start.1 + raw.matches('\n').count());
            tidy(&mut record, self.delimiter);
            let line = Line {
                sheet: self,
                record: &record,
                start: (start.0 + blank_lines, start.1 + blank_lines),
            };
            line.check_quotes(raw)?;
            if line.is_data() {
                line.check_width()?;
                line.check_summary()?;
                visit(&line)?;
            }
            start = next;
        }
        Ok(())
    }

    fn fault(&self, at: usize, cause: impl std::fmt::Display) -> Error {
        Error::model(cause).at(Place::in_text(&self.text, at..self.text.len()))
    }
}

impl Line<'_> {
    /// The number of the line in the file.
    pub fn number(&self) -> usize {
        self.start.1
    }

    /// The text in `column`.
    pub fn field(&self, column: usize) -> Result<&str, Error> {
        self.record.get(column).map(clean).ok_or_else(|| {
            self.fault(format!(
                "the row ends before the column `{}`",
                shown(&self.sheet.header[column])
            ))
        })
    }

    /// The finite number in `column`.
    pub fn number_in(&self, column: usize, mark: DecimalMark) -> Result<f64, Error> {
        mark.parse(self.field(column)?).map_err(|cause| self.value_fault(column, cause))
    }

    /// A fault of the value in `column`, where `cause` goes on from that value as its subject.
    pub fn value_fault(&self, column: usize, cause: impl std::fmt::Display) -> Error {
        let title = shown(&self.sheet.header[column]);
        self.fault(match clean(&self.record[column]) {
            "" => format!("the column `{title}` has no value"),
            value => format!("`{}` in the column `{title}` {cause}", shown(value)),
        })
    }

    /// A fault that points at this row.
    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        self.sheet.fault(self.start.0, cause)
    }

    fn is_data(&self) -> bool {
        let fields = || self.record.iter().map(clean);
        // `#N/A` and its kin are a spreadsheet's values, not comments.
        let is_comment =
            fields().next().and_then(|first| first.strip_prefix('#')).is_some_and(|rest| {
                rest.starts_with([' ', '#'])
                    || self.record.len() == 1 && self.sheet.header.len() > 1
            });
        !(is_comment || fields().all(str::is_empty) || fields().eq(&self.sheet.header))
    }

    /// An open quote would swallow all later rows without a word.
    fn check_quotes(&self, raw: &str) -> Result<(), Error> {
        match self.record.iter().any(|field| field.contains('\n'))
            && raw.matches('"').count() % 2 == 1
        {
            true => Err(self.fault("a quotation mark in this row is never closed")),
            false => Ok(()),
        }
    }

    /// The sums under a table would pass for one more row of it.
    fn check_summary(&self) -> Result<(), Error> {
        const WORDS: [&str; 7] =
            ["total", "totals", "grand total", "sum", "mean", "average", "median"];
        let first =
            self.record.iter().map(clean).find(|field| !field.is_empty()).unwrap_or_default();
        match WORDS.iter().any(|word| word.eq_ignore_ascii_case(first.trim_end_matches(':'))) {
            true => Err(self
                .fault(format!("`{}` marks a summary of other rows", shown(first)))
                .with_help("remove this row")),
            false => Ok(()),
        }
    }

    fn check_width(&self) -> Result<(), Error> {
        let (values, titles) = (self.record.len(), self.sheet.header.len());
        // Without delimiters around it, a missing value would shift the others.
        let is_shifted = self.sheet.delimiter == b' ' && values < titles;
        if is_shifted || self.record.iter().skip(titles).any(|field| !clean(field).is_empty()) {
            let cause = format!("the row has {values} values, but the header has {titles} titles");
            return Err(self.fault(cause).with_help(
                "give each column a title, and write no decimal commas between commas",
            ));
        }
        Ok(())
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes())
}

/// Columns that are lined up with spaces have any number of them in between.
fn tidy(record: &mut StringRecord, delimiter: u8) {
    if delimiter == b' ' {
        *record = record.iter().filter(|field| !field.is_empty()).collect();
    }
}

fn titles(line: &str, delimiter: u8) -> Vec<String> {
    // Setting up a reader costs far more than a line, and hundreds of lines are tried.
    let mut record = match line.contains('"') {
        true => reader(line, delimiter).into_records().flatten().next().unwrap_or_default(),
        false => line.trim_end_matches('\n').split(char::from(delimiter)).collect(),
    };
    tidy(&mut record, delimiter);
    record.iter().take(MAX_COLUMNS + 1).map(|title| clean(title).into()).collect()
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c))
}

/// A field without the padding, invisible marks and quotes that do not belong to its value.
fn clean(field: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || "\u{feff}\u{200b}\u{200e}\u{200f}".contains(c);
    let field = field.trim_matches(is_padding);
    let unquoted = ['"', '\''].into_iter().find_map(|quote| {
        field.strip_prefix('=').unwrap_or(field).strip_prefix(quote)?.strip_suffix(quote)
    });
    unquoted.unwrap_or(field).trim_matches(is_padding)
}

/// `text`, short and printable enough for a message.
pub fn shown(text: &str) -> String {
    const LONGEST: usize = 40;
    let printable = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c });
    printable.chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
}

/// The one of `names` that `title` means: itself, or the only one that differs in case alone.
/// A unit in brackets may follow it.
pub fn titled<'a>(title: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    let bare = without_unit(title);
    let mut alike = names.clone().enumerate().filter(|(_, name)| name.eq_ignore_ascii_case(bare));
    let only_alike = || alike.next().filter(|_| alike.next().is_none()).map(|(i, _)| i);
    names.clone().position(|name| name == title || name == bare).or_else(only_alike)
}

/// `Time` for `Time (min)` or `Time [h]`.
pub fn without_unit(title: &str) -> &str {
    let cut = title.strip_suffix([')', ']']).and_then(|open| open.split_once(['(', '[']));
    cut.map_or(title, |(name, _)| name.trim_end())
}
