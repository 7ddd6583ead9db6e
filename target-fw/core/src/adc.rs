//! Averaged readings of the supply and its current.

use segrig_link::{AdcSum, Analog};

use crate::Board;
use crate::board::wait_until;

/// The time between the conversions of an average, which spreads them over the supply's ripple.
const AVERAGING_STEP_US: u64 = 31;

pub fn sum(board: &impl Board, input: Analog, samples: u16) -> AdcSum {
    let start_us = board.now_us();
    let sample = |index| {
        wait_until(board, start_us + u64::from(index) * AVERAGING_STEP_US);
        u32::from(board.convert(input))
    };
    AdcSum((0..samples).map(sample).sum())
}
