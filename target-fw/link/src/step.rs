//! What the firmware can be asked to do, and what it answers.

use core::fmt::Debug;

use heapless::Vec;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::lcd::*;
use crate::record::*;

/// The step of capture timestamps.
pub const TICK_NS: u32 = 16;

/// The most edges that a capture keeps for one pin.
pub const MAX_EDGES: u8 = 96;

/// The longest capture. The timestamps wrap after 68 s.
pub const MAX_WINDOW_US: u32 = 60_000_000;

/// The most commands in one [`Step::Commands`].
pub const MAX_CHAIN: usize = 16;

/// Seven address bits reach no further.
pub const MAX_NIBBLES: usize = 128;

pub type Nibbles = Vec<u8, MAX_NIBBLES>;

/// A step that has an answer.
pub trait Query<'a>: Into<Step<'a>> {
    type Answer: Debug + Serialize + DeserializeOwned;
}

macro_rules! queries {
    ($($step:ident($query:ty) -> $answer:ty;)*) => {$(
        impl<'a> From<$query> for Step<'a> {
            fn from(query: $query) -> Self {
                Self::$step(query)
            }
        }

        impl<'a> Query<'a> for $query {
            type Answer = $answer;
        }
    )*};
}

queries! {
    Read(Read) -> Nibbles;
    Modify(Modify<'a>) -> Nibbles;
    March(March) -> Nibbles;
    PullUps(PullUps) -> [PullUp; 4];
    OwnSupply(OwnSupply) -> bool;
    Collect(Collect) -> Option<Vec<Edges, 2>>;
    Measure(Measure) -> AdcSum;
    Scan(Scan) -> Option<PeriodNs>;
    Swing(Swing) -> Turned;
    Samples(Samples) -> Vec<u16, MAX_SAMPLES>;
    PadScan(PadScan) -> Option<PadWaves>;
    PadTrace(PadTrace) -> PortStates;
    EndRecord(EndRecord) -> Recorded;
    Gaps(Gaps) -> Vec<u32, MAX_GAPS>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step<'a> {
    Setup(Setup),
    /// Switches the chip's supply, with the waits that its power-on reset needs. A supply that does not
    /// rise is switched off again.
    Power(bool),
    /// Command codes, chained in one frame.
    Commands(&'a [u8]),
    Write {
        start: u8,
        nibbles: &'a [u8],
        access: Access,
    },
    /// Writes one nibble to every address, in one frame.
    Fill(u8),
    /// A frame of `count` bits on /WR, the highest first, and `reads` pulses on /RD.
    Raw {
        bits: u32,
        count: u8,
        reads: u8,
    },
    Wait {
        us: u32,
    },
    /// Sends `commands`, and starts capturing as /CS rises. The capture goes on during later
    /// requests, until each pin has `edges` edges or the window ends. With 0 edges, only the latter.
    Capture {
        commands: &'a [u8],
        pins: Outputs,
        edges: u8,
        window_us: u32,
    },
    /// Drives OSCI. At 0 Hz the pin floats.
    ClockOut {
        hz: u32,
    },
    Read(Read),
    Modify(#[serde(borrow)] Modify<'a>),
    March(March),
    PullUps(PullUps),
    Collect(Collect),
    Measure(Measure),
    Scan(Scan),
    Swing(Swing),
    Samples(Samples),
    PadScan(PadScan),
    PadTrace(PadTrace),
    /// Starts recording the bus and the supply. It goes on during later requests.
    Record,
    EndRecord(EndRecord),
    Gaps(Gaps),
    OwnSupply(OwnSupply),
    /// Whether reads sample DATA before /RD rises, until the next [`Setup`].
    SampleBeforeRise(bool),
}

/// The chip in the socket, and what is wired to the Pico.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    pub part: PartSetup,
    pub times: BusTimes,
    pub wiring: Wiring,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PartSetup {
    pub first_address: u8,
    pub nibbles: u8,
    pub address_bits: u8,
    /// It has the commands that set bias and duty.
    pub bias: bool,
    pub read: bool,
    pub irq: bool,
    pub buzzer: bool,
    pub crystal: bool,
    pub external_clock: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct BusTimes {
    pub write_ns: u32,
    pub read_ns: u32,
    pub cs_setup_ns: u32,
    pub cs_hold_ns: u32,
    pub cs_high_ns: u32,
}

/// The pin map, with a bit for each GPIO.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wiring {
    /// The GPIOs that have their usual jobs: the bus, the captured outputs and the rig's control lines.
    /// The firmware drives no others.
    pub usual: u32,
    pub level_shifters: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    /// A frame for each address.
    Single,
    /// One frame for all.
    Successive,
    /// One frame, with pulses of this width after the address. The ID and the address keep the
    /// datasheet's timing, so a chip that drops bits cannot mistake them for a command.
    Rushed { pulse_ns: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Read {
    pub start: u8,
    pub count: u8,
    pub access: Access,
}

/// READ-MODIFY-WRITE. Answers with what was there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Modify<'a> {
    pub start: u8,
    pub nibbles: &'a [u8],
    pub access: Access,
}

/// A March element: reads, then writes, each address in turn. The answer starts at the lowest address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct March {
    pub descending: bool,
    pub write: Option<u8>,
}

/// Pulls each of [`BusPin::ALL`] low in turn, and lets it go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PullUps;

/// Holds every pin low, which starves a chip that lives off its inputs. Answers whether /CS then rises by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OwnSupply {
    pub hold_us: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PullUp {
    pub rise_us: Option<u16>,
    /// The other bus pins that went low with it, a bit for each.
    pub followers: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BusPin {
    Cs,
    Wr,
    Rd,
    Data,
}

impl BusPin {
    pub const ALL: [Self; 4] = [Self::Cs, Self::Wr, Self::Rd, Self::Data];
}

/// The two groups of outputs, which can be captured at the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outputs {
    Irq,
    /// BZ, then /BZ.
    Buzzer,
}

/// Waits for a capture to end. Answers with each pin's edges if it did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Collect {
    pub pins: Outputs,
    pub wait_us: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edges {
    pub started_us: u64,
    pub starts_high: bool,
    /// For each edge, the ticks since the one before.
    pub gaps: Vec<u32, { MAX_EDGES as usize }>,
    /// More edges came than could be kept.
    pub overflowed: bool,
    /// The capture hardware fell behind, so the times are wrong.
    pub stalled: bool,
    /// Levels too short for any chip, which were dropped.
    pub glitches: u16,
    /// There were so many that an edge may be missing or late.
    pub swamped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Analog {
    Gpio26,
    Gpio27,
    Gpio28,
}

impl Analog {
    pub const ALL: [Self; 3] = [Self::Gpio26, Self::Gpio27, Self::Gpio28];

    // Their jobs on the analog board.
    pub const MULTIPLEXERS: Self = Self::Gpio26;
    pub const CURRENT: Self = Self::Gpio27;
    pub const SUPPLY: Self = Self::Gpio28;

    pub const fn gpio_mask(self) -> u32 {
        1 << (26 + self as u32)
    }
}

/// Adds up `samples` conversions, which start `settle_us` after `hold_low` has gone low.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measure {
    pub input: Analog,
    pub samples: u16,
    pub hold_low: Option<BusPin>,
    pub settle_us: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AdcSum(pub u32);
