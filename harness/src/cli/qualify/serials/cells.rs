//! A spreadsheet's text as rows of cells.

use anyhow::{Result, bail};

use super::heading;

pub struct Row {
    /// Where it starts in the file.
    pub line: usize,
    pub cells: Vec<String>,
}

pub struct Sheet {
    /// Those with something in them.
    pub rows: Vec<Row>,
    pub comments: usize,
    /// The line of a comment that could as well be a row whose first cell starts with #.
    pub commented_row: Option<usize>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

/// An error starts with the line's number.
pub fn read(text: &str) -> Result<Sheet> {
    let text = without_invisibles(text);
    // Excel takes the separator from such a first line.
    let stated = text.lines().next().and_then(|line| match line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => Some(*separator),
        _ => None,
    });
    let (mut kept, mut comments, mut commented_row, mut is_in_quotes) = (String::new(), 0, None, false);
    // Comments become empty lines, which keeps the numbers of the rest.
    for (number, line) in (1..).zip(text.lines().map(|line| line.trim_matches(' '))) {
        if !is_in_quotes
            && line.trim_start().starts_with('#')
            && !is_numbered_heading(line)
            && !is_error(line)
        {
            comments += 1;
            let has_cells = !line.starts_with("# ") && line.contains([',', ';', '\t']);
            commented_row = commented_row.or(has_cells.then_some(number));
        } else if number > 1 || stated.is_none() {
            is_in_quotes = ends_in_quotes(line, is_in_quotes);
            kept += line;
        }
        kept.push('\n');
    }
    let text = kept;

    let rows = split(&text, stated.map_or_else(|| separator(&text), Ok)?);
    let spans_lines = |row: &&Row| row.cells.iter().any(|cell| cell.contains('\n'));
    if let Some(row) = rows.iter().rfind(spans_lines).filter(|_| is_in_quotes) {
        bail!(
            "{}: a quote is not closed, and would swallow the lines after it: close or remove it",
            row.line
        );
    }
    Ok(Sheet { rows, comments, commented_row })
}

/// A quote opens only at the start of a cell, or as the second of two. Elsewhere it is text, as in 7" reel.
fn ends_in_quotes(line: &str, mut is_in_quotes: bool) -> bool {
    let mut may_open = true;
    for c in line.chars() {
        let closes = c == '"' && is_in_quotes;
        is_in_quotes = if c == '"' { !is_in_quotes && may_open } else { is_in_quotes };
        may_open = closes || matches!(c, ',' | ';' | '\t' | '|');
    }
    is_in_quotes
}

/// As in `#,Serial`, where the first column counts the rows.
fn is_numbered_heading(line: &str) -> bool {
    let mut cells = line.split([',', ';', '\t']);
    cells.next() == Some("#") && cells.any(heading::names_serial_numbers)
}

/// What a spreadsheet writes in place of a value.
pub fn is_error(cell: &str) -> bool {
    let word =
        cell.strip_prefix('#').and_then(|rest| rest.split([',', ';', '\t']).next()).unwrap_or_default();
    let is_shouted =
        word.starts_with(char::is_uppercase) && !word.contains(|c: char| c.is_lowercase() || c == ' ');
    ["N/A", "NV", "N/D", "N/B"].contains(&word) || is_shouted && word.ends_with(['!', '?'])
}

/// The one that makes a heading of serial numbers, or else that which splits the most rows.
fn separator(text: &str) -> Result<u8> {
    let merit = |&separator: &u8| {
        let rows = split(text, separator);
        let split_rows = rows.iter().filter(|row| row.cells.len() > 1);
        let has_heading =
            split_rows.clone().any(|row| row.cells.iter().any(|cell| heading::names_serial_numbers(cell)));
        // A bar can be part of a serial number, so it needs a heading.
        (has_heading, if separator == b'|' && !has_heading { 0 } else { split_rows.count() })
    };
    // Of equals the last wins. A comma between semicolons is a decimal one.
    let best = [b'|', b',', b';', b'\t'].into_iter().max_by_key(merit).unwrap_or(b',');
    let cuts_first_cells =
        |&other: &u8| split(text, best).iter().all(|row| row.cell(0).contains(char::from(other)));
    if [b',', b';'].into_iter().any(|other| {
        other != best && merit(&other) == merit(&best) && merit(&other).1 > 0 && cuts_first_cells(&other)
    }) {
        bail!("1: which character separates the columns is in doubt: add a first line such as `sep=,`");
    }
    Ok(best)
}

fn split(text: &str, separator: u8) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let row = |record: csv::StringRecord| {
        // A record's position is that of the empty lines before it.
        let position = record.position()?;
        let empty_lines =
            text.bytes().skip(position.byte() as usize).take_while(|&byte| byte == b'\n').count();
        let cells = Vec::from_iter(record.iter().map(|cell| unwrapped(cell).to_owned()));
        cells
            .iter()
            .any(|cell| !cell.is_empty())
            .then(|| Row { line: position.line() as usize + empty_lines, cells })
    };
    // Text in memory, with rows of any length, gives the reader nothing to refuse.
    reader.into_records().flatten().filter_map(row).collect()
}

/// Less the ways of keeping leading zeros, `="0007"` and `'0007`, and quotes that came after a space.
fn unwrapped(cell: &str) -> &str {
    let cell = cell.trim();
    let quoted =
        cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let marked = cell.strip_prefix('\'').filter(|rest| !rest.is_empty() && !rest.contains('\''));
    quoted.or(marked).unwrap_or(cell).trim()
}

/// Byte order marks, joiners, marks of direction and the like go, and every kind of space becomes a plain one.
pub fn without_invisibles(text: &str) -> String {
    let visible = text.chars().filter(|c| {
        !matches!(c, '\u{1a}' | '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
    });
    visible.map(|c| if c.is_whitespace() && !c.is_control() { ' ' } else { c }).collect()
}
