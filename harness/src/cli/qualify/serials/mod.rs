//! A list of serial numbers, as a spreadsheet or a scanner saves it. One row too many or too few would give every
//! later chip the wrong number, so whatever is in doubt is refused, and a flag settles it.

mod cells;
mod heading;

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, anyhow, bail};

use crate::cli::rig_args::label;
use crate::fixtures::read_text_or_guess;
use cells::Row;
pub use cells::without_invisibles;

#[derive(clap::Args, Default)]
pub struct Layout {
    /// The list's column of serial numbers: its heading, or its number from 1 [default: found]
    #[arg(long, value_name = "NAME|N", requires = "serials", allow_hyphen_values = true)]
    column: Option<String>,

    /// The list's rows above its first serial number, less empty ones and comments [default: found]
    #[arg(long, value_name = "N", requires = "serials")]
    heading_rows: Option<usize>,
}

#[derive(Debug)]
pub struct Listed {
    pub serials: Vec<String>,
    /// What was taken and what was left out, for the operator to check.
    pub account: String,
}

pub fn read_list(path: &Path, layout: &Layout) -> Result<Listed> {
    let name = path.display();
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if ["xls", "xlsx", "xlsm", "ods", "numbers"].iter().any(|&workbook| extension == workbook) {
        bail!("{name} is a workbook: save its sheet as CSV");
    }
    let (text, doubt) = read_text_or_guess(path)?;
    let listed = parse(&text, layout).map_err(|error| anyhow!("{name}:{error}"))?;
    // Every code page agrees on ASCII.
    doubt.filter(|_| listed.serials.iter().any(|serial| !serial.is_ascii())).map_or(Ok(listed), Err)
}

/// An error starts with the line's number.
fn parse(text: &str, layout: &Layout) -> Result<Listed> {
    let cells::Sheet { rows, comments } = cells::read(text)?;
    let first_row = layout.heading_rows.unwrap_or_else(|| heading_rows(&rows, layout.column.as_deref()));
    let (above, body) = rows.split_at(first_row.min(rows.len()));
    if body.is_empty() {
        bail!("1: this lists no serial number: write one on each line");
    }
    let column = match &layout.column {
        Some(wanted) => named_column(wanted, above.last(), body)?,
        None => likely_column(above.last(), body)?,
    };
    let serials = serials_in(column, body)?;
    if layout.heading_rows.is_none() {
        check_ends(column, above, body)?;
    }

    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let mut account = format!(
        "{}, from {} to {}",
        counted(serials.len(), "serial number"),
        serials[0],
        serials[serials.len() - 1]
    );
    match above.last().map(|heading| heading.cell(column)).filter(|heading| !heading.is_empty()) {
        Some(heading) => account += &format!(", under the heading `{}`", heading.escape_debug()),
        None if filled_columns(body).len() > 1 => account += &format!(", in column {}", column + 1),
        None => {}
    }
    if serials.iter().any(|serial| is_formatted_number(serial)) {
        account += "; some look like formatted numbers, and are taken as they are written";
    }
    if above.len() > 1 {
        account += &format!("; left out {} above the heading", counted(above.len() - 1, "row"));
    }
    if comments > 0 {
        account += &format!("; left out {} that began with #", counted(comments, "line"));
    }
    Ok(Listed { serials, account })
}

/// As in `1,007` or `1007.0`.
fn is_formatted_number(cell: &str) -> bool {
    let groups = Vec::from_iter(cell.split([',', '.', ' ', '\'']));
    let is_digits = groups.iter().all(|group| group.parse::<u64>().is_ok());
    is_digits
        && matches!(groups[..], [_, .., last] if last.len() == 3 || last.bytes().all(|digit| digit == b'0'))
}

/// Up to the first row that names the column. The next is the heading instead if it names it too, below a title.
fn heading_rows(rows: &[Row], column: Option<&str>) -> usize {
    let is_wanted =
        |cell: &str| column.is_some_and(|name| name.parse::<usize>().is_err() && is_same_name(name, cell));
    let has = |row: &Row, is_heading: &dyn Fn(&str) -> bool| row.cells.iter().any(|cell| is_heading(cell));
    let is_heading = |row: &Row| has(row, &|cell| is_wanted(cell) || heading::names_serial_numbers(cell));
    match rows.iter().position(is_heading) {
        Some(first) => first + rows[first..].iter().take_while(|row| is_heading(row)).count(),
        None => usize::from(rows.first().is_some_and(|row| has(row, &heading::may_name_serial_numbers))),
    }
}

fn is_same_name(one: &str, other: &str) -> bool {
    one.trim().to_lowercase() == other.to_lowercase()
}

fn filled_columns(body: &[Row]) -> Vec<usize> {
    let filled =
        body.iter().flat_map(|row| (0..row.cells.len()).filter(|&column| !row.cell(column).is_empty()));
    Vec::from_iter(std::collections::BTreeSet::from_iter(filled))
}

