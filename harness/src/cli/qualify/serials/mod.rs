//! A list of serial numbers, as a spreadsheet or a scanner saves it. One row too many or too few would give every
//! later chip the wrong number, so whatever is in doubt is refused, and a flag settles it.

mod cells;
mod column;
mod heading;

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, anyhow, bail};

use crate::cli::rig_args::label;
use crate::fixtures::read_text_or_guess;
use crate::report::count;
use cells::Row;
pub use cells::without_invisibles;
use column::{filled_columns, is_same_name, likely_column, named_column};
pub use heading::names_serial_numbers;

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
    let cells::Sheet { rows, comments, commented_row } = cells::read(text)?;
    let first_row = layout.heading_rows.unwrap_or_else(|| heading_rows(&rows, layout.column.as_deref()));
    let (above, body) = rows.split_at(first_row.min(rows.len()));
    if body.is_empty() {
        bail!(
            "1: this lists no serial number: write one on each line, and put any cell that starts with # in quotes"
        );
    }
    let column = match &layout.column {
        Some(wanted) => named_column(wanted, above.last(), body)?,
        None => likely_column(above.last(), body)?,
    };
    let serials = serials_in(column, body)?;
    if let Some(line) = commented_row.filter(|_| column > 0) {
        bail!(
            "{line}: this may be a comment or a unit's row: put a space after the #, or that cell in quotes"
        );
    }
    let doubt = doubtful_row(column, above, body);
    if let Some((line, what, cure)) = doubt.as_ref().filter(|_| layout.heading_rows.is_none()) {
        bail!("{line}: {what}: {cure}");
    }

    let mut account = format!(
        "{}, from {} to {}",
        count(serials.len(), "serial number"),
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
        account += &format!("; left out {} above the heading", count(above.len() - 1, "row"));
    }
    if comments > 0 {
        account += &format!("; left out {} that began with #", count(comments, "line"));
    }
    account.extend(doubt.map(|(line, what, _)| format!("; on line {line}, {what}")));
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

fn serials_in(column: usize, body: &[Row]) -> Result<Vec<String>> {
    let mut seen = HashSet::new();
    let is_rounded = |cell: &str| {
        cell.to_uppercase().split_once("E+").is_some_and(|(digits, power)| {
            digits.replace(',', ".").parse::<f64>().is_ok() && power.parse::<u8>().is_ok()
        })
    };
    let serial = |row: &Row| {
        let (line, cell) = (row.line, row.cell(column));
        if cell.is_empty() {
            bail!(
                "{line}: this row has no serial number in column {}: fill it in, or remove the row",
                column + 1
            );
        }
        if heading::names_serial_numbers(cell) {
            bail!("{line}: `{cell}` looks like a heading: remove its row, or count it in --heading-rows");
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

/// A row that may be on the wrong side of the line between units and the rest: what is odd, and the cure.
fn doubtful_row(column: usize, above: &[Row], body: &[Row]) -> Option<(usize, String, String)> {
    let (serials, rows) = (Vec::from_iter(body.iter().map(|row| row.cell(column))), above.len());
    let doubt = |row: &Row, what: &str, cure| {
        Some((row.line, format!("`{}` {what}", row.cell(column).escape_debug()), cure))
    };
    let (wordy, last) = (heading::first_wordy(&serials), serials.len() - 1);
    let is_like_a_serial =
        |row: &&Row| heading::has_digit(row.cell(column)) && !heading::is_unlike(row.cell(column), &serials);
    if let Some(title) =
        above[..rows.saturating_sub(1)].iter().find(is_like_a_serial).filter(|_| wordy.is_none())
    {
        let cure = format!("move it below, or give --heading-rows {rows} to leave it out");
        return doubt(title, "is above the heading, and looks like a serial number", cure);
    }
    // Below a known heading, only a second line of it is likely.
    if wordy == Some(0) || rows == 0 && heading::is_unlike(serials[0], &serials[1..]) {
        let cure =
            format!("give --heading-rows {} to leave it out, or --heading-rows {rows} to test it", rows + 1);
        return doubt(&body[0], "is unlike the rows below it, and may be a heading", cure);
    }
    let odd = wordy.or(heading::has_other_length(serials[last], &serials[..last]).then_some(last))?;
    let cure = format!("remove its row, or give --heading-rows {rows} to test it");
    doubt(&body[odd], "is unlike the other rows, and may be a title or a total", cure)
}

#[cfg(test)]
mod tests;
