//! The ways in which a CSV tells the time.

use anyhow::{Context, Result, bail, ensure};
use chrono::{DateTime, FixedOffset};
use segrig_decode::Precision;

use super::NO_SAMPLE_RATE;
use super::csv_heading::Heading;
use crate::decode::time::{self, NANOSECOND, Picos, SECOND, SampleRate};

const NO_UNIT: &str = "its time column has no unit: label it like `Time [s]` or `Time [ns]`";

pub enum Clock {
    /// No time column: a row for each sample.
    Rows(SampleRate),
    /// The column rises by `step` with each sample.
    Samples { column: usize, rate: SampleRate, step: i64 },
    /// The column counts in `unit`.
    Decimal { column: usize, unit: Picos },
    /// ISO 8601, counted from the first row.
    Dates { column: usize, start: DateTime<FixedOffset> },
}

/// What a time column's label says.
enum Label {
    Unit(Picos),
    SampleNumber,
    /// sigrok's, in the unit that it derives from the sample rate.
    Sigrok,
    Unitless,
}

impl Label {
    fn read(label: &str) -> Option<Self> {
        let label = label.to_lowercase().replace(['µ', 'μ'], "u").replace(|c: char| !c.is_alphanumeric(), "");
        let unit = match label.as_str() {
            "sample" | "samples" | "samplenumber" => return Some(Self::SampleNumber),
            "milliseconds" | "microseconds" | "nanoseconds" | "picoseconds" => return Some(Self::Sigrok),
            "time" | "timestamp" => return Some(Self::Unitless),
            "seconds" => "s",
            label => label.strip_prefix("timestamp").or_else(|| label.strip_prefix("time"))?,
        };
        let power = ["ps", "ns", "us", "ms", "s"].iter().position(|&known| known == unit)?;
        Some(Self::Unit(1_000i64.pow(power as u32)))
    }
}

impl Clock {
    pub fn find(heading: &Heading, rate: Option<SampleRate>) -> Result<(Self, Precision)> {
        let mut times = heading
            .labels
            .iter()
            .enumerate()
            .filter_map(|(column, label)| Some((column, Label::read(label)?)));
        let is_unlabelled = heading.labels.iter().all(String::is_empty);
        let has_extra_column = !heading.named.is_empty() && heading.first_row.len() > heading.named.len();
        let found = times.next().or((is_unlabelled && has_extra_column).then_some((0, Label::Sigrok)));
        if times.any(|(column, _)| Some(&heading.labels[column]) == heading.labels.first()) {
            bail!("each channel has its own time column: export it with one time for each row");
        }
        let Some((column, label)) = found else {
            let first = heading.first_row.first().map_or("", String::as_str);
            if first.len() > 1 && first.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
                bail!(
                    "its first column starts with `{first:.40}` and has no known label: if it is the time, label it `Time [s]`"
                );
            }
            let rate = rate.context(NO_SAMPLE_RATE)?;
            return Ok((Self::Rows(rate), Precision::Sampled(rate.period())));
        };

        let first = heading.first_row.get(column).map_or("", String::as_str);
        let rounded_to = |unit: Picos| match rate.map(SampleRate::period) {
            Some(period) if period % unit == 0 => Precision::Sampled(period),
            Some(period) => Precision::Sampled(period + unit),
            None => Precision::Unknown,
        };
        if let Ok(start) = DateTime::parse_from_rfc3339(first) {
            return Ok((Self::Dates { column, start }, rounded_to(NANOSECOND)));
        }
        match label {
            Label::Unit(unit) => Ok((Self::Decimal { column, unit }, rounded_to(NANOSECOND))),
            Label::Unitless if heading.is_waveforms => {
                Ok((Self::Decimal { column, unit: SECOND }, rounded_to(NANOSECOND)))
            }
            Label::Unitless if first.contains(['.', ',']) => bail!(NO_UNIT),
            Label::SampleNumber => {
                let rate = rate.context(NO_SAMPLE_RATE)?;
                Ok((Self::Samples { column, rate, step: 1 }, Precision::Sampled(rate.period())))
            }
            Label::Sigrok | Label::Unitless => {
                // sigrok counts in the largest of s, ms, µs... that is no longer than a sample. Version 0.5
                // adds up a period cut to that unit, 41 ns at 24 MHz, so its column is a count of samples.
                let rate = rate.context(NO_SAMPLE_RATE)?;
                let per_second = (0..4).map(|power| 1_000u64.pow(power)).find(|&count| count >= rate.hz());
                let per_second = per_second.unwrap_or(SECOND as u64);
                let (step, unit) = ((per_second / rate.hz()) as i64, SECOND / per_second as i64);
                if first.parse() == Ok(step) {
                    return Ok((Self::Samples { column, rate, step }, Precision::Sampled(rate.period())));
                }
                let units = ["picoseconds", "nanoseconds", "microseconds", "milliseconds"];
                let stated = units.iter().position(|unit| heading.labels[column].eq_ignore_ascii_case(unit));
                ensure!(stated.is_some() || heading.is_sigrok, NO_UNIT);
                let unit = stated.map_or(unit, |power| 1_000i64.pow(power as u32));
                Ok((Self::Decimal { column, unit }, rounded_to(unit)))
            }
        }
    }

    pub fn column(&self) -> Option<usize> {
        match *self {
            Self::Rows(_) => None,
            Self::Samples { column, .. } | Self::Decimal { column, .. } | Self::Dates { column, .. } => {
                Some(column)
            }
        }
    }

    /// The time of the `row`th sample, whose time column holds `cell`.
    pub fn time(&self, row: i64, cell: &[u8]) -> Result<Picos> {
        let bad = || {
            format!(
                "`{:.40}` is not a time: correct it, or export the capture again",
                String::from_utf8_lossy(cell)
            )
        };
        let text = || str::from_utf8(cell).ok();
        match *self {
            Self::Rows(rate) => rate.time_of(row),
            Self::Samples { rate, step, .. } => {
                rate.time_of(text().and_then(|text| text.parse::<i64>().ok()).with_context(bad)? / step)
            }
            Self::Decimal { unit, .. } => {
                time::checked(text().and_then(|text| decimal(text, unit)).with_context(bad)?)
            }
            Self::Dates { start, .. } => {
                let date = text().and_then(|text| DateTime::parse_from_rfc3339(text).ok());
                let nanos = date.and_then(|date| (date - start).num_nanoseconds()).with_context(bad)?;
                time::checked(i128::from(nanos) * i128::from(NANOSECOND))
            }
        }
    }
}

/// An `f64` holds every picosecond of the first hour, and every nanosecond of the longest capture.
fn decimal(text: &str, unit: Picos) -> Option<i128> {
    let number: f64 = text.parse().or_else(|_| text.replace(',', ".").parse()).ok()?;
    number.is_finite().then(|| ((number * unit as f64).round() as i64).into())
}