fn named_column(wanted: &str, heading: Option<&Row>, body: &[Row]) -> Result<usize> {
    let by_name = heading.and_then(|row| row.cells.iter().position(|cell| is_same_name(wanted, cell)));
    let by_number = wanted.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let column = by_name.or(by_number).filter(|column| filled_columns(body).contains(column));
    column.ok_or_else(|| {
        anyhow!(
            "{}: --column {wanted} is not among the columns: choose {}",
            body[0].line,
            choices(heading, body)
        )
    })
}

fn likely_column(heading: Option<&Row>, body: &[Row]) -> Result<usize> {
    let filled = filled_columns(body);
    let titles = heading.map_or(&[][..], |row| &row.cells);
    let named =
        Vec::from_iter((0..titles.len()).filter(|&column| heading::names_serial_numbers(&titles[column])));
    // A column that repeats a value cannot be the one.
    let is_distinct = |&column: &usize| {
        HashSet::<_>::from_iter(body.iter().map(|row| row.cell(column))).len() == body.len()
    };
    let distinct = Vec::from_iter(filled.iter().copied().filter(is_distinct));
    // One that counts the rows may well be the only distinct one, if a serial number is listed twice.
    let counts_rows =
        |column| (1..).zip(body).all(|(number, row): (usize, _)| row.cell(column) == number.to_string());
    // R leaves its column of row names out of the heading, which shifts the rest.
    let is_shifted = filled.len() > 1 && body.iter().all(|row| !row.cell(titles.len()).is_empty());
    match (&named[..], &filled[..], &distinct[..]) {
        (&[column], ..) if !is_shifted => Ok(column),
        ([], &[column], _) => Ok(column),
        ([], _, &[column]) if column == filled[0] && !counts_rows(column) => Ok(column),
        _ => bail!(
            "{}: this has several columns, and which one holds the serial numbers is in doubt: give --column with {}; \
             a serial number that has a comma goes in quotes",
            heading.unwrap_or(&body[0]).line,
            choices(heading, body)
        ),
    }
}

fn choices(heading: Option<&Row>, body: &[Row]) -> String {
    let sample = heading.filter(|heading| heading.cells.len() >= body[0].cells.len()).unwrap_or(&body[0]);
    let choice = |column| format!("{} (`{}`)", column + 1, sample.cell(column).escape_debug());
    Vec::from_iter(filled_columns(body).into_iter().take(10).map(choice)).join(" or ")
}

fn serials_in(column: usize, body: &[Row]) -> Result<Vec<String>> {
    let mut seen = HashSet::new();
    let is_rounded = |cell: &str| {
        cell.split_once("E+").is_some_and(|(digits, power)| {
            digits.replace(',', ".").parse::<f64>().is_ok() && power.parse::<u8>().is_ok()
        })
    };
    let serial = |row: &Row| {
        let (line, cell) = (row.line, row.cell(column));
        if cell.is_empty() {
            bail!(
                "{line}: this row has no serial number in column {}: fill it in, or start the row with #",
                column + 1
            );
        }
        if heading::names_serial_numbers(cell) {
            bail!(
                "{line}: `{cell}` looks like a heading: start its row with #, or count it in --heading-rows"
            );
        }
        if cells::is_error(cell) || is_rounded(cell) {
            bail!(
                "{line}: the spreadsheet wrote `{cell}` for a serial number: make the column text, and enter it again"
            );
        }
        if !seen.insert(cell.to_owned()) {
            bail!("{line}: `{cell}` is listed twice: remove one, and use --retest to test a unit again");
        }
        label(cell).map_err(|problem| anyhow!("{line}: {problem}"))
    };
    body.iter().map(serial).collect()
}

/// Refuses where a row at either end may belong on the other side of the line.
fn check_ends(column: usize, above: &[Row], body: &[Row]) -> Result<()> {
    let (serials, rows) = (Vec::from_iter(body.iter().map(|row| row.cell(column))), above.len());
    let ([first, later @ ..], [earlier @ .., last]) = (&serials[..], &serials[..]) else { return Ok(()) };
    let titles = &above[..rows.saturating_sub(1)];
    let is_like_a_serial = |row: &&Row| {
        let cell = row.cell(column);
        cell.contains(|c: char| c.is_ascii_digit()) && !heading::is_odd_among(cell, &serials)
    };
    if let Some(title) = titles.iter().find(is_like_a_serial) {
        bail!(
            "{}: `{}` is above the heading, and looks like a serial number: move it below, or give --heading-rows {rows} \
             to leave it out",
            title.line,
            title.cell(column).escape_debug()
        );
    }
    // Below a known heading, only a second line of it is likely.
    if if rows == 0 { heading::is_odd_among(first, later) } else { heading::is_wordy_among(first, later) } {
        bail!(
            "{}: `{first}` is unlike the rows below it, and may be a heading: give --heading-rows {} to leave it out, \
             or --heading-rows {rows} to test it",
            body[0].line,
            rows + 1
        );
    }
    if heading::is_wordy_among(last, earlier) {
        bail!(
            "{}: `{last}` is unlike the rows above it, and may be a footer: start its row with #, or give \
             --heading-rows {rows} to test it",
            body[body.len() - 1].line
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests;
