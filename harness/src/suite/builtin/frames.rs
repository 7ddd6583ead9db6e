//! What the driver puts on the wires. Its golden changes with the driver, and not with the chip.

use segrig::Framing::{Single, Successive};
use segrig::RamStep::{Modify, Write};
use segrig::driver::Command::{self, *};
use segrig::{Bench, Feature, Limit, Traffic};

use super::Lane::Alone;
use super::Test;
use super::shorthand::{Ran, Shorthand};

/// Holtek's 8-COM part allows no longer /WR pulse.
const LONGEST_PULSE_US: f64 = 125.0;

/// Each edge is stamped to 16 ns.
const RESOLUTION_US: f64 = 0.032;

/// Each of them has a different bit set, and neither reads the same backwards.
const NIBBLES: [u8; 2] = [0x1, 0xC];

/// The frames that need /RD: two of READ and three of READ-MODIFY-WRITE.
const READING_FRAMES: usize = 5;

pub fn frames() -> Test {
    Test::declare("bus.frames", Alone)
        .passes_with_no_chip()
        .newer_than_the_first_goldens()
        .measures(["bus.frames.wr.shortest", "bus.frames.wr.longest"])
        .may_measure(["bus.frames.rd.shortest", "bus.frames.rd.longest"])
        .runs(run)
}

fn run(t: &mut Bench) -> Ran {
    // The test mode is not documented, and only a power cycle is sure to undo another clock.
    let is_safe = |command: &Command| !matches!(command, Command::Test | ClockCrystal | ClockExternal);
    let is_tone = |command: &Command| matches!(command, ToneOff | ToneOn | Tone4k | Tone2k);
    let (tones, others): (Vec<_>, Vec<_>) = Command::all().filter(is_safe).partition(is_tone);
    let (first, last) = (t.addresses().start, t.addresses().end - 1);

    let traffic = t.record_bus(|t| {
        send_each(t, &others);
        t.send(
            &[LcdOff, IrqDisable, SysEnable]
                .into_iter()
                .filter(|&each| t.chip().supports(each))
                .collect::<Vec<_>>(),
        );
        t.write(last, &NIBBLES[..1]);
        t.access(&[Write(&NIBBLES, Single), Write(&NIBBLES, Successive)])?;
        t.fill(0x2);
        if t.has(Feature::Read) {
            t.read(last, 1)?;
            t.read(first, 2)?;
            t.access(&[Modify(&NIBBLES, Single), Modify(&NIBBLES, Successive)])?;
        }
        Ok(())
    })?;
    list(t, &traffic);
    if t.is_unwired(Feature::Read) {
        (0..READING_FRAMES).for_each(|_| t.not_seen("frame"));
    }

    let (write_ns, read_ns) = t.chip().least_pulses_ns(t.vdd_v());
    time(t, "WR", write_ns, traffic.write_pulses_ns(), &traffic)?;
    if t.has(Feature::Read) {
        time(t, "RD", read_ns, traffic.read_pulses_ns(), &traffic)?;
    } else if t.is_unwired(Feature::Read) {
        ["/RD is low", "/RD is high"].into_iter().for_each(|line| t.not_seen(line));
    }

    if t.chip().has(Feature::Bz) {
        let traffic = t.record_bus(|t| {
            send_each(t, &tones);
            Ok(())
        })?;
        list(t, &traffic);
    } else if t.chip().has(Feature::Irq) {
        // This package may share its golden with one that has the buzzer pins.
        t.for_this_part(&tones).iter().for_each(|_| t.not_seen("frame"));
    }
    Ok(())
}

fn send_each(t: &mut Bench, commands: &[Command]) {
    for &command in commands {
        if t.chip().supports(command) {
            t.send(&[command]);
        }
    }
}

fn list(t: &mut Bench, traffic: &Traffic) {
    traffic.frames().iter().for_each(|frame| t.note(format_args!("frame: {frame}")));
    if traffic.frames().is_empty() {
        t.fail("no frame shows on the bus: look for a short on /CS or /WR");
    }
    traffic
        .violations()
        .iter()
        .for_each(|violation| t.fail(format_args!("the bus breaks a rule ({violation})")));
}

/// The snapshot has each kind of pulse's median in whole multiples of the datasheet's minimum. That holds at any
/// supply, and on a real Pico, whose flash cache lengthens a few pulses.
fn time(t: &mut Bench, pin: &str, least_ns: u32, pulses_ns: [&[u32]; 2], traffic: &Traffic) -> Ran {
    for (level, widths) in ["low", "high"].into_iter().zip(pulses_ns) {
        let times = widths.get(widths.len() / 2).map_or(0.0, |&ns| f64::from(ns) / f64::from(least_ns));
        t.note(format_args!("/{pin} is {level} for about {times:.0} x the datasheet's minimum"));
    }
    let all_us = || pulses_ns.into_iter().flatten().map(|&ns| f64::from(ns) / 1e3);
    let (shortest_us, longest_us) = (all_us().reduce(f64::min), all_us().reduce(f64::max));
    let least_us = f64::from(least_ns) / 1e3;
    let too_short = shortest_us
        .filter(|&us| us < least_us - RESOLUTION_US)
        .map(|us| format!("{us} µs, and the minimum is {least_us} µs"));
    let too_long = longest_us
        .filter(|&us| us > LONGEST_PULSE_US)
        .map(|us| format!("{us} µs, and the longest is {LONGEST_PULSE_US} µs"));
    // A short between two pins also chops pulses, and that is the chip's fault or its socket's.
    if let Some(width) = too_short.or(too_long).filter(|_| traffic.violations().is_empty()) {
        return t.blame_rig(
            format_args!("the rig made a /{pin} pulse of {width}"),
            "shorten the bus's wires; if the driver or the firmware was changed, correct its timing",
        );
    }
    // The driver aims at the least, so a value just above it is no near miss, and is not flagged as marginal.
    let name = format!("bus.frames.{}", pin.to_lowercase());
    t.measure(&format!("{name}.shortest"), shortest_us, Limit::none("µs"));
    t.unlisted(|t| {
        let limit = Limit::at_most(LONGEST_PULSE_US, "µs", "Holtek HT1622, for /WR");
        t.measure(&format!("{name}.longest"), longest_us, limit);
    });
    Ok(())
}
