//! The two virtual rigs.

#[cfg(unix)]
pub mod emu;
mod mishaps;
pub mod sim;

use std::time::Duration;

use segrig_model::fault::Fault;
use segrig_model::{Clock, Family, Part, Pin, Rig, Specimen, Wiring};

use super::Scenario;
use super::faults::{Mishap, RigFault};
use crate::fixtures::{Chip, ChipPin, Feature, Fitting, LcdPin, RigFile};
pub use mishaps::disturbed;

/// What a full-speed USB bridge adds to each round trip: one frame of the bus.
const USB_ROUND_TRIP: Duration = Duration::from_millis(1);

/// The runner's hold on a virtual rig. Tests have none: they see only pins.
pub trait Modelled {
    fn with_rig(&self, act: &mut dyn FnMut(&mut Rig));

    /// What the firmware did that a real RP2040 would not forgive.
    fn take_complaints(&self) -> Vec<String>;

    fn suffer(&self, mishap: Mishap);
}

fn model(file: &RigFile, scenario: &Scenario) -> Rig {
    let is_there = |part| file.fitted.has(part) && !scenario.has(RigFault::MissingPart(Some(part)));
    let wire = |(&pin, &gpio): (&LcdPin, &u8)| match pin {
        LcdPin::Com(com) => (Pin::Com(com), gpio),
        LcdPin::Seg(seg) => (Pin::Seg(seg), gpio),
    };
    let optional = [
        (ChipPin::Rd, Pin::Rd),
        (ChipPin::Irq, Pin::Irq),
        (ChipPin::Bz, Pin::Bz),
        (ChipPin::NotBz, Pin::Nbz),
    ];
    let wiring = Wiring {
        unwired: optional.iter().filter(|(pin, _)| file.unwired.contains(pin)).map(|&(_, pin)| pin).collect(),
        lcd: file.lcd_map().into_iter().flatten().map(wire).collect(),
        supply_switch: is_there(Fitting::SupplySwitch),
        level_shifters: is_there(Fitting::LevelShifters),
        multiplexers: if scenario.has(RigFault::MissingPart(None)) { 0 } else { file.fitted.multiplexers },
        current_sense: is_there(Fitting::CurrentSense),
        supply_sense: is_there(Fitting::SupplySense),
        clock_out: is_there(Fitting::ClockOut),
        crystal: is_there(Fitting::Crystal),
        glass_lag_ns: scenario
            .rig_faults
            .iter()
            .map(|fault| if let RigFault::SlowGlass(us) = fault { 1e3 * us } else { 0.0 })
            .sum(),
    };
    let mut rig = Rig::new(
        Specimen::new(modelled_part(&file.chip), file.vdd_v, scenario.seed),
        wiring,
        &[scenario.faults.clone(), unreached_pins(file, scenario)].concat(),
    );
    for fault in &scenario.rig_faults {
        if let RigFault::IrqGlitch(rate) = *fault {
            rig.couple_bus_into_irq(rate);
        }
    }
    if scenario.trace {
        rig.start_trace();
    }
    rig
}

/// Where a multiplexer is missing, each of its pins is open.
fn unreached_pins(file: &RigFile, scenario: &Scenario) -> Vec<Fault> {
    let is_missing =
        |number| number < file.fitted.multiplexers && scenario.has(RigFault::MissingMultiplexer(number));
    let open = |(pin, channel): (LcdPin, u8)| {
        is_missing(channel / 16).then_some(Fault::Open(match pin {
            LcdPin::Com(com) => Pin::Com(com),
            LcdPin::Seg(seg) => Pin::Seg(seg),
        }))
    };
    file.chip.lcd_pins().into_iter().zip(0..).filter_map(open).collect()
}

/// A built-in part that has a datasheet is modelled from the model's own reading of it, so that a slip
/// in its chip file fails. Any other is modelled as its file says.
pub fn modelled_part(chip: &Chip) -> Part {
    if let Some(part) = Part::from_datasheet(&chip.name).filter(|_| chip.is_built_in) {
        return part;
    }
    let nominal_hz = chip.nominal_clock_hz();
    let rc_hz = chip.rc_bands_hz().map(|(min, max)| [min, nominal_hz.clamp(min, max), max]);
    Part {
        family: Family::named(chip.family.name).expect("a test finds a model for every family"),
        com_pins: chip.com_pins.clone(),
        seg_pins: chip.seg_pins.clone(),
        ram: chip.ram.clone(),
        own_clock: (chip.clock != chip.family.clock).then_some(Clock { rc_hz, prescaler: chip.prescaler() }),
        read: chip.has(Feature::Read),
        irq: chip.has(Feature::Irq),
        buzzer: chip.has(Feature::Bz),
        inverted_buzzer: chip.has(Feature::Buzzer),
        crystal: chip.has(Feature::Crystal),
        external_clock: chip.has(Feature::ExternalClock),
        slow_at_5v: chip.bus.write_ns[1] >= chip.bus.write_ns[0],
    }
}
