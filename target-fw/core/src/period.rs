//! Finding where a period of the LCD waveform starts.

use segrig_link::{Analog, PeriodSearch};

use crate::Board;
use crate::board::wait_us;

/// The longest search that a step may ask for.
pub const LONGEST_PERIOD_US: u32 = 2_000_000;

/// When `input` next rises past the threshold and stays there for a second look. `first_code` is a
/// settled reading of it.
pub fn next_start(board: &impl Board, input: Analog, first_code: u16, search: &PeriodSearch) -> Option<u64> {
    let give_up_us = board.now_us() + u64::from(search.longest_period_us);
    let mut was_low = first_code < search.threshold;
    let mut rose_us = None;
    loop {
        wait_us(board, search.poll_us.max(1).into());
        let now_us = board.now_us();
        if board.convert(input) < search.threshold {
            (was_low, rose_us) = (true, None);
        } else if rose_us.is_some() {
            return rose_us;
        } else if was_low {
            rose_us = Some(now_us);
        }
        if now_us > give_up_us {
            return None;
        }
    }
}
