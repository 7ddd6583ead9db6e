//! The watchdog's flag on /IRQ. A time-out is judged in periods of its own tap.

use std::fmt;
use std::time::Duration;

use segrig::driver::Command::{self, *};
use segrig::driver::Tap;
use segrig::{Activity, Bench, Feature, Limit, RigError, Signal};

use super::Lane::{Alone, Irq};
use super::Test;
use super::shorthand::{Ran, Shorthand};
use Flag::{Falls, StaysHigh};

/// The codes of the two clears overlap, and only both together are sure to clear the whole chain.
pub const CLEAR: &[Command] = &[ClearTimer, ClearWatchdog];

/// The least and the most periods that a time-out may take.
fn allowed_periods(t: &Bench, tap: Tap) -> (f64, f64) {
    const NOMINAL: f64 = 4.0;
    const EARLY_FLAG: f64 = 0.5;
    const DRIFT: f64 = 0.25;
    /// A clear may leave this many clock cycles in a prescaler.
    const UNCLEARED_CYCLES: f64 = 128.0;
    let slack = DRIFT + UNCLEARED_CYCLES / t.chip().tap_divider(tap);
    (NOMINAL - EARLY_FLAG - slack, NOMINAL + slack)
}

fn periods_limit(t: &Bench, tap: Tap) -> Limit {
    let (least, most) = allowed_periods(t, tap);
    Limit::between(least, most, "periods", "ours: 4, with room for an early flag and a prescaler")
}

/// The counters are cleared before the flag is let out.
pub fn start(t: &mut Bench, tap: Tap) {
    t.send(&[TimerDisable, Tap(tap), ClearTimer, ClearWatchdog, WatchdogEnable, IrqEnable]);
}

fn first_fall_s(irq: &Signal) -> Option<f64> {
    irq.falls_s().next().filter(|_| irq.starts_high())
}

pub fn time_out(tap: Tap) -> Test {
    /// There is room for a watchdog at half its rate, so that the report can say so.
    const WINDOW_PERIODS: f64 = 8.5;

    let name = format!("wdt.f{}", tap.nominal_hz());
    let in_periods = format!("{name}.periods");
    let test = Test::declare(&name, Irq).needs(Feature::Irq).waits_ms(4_000 / tap.nominal_hz());
    test.measures([&name, &in_periods]).runs(move |t| {
        let (divider, period_s) = (t.chip().tap_divider(tap), t.period_s(tap)?);
        start(t, tap);
        let irq = t.capture_irq(CLEAR, 1, Duration::from_secs_f64(WINDOW_PERIODS * period_s))?;
        let time_out_s = first_fall_s(&irq);

        let (rate, (least, most)) = (t.clock_limit(divider), allowed_periods(t, tap));
        let limit =
            Limit::new(rate.max().map(|hz| least / hz), rate.min().map(|hz| most / hz), "s", rate.source());
        t.measure(&name, time_out_s, limit);
        let middle = (least + most) / 2.0;
        let tolerance = (most - middle) / most;
        let clock_hz = t.clock_for(time_out_s.map(|seconds| middle * divider / seconds), tolerance)?;
        let periods = clock_hz.zip(time_out_s).map(|(hz, seconds)| seconds * hz / divider);
        t.measure(&in_periods, periods, periods_limit(t, tap));
        Ok(())
    })
}

/// Clears that come in time hold the flag off, and the last one starts a whole new time-out.
pub fn feed() -> Test {
    const FEEDS: u32 = 3;
    /// The ID and two commands, with a low and a high pulse for each bit.
    const PULSES_IN_A_FEED: f64 = 2.0 * (3.0 + 9.0 + 9.0);

    Test::declare("wdt.feed", Irq).needs(Feature::Irq).measures(["wdt.feed.periods"]).runs(|t| {
        let period_s = t.period_s(Tap::F128)?;
        let fed_s = 2.0 * period_s;
        start(t, Tap::F128);
        let window = Duration::from_secs_f64(f64::from(FEEDS) * fed_s + 5.0 * period_s);
        let irq = t.capture_irq_during(CLEAR, window, |t| {
            for _ in 0..FEEDS {
                t.wait_s(fed_s);
                t.send(CLEAR);
            }
        })?;
        let frame_s = PULSES_IN_A_FEED * 1e-9 * f64::from(t.chip().least_pulses_ns(t.vdd_v()).0);
        let after_last_feed =
            first_fall_s(&irq).map(|at_s| (at_s - f64::from(FEEDS) * (fed_s + frame_s)) / period_s);
        t.measure("wdt.feed.periods", after_last_feed, periods_limit(t, Tap::F128));
        Ok(())
    })
}

#[derive(Clone, Copy)]
pub enum Flag {
    StaysHigh,
    Falls,
    StaysLow,
    Rises,
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::StaysHigh => "stays high",
            Self::Falls => "falls",
            Self::StaysLow => "stays low",
            Self::Rises => "rises",
        })
    }
}

/// What /IRQ does in the time of a time-out on F128, after `commands`.
pub fn flag(t: &mut Bench, commands: &[Command]) -> Result<Flag, RigError> {
    let window_s = allowed_periods(t, Tap::F128).1 * t.period_s(Tap::F128)?;
    t.send(commands);
    let irq = t.watch_irq(1, window_s)?;
    Ok(match irq.activity() {
        Activity::High => StaysHigh,
        Activity::Low => Flag::StaysLow,
        Activity::Toggling if irq.starts_high() => Falls,
        Activity::Toggling => Flag::Rises,
    })
}

fn expect_steps(t: &mut Bench, steps: &[(&str, &[Command], Flag)]) -> Ran {
    t.clock_hz()?;
    start(t, Tap::F128);
    for &(what, commands, expected) in steps {
        let seen = flag(t, commands)?;
        t.expect(&format!("/IRQ after {what}"), seen, expected);
    }
    Ok(())
}

/// CLR WDT takes the flag back. Only Holtek says that the flag holds until then, so that is observed.
pub fn clear() -> Test {
    Test::declare("wdt.clear", Irq).needs(Feature::Irq).runs(|t| {
        expect_steps(t, &[("a clear", CLEAR, Falls)])?;
        let held = flag(t, &[])?;
        t.observe("/IRQ after a time-out", held);
        let seen = flag(t, CLEAR)?;
        t.expect("/IRQ after a second clear", seen, Falls);
        Ok(())
    })
}

pub fn gating() -> Test {
    Test::declare("wdt.gating", Irq).needs(Feature::Irq).runs(|t| {
        let steps: [(_, &[_], _); 4] = [
            ("WDT DIS", &[WatchdogDisable, ClearTimer, ClearWatchdog], StaysHigh),
            ("WDT EN", &[ClearTimer, ClearWatchdog, WatchdogEnable], Falls),
            ("IRQ DIS", &[IrqDisable, ClearTimer, ClearWatchdog], StaysHigh),
            ("IRQ EN", &[ClearTimer, ClearWatchdog, IrqEnable], Falls),
        ];
        expect_steps(t, &steps)
    })
}

pub fn system_off() -> Test {
    Test::declare("wdt.sys-dis", Alone).needs(Feature::Irq).runs(|t| {
        let steps: [(_, &[_], _); 2] = [
            ("SYS DIS", &[ClearTimer, ClearWatchdog, SysDisable], StaysHigh),
            ("SYS EN", &[SysEnable, ClearTimer, ClearWatchdog], Falls),
        ];
        expect_steps(t, &steps)
    })
}
