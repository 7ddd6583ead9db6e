//! Every wire of a rig, worked out from its file alone.

mod canvas;
mod drawing;
mod notes;
mod outline;
mod pico;
mod wires;

use crate::fixtures::{Chip, ChipPin, Fitting, RigFile};
pub use pico::PicoPin;

pub struct Wiring<'r> {
    pub chip: &'r Chip,
    pub wires: Vec<Wire>,
    /// The chip's pins that no wire reaches.
    pub unconnected: Vec<ChipPin>,
    pub notes: Vec<String>,
}

/// It joins two of the Pico, a part and the chip. With all three, it passes through the part.
#[derive(Clone, Debug, PartialEq)]
pub struct Wire {
    pub group: Group,
    pub pico: Option<PicoPin>,
    /// The probe's pin, or something of the optional hardware.
    pub part: Option<String>,
    pub chip: Option<ChipPin>,
    pub note: Option<&'static str>,
}

/// What a wire is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Probe,
    Supply,
    Ground,
    Bus,
    /// /IRQ, BZ and /BZ.
    Output,
    Clock,
    /// Between the Pico and the optional hardware.
    Board,
    Lcd,
}

impl Group {
    pub fn name(self) -> &'static str {
        match self {
            Self::Probe => "probe",
            Self::Supply => "supply",
            Self::Ground => "ground",
            Self::Bus => "bus",
            Self::Output => "output",
            Self::Clock => "clock",
            Self::Board => "board",
            Self::Lcd => "lcd",
        }
    }
}

/// Where VDD and VLCD come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Supply {
    /// GPIO 9 is itself the supply.
    Gpio,
    /// The load switch that GPIO 9 controls.
    Switch,
    /// The Pico's 3V3(OUT).
    Pico,
    /// A bench supply, with no switch.
    Bench,
}

impl Supply {
    fn of(rig: &RigFile) -> Self {
        let has = |part| rig.fitted.has(part);
        match has(Fitting::SupplySwitch) {
            true if rig.lcd_map().is_some() && !has(Fitting::CurrentSense) => Self::Gpio,
            true => Self::Switch,
            false if has(Fitting::LevelShifters) => Self::Bench,
            false => Self::Pico,
        }
    }
}

impl<'r> Wiring<'r> {
    pub fn of(rig: &'r RigFile) -> Self {
        let wires = wires::list(rig);
        let mut unconnected = rig.chip.pins();
        unconnected.retain(|&pin| wires.iter().all(|wire| wire.chip != Some(pin)));
        Self { chip: &rig.chip, notes: notes::list(rig, &wires), wires, unconnected }
    }
}
