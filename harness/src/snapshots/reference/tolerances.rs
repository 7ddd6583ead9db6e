//! The tolerances that a new reference starts with. They are our estimates of how one unit repeats on one rig
//! in a room, and have not been checked on silicon.

use super::entry::Tolerance;

const fn within(percent: f64, absolute: f64) -> Option<Tolerance> {
    Some(Tolerance::Within { percent, absolute })
}

/// None for what describes the rig, and not the chip.
pub fn of_measurement(name: &str, unit: &str) -> Option<Tolerance> {
    let is_on_a_steady_clock = name.starts_with("clock.crystal") || name.starts_with("clock.external");
    match unit {
        _ if name.starts_with("bus.frames") => None,
        _ if name.ends_with(".bad-bits") => within(0.0, 0.0),
        "Hz" if is_on_a_steady_clock => within(0.02, 0.0),
        // The RC clock follows the temperature.
        "Hz" | "V" => within(3.0, 0.0),
        // A clear may spare a prescaler, which is up to half of the fastest tap's period.
        "s" => within(18.0, 0.0),
        "periods" if name.starts_with("wdt.") => within(0.0, 0.6),
        "periods" => within(0.0, 0.1),
        // Each end of a ratio has its own share of the clock's drift.
        "cycles" => within(4.0, 0.0),
        "" => within(6.0, 0.0),
        "%" | "% of VLCD" => within(0.0, 2.0),
        "of VLCD" => within(0.0, 0.02),
        "°" => within(0.0, 5.0),
        "µA" => within(10.0, 2.0),
        // One step of the sweep.
        "times" => within(50.0, 0.0),
        _ => within(10.0, 0.0),
    }
}

/// None for what is random at power-on (open point 7), what changes from run to run (13), or what says nothing of the chip.
pub fn of_observation(what: &str) -> Option<Tolerance> {
    match what.split_once(": ") {
        Some(("5" | "7" | "13", _)) => None,
        Some(("3", topic)) if topic.contains("share") => within(0.0, 0.02),
        Some(("4", _)) => within(0.0, 0.6),
        Some(("11", topic)) if topic.contains("shares") => within(0.0, 0.1),
        Some(("11", _)) => within(0.0, 0.3),
        _ if what.contains("settle") || what.contains("glitches") => None,
        _ => within(0.0, 0.0),
    }
}
