//! The bus's timing and pull-ups.

use segrig::Framing::{self, Rushed, Successive};
use segrig::RamStep::{Read, Write};
use segrig::driver::Command::*;
use segrig::{Bench, Breach, Feature, Fitting, Limit, Need, RigError};

use super::Lane::{Alone, Beside};
use super::Test;
use super::patterns::{inverse, scattered};
use super::shorthand::{Ran, Shorthand};

/// What the firmware's own code may add to a pulse.
const PULSE_OVERHEAD_NS: u32 = 300;

/// Shares of the datasheet's minimum pulse.
const SWEEP: [f64; 9] = [1.0, 0.8, 0.63, 0.5, 0.4, 0.3, 0.2, 0.1, 0.03];

/// Every test drives the bus at the datasheet's minimum pulses. This one fails by that name.
pub fn least_pulses() -> Test {
    Test::declare("bus.least-pulses", Beside).needs(Need::RamView).compares_ram().runs(|t| {
        for (what, image) in [("a pattern", scattered(t)), ("its inverse", inverse(&scattered(t)))] {
            t.write_all(&image);
            let seen = t.view_ram()?;
            t.expect_view(what, seen.as_ref(), &image);
        }
        Ok(())
    })
}

/// How much faster than the datasheet the chip still works.
pub fn margin() -> Test {
    let test = Test::declare("bus.margin", Beside).needs(Need::RamView).only_observes();
    test.measures(["bus.margin.wr"]).may_measure(["bus.margin.rd"]).runs(|t| {
        t.allow(Breach::ShortPulse);
        t.allow(Breach::CutFrame);
        let (write_ns, read_ns) = t.chip().least_pulses_ns(t.vdd_v());
        let (image, opposite) = (scattered(t), inverse(&scattered(t)));
        sweep(t, "WR", write_ns, |t, rushed| {
            t.access(&[Write(&opposite, Successive), Write(&image, rushed)])?;
            Ok(t.view_ram()?.is_some_and(|seen| seen.matches(&image)))
        })?;
        if t.has(Feature::Read) {
            sweep(t, "RD", read_ns, |t, rushed| {
                Ok(t.access(&[Write(&image, Successive), Read(rushed)])?[0] == image)
            })?;
        }
        Ok(())
    })
}

fn sweep(
    t: &mut Bench,
    pin: &str,
    least_ns: u32,
    works: impl Fn(&mut Bench, Framing) -> Result<bool, RigError>,
) -> Ran {
    let mut shortest_ns = None;
    for share in SWEEP {
        let pulse_ns = (f64::from(least_ns) * share) as u32;
        let works = works(t, Rushed { pulse_ns })?;
        t.observe_pulse(pin, pulse_ns, least_ns, works);
        if !works {
            break;
        }
        shortest_ns = Some(pulse_ns);
    }
    let margin = shortest_ns.map(|ns| (f64::from(least_ns) / f64::from(ns + PULSE_OVERHEAD_NS)).max(1.0));
    t.measure(&format!("bus.margin.{}", pin.to_lowercase()), margin, Limit::none("times"));
    Ok(())
}

/// A pin that is held low draws its pull-up's current from the supply.
pub fn pull_ups() -> Test {
    /// Less is no current at all, within the rig's noise.
    const LEAST_UA: f64 = 0.5;

    let test =
        Test::declare("bus.pull-ups", Alone).needs(Fitting::CurrentSense).only_observes_without("pull-up");
    let test = test.measures(["bus.pull-ups.cs", "bus.pull-ups.wr", "bus.pull-ups.data"]);
    test.may_measure(["bus.pull-ups.rd"]).runs(|t| {
        let (millivolts, limit) = (1e3 * t.vdd_v(), pull_up_limit(t));
        t.send(&[SysDisable]);
        for (name, microamps) in t.pull_up_currents_ua()? {
            if name == "DATA" && t.is_unwired(Feature::Read) && t.has(Need::Limit("pull-up")) {
                t.not_seen("bus.pull-ups.rd");
            }
            let kohm = (microamps > LEAST_UA).then(|| millivolts / microamps);
            t.measure(&format!("bus.pull-ups.{}", name.to_lowercase()), kohm, limit.clone());
        }
        Ok(())
    })
}

/// The datasheet's band, widened by the uncertainty of the current that stands for each end.
fn pull_up_limit(t: &Bench) -> Limit {
    let Some(rated) = t.chip().limit("pull-up", t.vdd_v()) else { return Limit::none("kΩ") };
    let millivolts = 1e3 * t.vdd_v();
    let misread = |kohm: f64, sign: f64| {
        let microamps = millivolts / kohm;
        millivolts / (microamps + sign * (0.7 + 0.08 * microamps)).max(0.1)
    };
    let source = format!("{}, widened by 0.7 µA + 8%", rated.source());
    Limit::new(
        rated.min().map(|kohm| misread(kohm, 1.0)),
        rated.max().map(|kohm| misread(kohm, -1.0)),
        "kΩ",
        &source,
    )
}
