//! The CSV of sigrok, of Saleae Logic 1.x and 2, and of WaveForms.

use anyhow::{Context, Result, bail, ensure};
use csv::{ByteRecord, ReaderBuilder};
use segrig_decode::{Levels, Pin, counted};

use super::channels::{Channel, ChannelMap, Wiring};
use super::csv_heading::Heading;
use super::csv_time::Clock;
use super::text::Text;
use super::{Capture, Changes, Source};
use crate::decode::time::{Picos, SampleRate};

pub fn open(text: Text, heading: Heading, map: &ChannelMap, rate: Option<SampleRate>) -> Result<Capture> {
    let (clock, precision) = Clock::find(&heading, rate.or(heading.rate))?;
    let wiring = Wiring::find(&channels(&heading, &clock), map)?;
    let rows = Rows { wires: wiring.signals().collect(), width: heading.labels.len(), clock };
    let format = if heading.is_sigrok { "sigrok CSV" } else { "CSV" };
    Ok(Capture {
        source: Source { format, is_virtual: false, wiring, precision },
        stream: Box::new(move |changes| rows.stream(text, heading.delimiter, changes)),
    })
}

/// sigrok labels its columns `logic` and names them in a comment. Columns with no name are D0, D1...
fn channels(heading: &Heading, clock: &Clock) -> Vec<Channel> {
    let columns = heading.labels.iter().enumerate().filter(|&(column, _)| Some(column) != clock.column());
    let channel = |(index, (column, label)): (usize, (usize, &String))| match heading.named.get(index) {
        _ if !label.is_empty() && !label.eq_ignore_ascii_case("logic") => Channel::new(label, column),
        Some(name) => Channel::new(name, column),
        None => Channel::new(&format!("D{index}"), column),
    };
    columns.enumerate().map(channel).collect()
}

struct Rows {
    /// Each pin with its column.
    wires: Vec<(Pin, usize)>,
    width: usize,
    clock: Clock,
}

impl Rows {
    fn stream(&self, text: Text, delimiter: u8, changes: &mut Changes<'_>) -> Result<()> {
        let first_line = text.line + 1;
        let ends_in_cr = text.head().contains('\r');
        // Quotes are trimmed from each cell instead: an unclosed one would swallow the rest of the file.
        let mut builder = ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .quoting(false)
            .delimiter(delimiter)
            .buffer_capacity(1 << 16);
        let mut reader = builder.from_reader(text.body());
        let mut record = ByteRecord::new();
        let (mut row, mut last_change) = (0, Picos::MIN);
        while reader.read_byte_record(&mut record)? {
            let place = || {
                // The reader counts LFs, and stops at the CR of a CRLF.
                let lines_above = reader.position().line().saturating_sub(if ends_in_cr { 1 } else { 2 });
                format!("line {}", first_line + lines_above.max(row as u64))
            };
            let levels = match self.levels(&record) {
                Ok(levels) => levels,
                Err(_) if holds_no_sample(&record, delimiter) => continue,
                Err(error) => return Err(error.context(place())),
            };
            changes.sample(levels, || {
                let cell = self.clock.column().map_or(&[][..], |column| trimmed(&record[column]));
                let at = self.clock.time(row, cell).with_context(place)?;
                ensure!(
                    at > last_change,
                    "{}: the levels change but time does not advance: export it again, in order and with all \
                     digits, or from sigrok without its time column",
                    place()
                );
                last_change = at;
                Ok(at)
            })?;
            row += 1;
        }
        Ok(())
    }

    fn levels(&self, record: &ByteRecord) -> Result<Levels> {
        if record.len() != self.width {
            let has_only_empty_extras = record.len() > self.width
                && record.iter().skip(self.width).all(|cell| trimmed(cell).is_empty());
            ensure!(
                has_only_empty_extras,
                "it has {}, not {}: export the capture again, or remove the line",
                counted(record.len() as u64, "column"),
                self.width
            );
        }
        let mut levels = Levels::default();
        for &(pin, column) in &self.wires {
            let level = match trimmed(&record[column]) {
                b"0" | b"0.0" => Some(false),
                b"1" | b"1.0" => Some(true),
                b"X" | b"x" => None,
                cell => bail!(
                    "{} is `{:.40}`, not 0 or 1: export the digital channels, or choose another with --map",
                    pin.name(),
                    String::from_utf8_lossy(cell)
                ),
            };
            levels.set(pin, level);
        }
        Ok(levels)
    }
}

/// A comment, or a row that a spreadsheet left empty.
fn holds_no_sample(record: &ByteRecord, delimiter: u8) -> bool {
    let first = record.get(0).map_or(&[][..], trimmed);
    let is_comment = first.starts_with(b"# ")
        || first.starts_with(b"META ")
        || (delimiter != b';' && first.starts_with(b";"));
    is_comment || trimmed(record.as_slice()).is_empty()
}

fn trimmed(mut cell: &[u8]) -> &[u8] {
    while let [b' ' | b'\t' | b'"', rest @ ..] | [rest @ .., b' ' | b'\t' | b'"'] = cell {
        cell = rest;
    }
    cell
}
