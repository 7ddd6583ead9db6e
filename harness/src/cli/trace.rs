//! `run --trace`: a rig's pins as a VCD file.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use segrig_core::gpio;
use vcd::{SimulationCommand, TimescaleUnit};

use super::console::warn;
use crate::results::{VIRTUAL_NOTICE, store};
use crate::suite::Finished;

const MODELLED_WIRES: [(&str, u32); 8] = [
    ("CS", gpio::CS),
    ("WR", gpio::WR),
    ("RD", gpio::RD),
    ("DATA", gpio::DATA),
    ("IRQ", 1 << gpio::FIRST_CAPTURED),
    ("BZ", 2 << gpio::FIRST_CAPTURED),
    ("NBZ", 4 << gpio::FIRST_CAPTURED),
    ("VDD", segrig_model::Rig::TRACED_SUPPLY),
];

/// By their places in a recording's states.
const RECORDED_WIRES: [(&str, u32); 5] =
    [("CS", 1 << 1), ("WR", 1 << 2), ("RD", 1 << 3), ("DATA", 1 << 4), ("VDD", 1)];

pub fn write_all(finished: &[Finished], folder: &Path) -> Result<()> {
    for (number, one) in (1..).zip(finished) {
        let as_mask =
            |states: [bool; 5]| states.into_iter().rev().fold(0, |mask, high| mask << 1 | u32::from(high));
        let recorded = one
            .recorded
            .as_ref()
            .map(|trace| Vec::from_iter(trace.changes.iter().map(|&(at, states)| (at, as_mask(states)))));
        let (wires, changes) = match &recorded {
            Some(changes) => (&RECORDED_WIRES[..], changes),
            None => (&MODELLED_WIRES[..], &one.trace),
        };
        if changes.is_empty() {
            continue;
        }
        let name = if finished.len() == 1 {
            "trace.vcd".to_owned()
        } else {
            format!("trace-{number}-{}.vcd", one.unit.chip)
        };
        let path = folder.join(name);
        store::write_atomically(&path, |out| Ok(write_vcd(wires, changes, one.unit.is_virtual(), out)?))?;
        warn("trace", &path.display().to_string());
        if let Some(trace) = one.recorded.as_ref().filter(|trace| !trace.cut_short.is_empty()) {
            let held = "the Pico holds 12,000 written bits, 4,000 read bits or 2,000 frames of each test";
            warn(
                "trace",
                &format!("{held}, so it has only the first frames of {}", trace.cut_short.join(", ")),
            );
        }
    }
    Ok(())
}

/// `changes` pairs nanoseconds with the state of every wire.
fn write_vcd(
    wires: &[(&str, u32)],
    changes: &[(u64, u32)],
    is_virtual: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut vcd = vcd::Writer::new(out);
    let origin = if is_virtual { "on a virtual rig" } else { "at the Pico's pads" };
    vcd.version(&format!("segrig {} {origin}", env!("CARGO_PKG_VERSION")))?;
    if is_virtual {
        vcd.comment(VIRTUAL_NOTICE)?;
    }
    vcd.timescale(1, TimescaleUnit::NS)?;
    vcd.add_module("socket")?;
    let wires = wires
        .iter()
        .map(|&(name, mask)| Ok((vcd.add_wire(1, name)?, mask)))
        .collect::<io::Result<Vec<_>>>()?;
    vcd.upscope()?;
    vcd.enddefinitions()?;

    let mut before = None;
    for instant in changes.chunk_by(|one, other| one.0 == other.0) {
        let (at_ns, state) = instant[instant.len() - 1];
        vcd.timestamp(at_ns)?;
        if before.is_none() {
            vcd.begin(SimulationCommand::Dumpvars)?;
        }
        for &(id, mask) in
            wires.iter().filter(|(_, mask)| before.is_none_or(|before: u32| (before ^ state) & mask != 0))
        {
            vcd.change_scalar(id, state & mask != 0)?;
        }
        if before.replace(state).is_none() {
            vcd.end()?;
        }
    }
    // Viewers drop a change that is the very last thing in the file.
    vcd.timestamp(changes.last().map_or(0, |last| last.0) + 1_000)
}
