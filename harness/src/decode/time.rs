//! Sample rates, and the times that a file may hold.

use std::str::FromStr;

use anyhow::{Context, Error, Result};
pub use segrig_decode::time::{NANOSECOND, Picos, SECOND};

/// Under half of the type's range, so that the difference of two times fits too.
const LATEST: Picos = 50 * 86_400 * SECOND;

/// A time that came from a file, once it is known to be in range.
pub fn checked(picos: i128) -> Result<Picos> {
    Picos::try_from(picos)
        .ok()
        .filter(|picos| (-LATEST..=LATEST).contains(picos))
        .context("a time is more than 50 days from zero: check the unit of time and the sample rate")
}

/// Samples a second, written as `24MHz`, `24 MS/s`, `500k` or `1e6`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleRate {
    hz: u64,
}

impl SampleRate {
    pub(super) fn hz(self) -> u64 {
        self.hz
    }

    /// Rounded up, since it bounds an error.
    pub(super) fn period(self) -> Picos {
        (SECOND as u64).div_ceil(self.hz) as Picos
    }

    pub(super) fn time_of(self, sample: i64) -> Result<Picos> {
        checked(i128::from(sample) * i128::from(SECOND) / i128::from(self.hz))
    }
}

impl FromStr for SampleRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let bare =
            ["hz", "sa/s", "s/s", "sps"].iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(&lower);
        let (number, scale) = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
            .into_iter()
            .find_map(|(prefix, scale)| Some((bare.strip_suffix(prefix)?, scale)))
            .unwrap_or((bare, 1.0));
        let hz = number.trim().parse::<f64>().ok().map(|number| number * scale);
        let hz = hz.filter(|hz| (1.0..=1e12).contains(hz));
        hz.map(|hz| Self { hz: hz.round() as u64 })
            .with_context(|| format!("`{}` is not a sample rate: write it like 4MHz or 500kHz", text.trim()))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("4 MHz", Some(4_000_000))]
    #[case("12.5MS/s", Some(12_500_000))]
    #[case("500k", Some(500_000))]
    #[case("1e6", Some(1_000_000))]
    #[case("0 Hz", None)]
    #[case("nan", None)]
    #[case("1,5 MHz", None)]
    fn sample_rates_are_read_as_analysers_write_them(#[case] text: &str, #[case] hz: Option<u64>) {
        assert_eq!(text.parse().ok().map(SampleRate::hz), hz);
    }
}
