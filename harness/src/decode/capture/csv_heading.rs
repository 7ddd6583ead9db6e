//! What stands above a CSV's first sample: comments, perhaps a title, and the columns' labels.

use anyhow::{Result, bail};

use super::text::Text;
use super::{FORMATS, stated_rate};
use crate::decode::time::SampleRate;

#[derive(Default)]
pub struct Heading {
    pub delimiter: u8,
    /// One for each column. Empty where the file has none.
    pub labels: Vec<String>,
    /// The channels that sigrok's comment names.
    pub named: Vec<String>,
    pub rate: Option<SampleRate>,
    pub is_sigrok: bool,
    /// Its older versions give the time in seconds without saying so.
    pub is_waveforms: bool,
    pub first_row: Vec<String>,
}

impl Heading {
    /// Leaves `text` at the first sample.
    pub fn read(text: &mut Text) -> Result<Self> {
        let mut heading = Self::default();
        let mut last_line = String::new();
        while let Some(line) = text.peek_line() {
            let bare = line.trim_matches([' ', '\t', '"']);
            let samples = delimiter_of(&line, is_sample_row);
            if samples.is_none() && (bare.starts_with([';', '#']) || bare.starts_with("META ")) {
                heading.take_comment(bare);
            } else if bare.contains(char::is_alphanumeric) {
                // Whatever follows known labels is a sample, so that a damaged one is reported, not skipped.
                if let Some(delimiter) = samples.or_else(|| delimiter_of(&last_line, is_label_row)) {
                    let first_row = fields(&line, delimiter);
                    // A single field is a title.
                    let mut labels =
                        Some(fields(&last_line, delimiter)).filter(|row| row.len() > 1).unwrap_or_default();
                    labels.resize(labels.len().max(first_row.len()), String::new());
                    return Ok(Self { delimiter, labels, first_row, ..heading });
                }
                if bare.to_lowercase().contains("data[") {
                    bail!(
                        "its channels are packed into one number: export it with a column for each channel"
                    );
                }
                last_line = line;
            }
            text.skip_line();
        }
        if last_line.to_lowercase().starts_with("time") || heading.is_sigrok {
            bail!("it holds no samples of /CS, /WR and DATA: export all three again");
        }
        bail!("it is not a capture in a known format: {FORMATS}")
    }

    fn take_comment(&mut self, comment: &str) {
        self.is_sigrok |= comment.contains("libsigrok");
        self.is_waveforms |= comment.contains("Digilent WaveForms");
        self.rate = self.rate.or_else(|| stated_rate(comment));
        if let Some((_, names)) = comment.split_once("Channels (").and_then(|(_, rest)| rest.split_once("):"))
        {
            // A spreadsheet splits the comment at its commas, and joins it with its own delimiter.
            let names = names.split([',', ';', '\t']).map(|name| name.trim_matches([' ', '"']));
            self.named = names.filter(|name| !name.is_empty()).map(str::to_owned).collect();
        }
    }
}

/// The delimiter that splits `line` into a row of the wanted kind. The comma is tried last, since it may be
/// a decimal comma among other delimiters.
fn delimiter_of(line: &str, is_wanted: fn(&[String]) -> bool) -> Option<u8> {
    b"\t;|,"
        .iter()
        .copied()
        .find(|&delimiter| line.contains(char::from(delimiter)) && is_wanted(&fields(line, delimiter)))
}

fn is_sample_row(row: &[String]) -> bool {
    row.iter().filter(|field| ["0", "1", "x", "X"].contains(&field.as_str())).count() >= 3
}

fn is_label_row(row: &[String]) -> bool {
    let is_time = |label: &str| label.to_lowercase().replace(' ', "").replace('(', "[").starts_with("time[");
    row.len() >= 3 && (row[1] == "logic" || is_time(&row[0]))
}

/// Without the empty fields that a trailing delimiter leaves.
fn fields(line: &str, delimiter: u8) -> Vec<String> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    let mut fields: Vec<_> = record.iter().map(|field| field.trim().trim_matches('"').to_owned()).collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}
