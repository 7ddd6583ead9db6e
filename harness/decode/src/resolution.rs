//! How far a measured pulse may be from the true one.

use super::time::{NANOSECOND, Picos};

/// What is known of the precision of a capture's times.
#[derive(Clone, Copy, Debug)]
pub enum Precision {
    /// From a sample rate, with any rounding of the times added.
    Sampled(Picos),
    /// The unit of time of a virtual rig's VCD.
    Exact(Picos),
    /// The unit of time of any other VCD, which may be finer than its samples.
    Timescale(Picos),
    /// The times were sampled, at a rate that nobody gave.
    Unknown,
}

#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// A pulse differs from its measure by less than this.
    pub step: Picos,
    /// The most that `step` could be, for all that the edges show.
    pub coarsest: Picos,
    /// What to tell the user: `step`, or the sample period that was found, without the rounding of the times.
    pub shown: Picos,
    pub source: &'static str,
}

/// Exporters print times to the nanosecond, so an interval is up to this far off the sampling grid.
const ROUNDING: Picos = NANOSECOND;

impl Resolution {
    /// For times that are within `step` of the truth.
    pub fn exact(step: Picos) -> Self {
        Self { step, coarsest: step, shown: step, source: "timescale" }
    }

    /// `times` are those of the first sample and of the first changes.
    pub fn find(precision: Precision, times: impl Iterator<Item = Picos>) -> Self {
        match precision {
            Precision::Sampled(step) => Self { source: "sample rate", ..Self::exact(step) },
            Precision::Exact(step) => Self::exact(step),
            Precision::Timescale(step) => {
                // Any times at all fit a grid that is only a few roundings wide.
                let grid = Some(grid(times)).filter(|&grid| grid > 5 * ROUNDING);
                Self { step, coarsest: grid.unwrap_or(0).max(step), ..Self::exact(step) }
            }
            Precision::Unknown => {
                let period = grid(times);
                Self { shown: period, source: "spacing of the edges", ..Self::exact(period + ROUNDING) }
            }
        }
    }
}

/// The longest sample period that could have given these times.
fn grid(times: impl Iterator<Item = Picos>) -> Picos {
    // An export of a range begins between two samples, even where its times count from there.
    let times: Vec<_> = times.skip(1).collect();
    let mut intervals: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    intervals.sort_unstable();
    intervals.dedup();
    intervals.truncate(1_000);
    let Some(&shortest) = intervals.first() else { return ROUNDING };

    // The shortest interval is some whole number of samples: try each. Stopping early errs on the safe side.
    let most = (shortest / (2 * ROUNDING)).clamp(1, 100_000);
    (1..most).find_map(|samples| period_that_fits(&intervals, samples)).unwrap_or(shortest / most)
}

/// Narrows the period with each interval in rising order, given the samples in the first.
fn period_that_fits(intervals: &[Picos], samples: i64) -> Option<Picos> {
    let bounds = |interval: Picos| ((interval - ROUNDING) as f64, (interval + ROUNDING) as f64);
    let (short, long) = bounds(intervals[0]);
    let (mut least, mut most) = (short / samples as f64, long / samples as f64);
    for &interval in &intervals[1..] {
        let (short, long) = bounds(interval);
        let (fewest_samples, most_samples) = ((short / most).ceil(), (long / least).floor());
        if fewest_samples > most_samples {
            return None;
        }
        (least, most) = (least.max(short / most_samples), most.min(long / fewest_samples));
    }
    Some(most.ceil() as Picos)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn printed_times(period: f64, gaps: &[u32]) -> impl Iterator<Item = Picos> {
        gaps.iter().scan(0.0, move |sample, &gap| {
            *sample += f64::from(gap);
            Some((*sample * period / 1e3).round() as Picos * NANOSECOND)
        })
    }

    #[test]
    fn a_period_of_no_whole_nanoseconds_is_found() {
        let found = grid(printed_times(1e6 / 24.0, &[1, 5, 80, 81, 80, 161, 27, 2400]));
        assert!((41_666..41_700).contains(&found), "{found}");
    }

    #[test]
    fn the_first_row_of_a_range_does_not_sharpen_the_grid() {
        let times = [0, 67_885, 71_885, 74_885, 78_885].map(|ns| ns * NANOSECOND);
        assert_eq!(grid(times.into_iter()) / NANOSECOND, 1_000);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_step_is_never_finer_than_the_true_period(
            period in 2e3..5e6f64,
            gaps in prop::collection::vec(1..5_000u32, 3..60),
        ) {
            let resolution = Resolution::find(Precision::Unknown, printed_times(period, &gaps));
            prop_assert!(resolution.step as f64 >= period);
        }
    }
}
