//! The time base on /IRQ. Its duty and its level after a clear are open points, so every time is
//! taken between like edges.

use std::time::Duration;

use segrig::driver::Command::{self, *};
use segrig::driver::Tap;
use segrig::{Activity, Bench, Feature, Limit, RigError};

use super::Lane::{Alone, Irq};
use super::Test;
use super::shorthand::Motion::{self, Steady, Toggling};
use super::shorthand::{Ran, Shorthand, divider_limit, jitter_limit, percent};

/// A window of this many periods holds an edge of a time base that runs.
const SURE_OF_AN_EDGE: f64 = 1.2;

/// [`shift_by`] sends its command this far into a period.
pub const CLEAR_SHIFT: f64 = 1.0 / 3.0;

pub fn tap(tap: Tap) -> Test {
    /// A window has room for a tap at half its rate, and a little to spare, so that the report can say so.
    const SLOWEST: f64 = 2.1;

    let name = format!("irq.f{}", tap.nominal_hz());
    // F128 is the reference for the other dividers, and fast enough for several periods.
    let is_reference = tap == Tap::F128;
    let detail = format!("{name}.{}", if is_reference { "jitter" } else { "divider" });
    let test = Test::declare(&name, Irq).needs(Feature::Irq).waits_ms(1_000 / tap.nominal_hz());
    test.measures([&name, &detail]).runs(move |t| {
        let (period_s, divider) = (t.period_s(tap)?, t.chip().tap_divider(tap));
        let periods = if is_reference { 2 } else { 1 };
        start_near_an_edge(t, tap)?;
        let irq = t.watch_irq(2 * periods + 1, SLOWEST * f64::from(periods + 1) * period_s)?;
        t.measure(&name, irq.frequency_hz(), t.clock_limit(divider));
        if is_reference {
            t.measure(&detail, percent(irq.jitter()), jitter_limit());
        } else {
            let cycles = t.cycles_in(irq.frequency_hz(), divider)?;
            t.measure(&detail, cycles, divider_limit(divider));
            let nearest_power_of_two = cycles.map_or(0.0, |cycles| cycles.log2().round().exp2());
            t.note(format_args!("clock cycles in a period: {nearest_power_of_two}"));
        }
        Ok(())
    })
}

/// The fastest tap brings the counter to just before its middle, where an edge most likely comes. That
/// saves half a slow period, and on any other chip costs no more than that.
fn start_near_an_edge(t: &mut Bench, tap: Tap) -> Ran {
    const JUST_BEFORE_THE_MIDDLE: f64 = 0.46;
    if tap.nominal_hz() > 32 {
        t.start_time_base(tap);
        return Ok(());
    }
    let head_start_s = JUST_BEFORE_THE_MIDDLE * t.period_s(Tap::F128)?;
    t.start_time_base(Tap::F128);
    t.wait_s(head_start_s);
    t.send(&[Tap(tap)]);
    Ok(())
}

/// Whether /IRQ moves after `commands`, on F128.
pub fn motion(t: &mut Bench, commands: &[Command]) -> Result<Motion, RigError> {
    let period_s = t.period_s(Tap::F128)?;
    t.send(commands);
    Ok(Motion::of(&t.watch_irq(2, SURE_OF_AN_EDGE * period_s)?))
}

fn expect_steps(t: &mut Bench, steps: &[(&str, Command, Motion)]) -> Ran {
    t.clock_hz()?;
    t.start_time_base(Tap::F128);
    for &(what, command, expected) in steps {
        let seen = motion(t, &[command])?;
        t.expect(&format!("/IRQ after {what}"), seen, expected);
    }
    Ok(())
}

pub fn gating() -> Test {
    Test::declare("irq.gating", Irq).needs(Feature::Irq).runs(|t| {
        expect_steps(t, &[("TIMER DIS", TimerDisable, Steady), ("TIMER EN", TimerEnable, Toggling)])?;
        let period_s = t.period_s(Tap::F128)?;
        t.send(&[IrqDisable]);
        let released = t.watch_irq(2, SURE_OF_AN_EDGE * period_s)?.activity();
        t.expect("/IRQ after IRQ DIS", released, Activity::High);
        let seen = motion(t, &[IrqEnable])?;
        t.expect("/IRQ after IRQ EN", seen, Toggling);
        Ok(())
    })
}

pub fn system_off() -> Test {
    Test::declare("irq.sys-dis", Alone)
        .needs(Feature::Irq)
        .runs(|t| expect_steps(t, &[("SYS DIS", SysDisable, Steady), ("SYS EN", SysEnable, Toggling)]))
}

/// How far `command` moves the time base's edges when it comes [`CLEAR_SHIFT`] into the second period, in
/// periods. A prescaler that a clear leaves running moves them by up to 1/16 on this tap.
pub fn shift_by(t: &mut Bench, command: Command) -> Result<Option<f64>, RigError> {
    // In periods from the first clear. Each holds a fall, and neither the one that a clear itself may cause.
    let (before, after) = (0.1..1.3, 1.4..2.6);
    let period_s = t.period_s(Tap::F16)?;
    t.start_time_base(Tap::F16);
    let irq = t.capture_irq_during(&[ClearTimer], Duration::from_secs_f64(after.end * period_s), |t| {
        t.wait_s((1.0 + CLEAR_SHIFT) * period_s);
        t.send(&[command]);
    })?;
    let [before, after] =
        [before, after].map(|span| irq.falls_s().map(|at_s| at_s / period_s).find(|at| span.contains(at)));
    // Whole periods drop out, which leaves -0.25 to 0.75.
    Ok(before.zip(after).map(|(before, after)| (after - before + 0.25).rem_euclid(1.0) - 0.25))
}

pub fn clear() -> Test {
    Test::declare("irq.clear", Irq).needs(Feature::Irq).measures(["irq.clear.shift"]).runs(|t| {
        let shift = shift_by(t, ClearTimer)?;
        let limit = Limit::between(0.18, 0.48, "periods", "ours: 1/3, with room for the prescaler");
        t.measure("irq.clear.shift", shift, limit);
        Ok(())
    })
}
