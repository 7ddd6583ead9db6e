//! The capture channels. Each stamps the edges of one GPIO.

use segrig_link::{MAX_EDGES, RecordedPin};

/// /IRQ, BZ and /BZ, and then each of [`RecordedPin::ALL`].
pub const GPIOS: [u8; 8] = [6, 7, 8, 9, 2, 3, 4, 5];

pub(crate) const FIRST_RECORDED: usize = 3;

/// Room for a glitch at every edge of a few frames.
const GLITCH_EDGES: usize = 400;

/// The timestamps that a channel holds: its edges, one for a pin that starts high, and one that shows an overflow.
pub const fn slots(channel: usize) -> usize {
    2 + match channel.checked_sub(FIRST_RECORDED) {
        Some(index) => RecordedPin::ALL[index].capacity(),
        None => MAX_EDGES as usize + GLITCH_EDGES,
    }
}
