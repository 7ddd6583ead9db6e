//! The queries that read the LCD pins.

use heapless::Vec;
use serde::{Deserialize, Serialize};

use crate::Analog;

/// The most samples in one answer: 600 bytes.
pub const MAX_SAMPLES: usize = 300;

/// Two for each COM pin.
pub const MAX_PHASES: usize = 16;

/// A period of the waveform starts when a COM pin, the reference, rises past `threshold`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PeriodSearch {
    pub threshold: u16,
    /// The time between looks at the reference.
    pub poll_us: u16,
    pub longest_period_us: u32,
}

/// Samples each of the multiplexers' first `channels` once in each of a period's equal phases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scan {
    pub reference: u8,
    pub search: PeriodSearch,
    pub phases: u8,
    pub channels: u8,
    pub settle_us: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PeriodNs(pub u32);

/// Samples the multiplexers' first `channels` in turn, and keeps each one's least and greatest code.
/// It ends early once one of the first `watched` has both risen and fallen by `turn` codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Swing {
    pub channels: u8,
    pub settle_us: u16,
    pub duration_us: u32,
    pub watched: u8,
    pub turn: u16,
}

/// Whether a [`Swing`] ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Turned(pub bool);

/// Fetches what the last scan or swing kept, channel by channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Samples {
    pub from: u16,
    pub count: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pull {
    None,
    Up,
    Down,
}

/// Reads the GPIOs of `pins` once in each of a period's equal phases: those of the ADC as voltages, and the
/// rest as levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PadScan {
    pub pins: u32,
    pub reference: Analog,
    pub search: PeriodSearch,
    pub phases: u8,
    /// If it is right, it saves a period. Zero for none.
    pub expected_period_us: u32,
    /// These GPIOs get `pull` meanwhile.
    pub pulled: u32,
    pub pull: Pull,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PadWaves {
    pub period: PeriodNs,
    pub phases: Vec<PadPhase, MAX_PHASES>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PadPhase {
    pub levels: u32,
    pub codes: [u16; 3],
}

/// Watches the GPIOs of `pins`, the ADC's too, as logic inputs under a pull. It ends after `duration_us`,
/// or with `most_states`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PadTrace {
    pub pins: u32,
    pub pull: Pull,
    pub duration_us: u32,
    pub most_states: u8,
}

/// The levels of the GPIOs, each time that they came to rest after a change.
pub type PortStates = Vec<u32, 96>;
