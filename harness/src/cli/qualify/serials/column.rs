//! Which column holds the serial numbers. An error starts with a line's number.

use std::collections::HashSet;

use anyhow::{Result, anyhow, bail};

use super::cells::Row;
use super::heading::{has_digit, names_serial_numbers};

pub fn is_same_name(one: &str, other: &str) -> bool {
    one.trim().to_lowercase() == other.to_lowercase()
}

pub fn filled_columns(body: &[Row]) -> Vec<usize> {
    let filled =
        body.iter().flat_map(|row| (0..row.cells.len()).filter(|&column| !row.cell(column).is_empty()));
    Vec::from_iter(std::collections::BTreeSet::from_iter(filled))
}

pub fn named_column(wanted: &str, heading: Option<&Row>, body: &[Row]) -> Result<usize> {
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

pub fn likely_column(heading: Option<&Row>, body: &[Row]) -> Result<usize> {
    let filled = filled_columns(body);
    let titles = heading.map_or(&[][..], |row| &row.cells);
    let named = Vec::from_iter((0..titles.len()).filter(|&column| names_serial_numbers(&titles[column])));
    // As a lot's name does. A column of serial numbers in which one is repeated does not.
    let repeats_often = |&other: &usize| {
        2 * HashSet::<_>::from_iter(body.iter().map(|row| row.cell(other))).len() <= body.len() + 1
    };
    let stands_alone =
        |column| body.len() > 1 && filled.iter().filter(|&&other| other != column).all(repeats_often);
    let counts_rows = |column| {
        [0_usize, 1]
            .into_iter()
            .any(|first| (first..).zip(body).all(|(number, row)| row.cell(column) == number.to_string()))
    };
    // R leaves its column of row names out of the heading, which shifts the rest.
    let is_shifted = body.iter().all(|row| !row.cell(titles.len()).is_empty());
    let runs_across =
        titles.get(1..).is_some_and(|others| !others.is_empty() && others.iter().all(|cell| has_digit(cell)))
            && !has_digit(body[0].cell(0));
    match (&named[..], &filled[..]) {
        (&[column], [_]) | ([], &[column]) => Ok(column),
        // "S.No" also heads a count of the rows.
        (&[column], _) if !is_shifted && !runs_across && (!counts_rows(column) || stands_alone(column)) => {
            Ok(column)
        }
        ([], &[column, ..]) if heading.is_none() && stands_alone(column) && !counts_rows(column) => {
            Ok(column)
        }
        _ => bail!(
            "{}: this has several columns, and which one holds the serial numbers is in doubt: give --column with {}. \
             Each unit takes a row, and a serial number that has a comma goes in quotes",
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
