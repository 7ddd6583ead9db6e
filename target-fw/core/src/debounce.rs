//! Tells a pin's edges from glitches, such as the bus's crosstalk on a long wire.

use heapless::Vec;
use segrig_link::{MAX_EDGES, TICK_NS};

/// A level counts once it has lasted this long. A chip's shortest is a cycle of its clock, about 24 µs, and the
/// glitches of a frame's first edges can merge into one of 4 µs.
pub const SETTLED_TICKS: u32 = 8_000 / TICK_NS;

/// Glitches with no rest for this long would spoil the time of an edge among them.
const LONGEST_BURST_TICKS: u32 = 100_000 / TICK_NS;

#[derive(Default)]
pub struct Debounce {
    /// How many stamps it has taken. The pin is low before the first, and they alternate.
    pub taken: usize,
    last_ticks: u32,
    /// When the last level that counted ended.
    burst_ticks: Option<u32>,
    is_pending: bool,
    /// The first level that counted.
    pub starts_high: Option<bool>,
    /// There is room for one that shows an overflow.
    pub edges: Vec<u32, { MAX_EDGES as usize + 1 }>,
    pub glitches: u16,
    pub is_swamped: bool,
}

impl Debounce {
    pub fn take(&mut self, ticks: u32) {
        self.reach(ticks);
        if self.is_pending && self.starts_high.is_some() {
            self.glitches = self.glitches.saturating_add(1);
        }
        let burst_ticks = *self.burst_ticks.get_or_insert(ticks);
        self.is_swamped |= ticks.wrapping_sub(burst_ticks) > LONGEST_BURST_TICKS;
        (self.taken, self.last_ticks, self.is_pending) = (self.taken + 1, ticks, true);
    }

    /// Tells it that no other stamp came before `ticks`.
    pub fn reach(&mut self, ticks: u32) {
        if ticks.saturating_sub(self.last_ticks) < SETTLED_TICKS {
            return;
        }
        let is_high = self.taken % 2 == 1;
        let was_high = *self.starts_high.get_or_insert(is_high) ^ (self.edges.len() % 2 == 1);
        if is_high != was_high {
            let _ = self.edges.push(self.last_ticks);
        }
        (self.burst_ticks, self.is_pending) = (None, false);
    }

    /// Whether the last level is too young to count.
    pub fn is_pending(&self) -> bool {
        self.is_pending
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn debounced(stamps: impl IntoIterator<Item = u32>) -> Debounce {
        let mut pin = Debounce::default();
        stamps.into_iter().for_each(|ticks| pin.take(ticks));
        pin.reach(1_000_000);
        pin
    }

    #[test]
    fn glitches_are_counted_and_leave_no_edge() {
        let pin = debounced([0, 5_000, 5_010, 9_000, 20_000, 20_100, 30_000, 30_004, 30_009]);
        assert_eq!((pin.starts_high, &pin.edges[..]), (Some(true), &[9_000, 30_009][..]));
        assert_eq!((pin.glitches, pin.is_swamped), (4, false));
    }

    #[test]
    fn a_glitch_at_the_start_does_not_change_the_first_level() {
        for (stamps, starts_high) in
            [(&[40][..], true), (&[0, 150, 170], true), (&[0, 30], false), (&[], false)]
        {
            let pin = debounced(stamps.iter().copied());
            assert_eq!((pin.starts_high, pin.edges.len()), (Some(starts_high), 0), "{stamps:?}");
        }
    }

    #[test]
    fn a_long_burst_swamps_it() {
        assert!(!debounced((0..62).map(|index| 5_000 + 100 * index)).is_swamped);
        assert!(debounced((0..64).map(|index| 5_000 + 100 * index)).is_swamped);
    }
}
