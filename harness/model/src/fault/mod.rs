//! What can be wrong with a chip or its socket.

mod catalogue;
mod spec;

pub use catalogue::{CATALOGUE, Entry};
pub use spec::Parameters;

use crate::Pin;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub address: u8,
    pub bit: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Invert,
    Set,
    Clear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Operating,
    LcdOff,
    Crystal,
    External,
    Standby,
}

/// [`CATALOGUE`] says what each does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    StuckBit { cell: Cell, value: bool },
    Transition { cell: Cell, to: bool },
    AddressAlias { address: u8, other: u8 },
    AddressDouble { address: u8, other: u8 },
    AddressSwap { address: u8, other: u8 },
    AddressLine { bit: u8, value: bool },
    Coupling { aggressor: Cell, victim: Cell, rising: bool, effect: Effect },
    NoIncrement { write: bool, read: bool },
    RmwNoWrite,
    StandbyLosesRam,
    Clock { scale: f64 },
    Jitter { share: f64, hz: f64 },
    SlowStart { ns: u64 },
    BuzzerPull { share: f64 },
    TimerTap { tap: u8, acts_as: u8 },
    WdtTap { tap: u8, acts_as: u8 },
    WdtNever,
    ToneSwapped,
    ToneDuty,
    BzInPhase,
    Ignore { command: &'static str },
    NoChaining,
    DontCareMatters,
    CsNoReset,
    NoPowerOnReset,
    SlowBus { write: bool, scale: f64 },
    Current { mode: Mode, microamps: f64 },
    PullUp { pin: Pin, ohm: f64 },
    BiasLevel { error: f64 },
    DcOffset { pin: Pin, volts: f64 },
    LcdDivider { scale: f64 },
    Open(Pin),
    Short(Pin, Pin),
    Swap(Pin, Pin),
    EmptySocket,
    ShortedSupply,
}

impl Fault {
    /// Whether the chip then sees other frames than the driver sends, so that its objections are void.
    pub(crate) fn garbles_the_bus(&self) -> bool {
        let on_bus = |pin: &Pin| pin.mask() & crate::part::mask::BUS != 0;
        match self {
            Self::Open(pin) => on_bus(pin) || *pin == Pin::Vdd,
            Self::Short(one, other) => on_bus(one) || on_bus(other),
            Self::SlowBus { .. } | Self::CsNoReset | Self::EmptySocket => true,
            _ => false,
        }
    }
}

/// The names that `ignore` takes on this part.
pub fn command_names(part: &crate::Part) -> Vec<&'static str> {
    crate::chip::commands::names(part).collect()
}
