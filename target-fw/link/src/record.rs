//! The queries that make the Pico its own logic analyser.

use serde::{Deserialize, Serialize};

/// The most gaps in one answer. They add up to under 2^32 ticks, so they fit whatever their sizes.
pub const MAX_GAPS: usize = 240;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RecordedPin {
    Supply,
    Cs,
    Wr,
    Rd,
    Data,
}

impl RecordedPin {
    pub const ALL: [Self; 5] = [Self::Supply, Self::Cs, Self::Wr, Self::Rd, Self::Data];

    /// How many edges the Pico's RAM holds. A bit is two edges of its clock.
    pub const fn capacity(self) -> usize {
        match self {
            Self::Supply => 64,
            Self::Cs => 4_000,
            Self::Wr => 24_000,
            Self::Rd => 8_000,
            Self::Data => 12_000,
        }
    }
}

/// Ends the recording that [`Step::Record`](crate::Step::Record) began.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct EndRecord;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recorded {
    pub started_us: u64,
    /// It ended by itself, since its timestamps would have wrapped.
    pub timed_out: bool,
    /// For each of [`RecordedPin::ALL`].
    pub pins: [RecordedEdges; 5],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecordedEdges {
    pub starts_high: bool,
    pub edges: u16,
    /// Later edges may be missing.
    pub is_full: bool,
    /// The capture hardware fell behind, so the times are wrong.
    pub stalled: bool,
}

/// For a pin's edges from the `from`th on, the ticks since the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gaps {
    pub pin: RecordedPin,
    pub from: u16,
}
