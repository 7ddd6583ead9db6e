//! The three sources of the clock.

use std::time::Duration;

use segrig::driver::Command::*;
use segrig::driver::Tap;
use segrig::{Bench, Feature, Fitting, Limit, Need, RigError};

use super::Lane::{Alone, First};
use super::shorthand::{Motion, Ran, Shorthand, divider_limit, window_for, within, yes_or_no};
use super::{Test, current, time_base, tone};

const CRYSTAL_HZ: f64 = 32_768.0;
const CRYSTAL_TOLERANCE: f64 = 500e-6;
/// A watch crystal can take seconds to start.
const CRYSTAL_START: Duration = Duration::from_secs(3);

/// The one wide limit. Every other frequency is judged tightly against this clock.
pub fn rc() -> Test {
    Test::declare("clock.rc", First).needs(Need::Clock).measures(["clock.rc"]).runs(|t| {
        let prescaler = t.chip().prescaler();
        let hz = t.clock_hz()?.map(|hz| hz * prescaler);
        let mut limit = t.clock_limit(1.0 / prescaler);
        if let Some(share) = t.clock_uncertainty() {
            limit = limit.widened(|hz| share * hz, &format!("{}%", 100.0 * share));
        }
        t.measure("clock.rc", hz, limit);
        if let Some(time) = t.start_up_time() {
            t.observe("13: after SYS EN the clock shows within", format_args!("{} ms", time.as_millis() + 1));
        }
        t.observe("5: the drift with temperature", "compare clock.rc between corners");
        Ok(())
    })
}

fn f128_hz(t: &mut Bench) -> Result<Option<f64>, RigError> {
    let window_s = window_for(2) * t.chip().tap_divider(Tap::F128) / t.slowest_clock_hz();
    Ok(t.watch_irq(5, window_s)?.frequency_hz())
}

/// The tone and the current on the clock from `source`, where the package and the rig allow.
fn tone_and_current(t: &mut Bench, source: &str, tone_limit: Limit) -> Result<Option<f64>, RigError> {
    t.unlisted(|t| {
        if t.has(Feature::Bz) {
            let [bz, _] = tone::listen(t, &[Tone4k, ToneOn], 16)?;
            t.measure(&format!("clock.{source}.tone"), bz.frequency_hz(), tone_limit);
            t.send(&[ToneOff]);
        }
        if !t.has(Fitting::CurrentSense) {
            return Ok(None);
        }
        t.send(&[IrqDisable]);
        current::light_up(t);
        let microamps = current::measure(t, &format!("current.{source}"))?;
        t.send(&[LcdOff, IrqEnable]);
        Ok(Some(microamps))
    })
}

pub fn crystal() -> Test {
    Test::declare("clock.crystal", Alone)
        .needs(Feature::Crystal)
        .needs(Feature::Irq)
        .needs(Fitting::Crystal)
        .needs(Fitting::SupplySwitch)
        .measures(["clock.crystal.f128", "clock.crystal.back-to-rc"])
        .may_measure(["clock.crystal.tone", "current.crystal"])
        .runs(run_on_crystal)
}

fn run_on_crystal(t: &mut Bench) -> Ran {
    t.clock_hz()?;
    let (divider, [tone_divider, _]) = (t.chip().tap_divider(Tap::F128), t.chip().tone_dividers());
    let exact =
        |divider: f64| within(CRYSTAL_HZ / divider, CRYSTAL_TOLERANCE, "Hz", "ours: 32.768 kHz ±500 ppm");
    t.send(&[SysDisable, ClockCrystal, SysEnable]);
    t.start_time_base(Tap::F128);
    // While its amplitude still grows, it gives no edges or ragged ones.
    let is_off = |hz: f64| (hz * divider / CRYSTAL_HZ - 1.0).abs() > CRYSTAL_TOLERANCE;
    let (give_up, mut hz) = (t.elapsed() + CRYSTAL_START, None);
    while t.elapsed() < give_up && hz.is_none_or(is_off) {
        hz = f128_hz(t)?;
    }
    if hz.is_none() {
        t.fail("the crystal does not start, and the likely cause is the rig: check that one is across OSCI and OSCO");
    }
    t.measure("clock.crystal.f128", hz, exact(divider));
    tone_and_current(t, "crystal", exact(tone_divider))?;

    let stopped = time_base::motion(t, &[SysDisable])?;
    t.expect("/IRQ after SYS DIS", stopped, Motion::Steady);
    t.send(&[ClockRc, SysEnable]);
    let hz = f128_hz(t)?;
    // If the clock is measured again it must be the RC one, even on a chip that has stayed on the crystal.
    t.cycle_power();
    t.send(&[SysEnable]);
    let cycles = t.cycles_in(hz, divider)?;
    t.measure("clock.crystal.back-to-rc", cycles, divider_limit(divider));
    Ok(())
}

pub fn external() -> Test {
    Test::declare("clock.external", Alone)
        .needs(Feature::ExternalClock)
        .needs(Feature::Irq)
        .needs(Fitting::ClockOut)
        .needs(Fitting::SupplySwitch)
        .measures(["clock.external.f128", "clock.external.detuned"])
        .may_measure(["clock.external.tone", "current.external"])
        .runs(run_on_external_clock)
}

fn run_on_external_clock(t: &mut Bench) -> Ran {
    /// An RC clock can sit at the nominal frequency by chance, but it cannot follow a change.
    const DETUNED: f64 = 250.0 / 256.0;
    /// What the VK1128C's datasheet prints for 5 V, probably in error.
    const PRINTED_UA: f64 = 240.0;

    let has_rc_clock = t.clock_hz()?.is_some();
    let nominal_hz = t.chip().nominal_clock_hz();
    let divided_hz = nominal_hz / t.chip().prescaler();
    let (f128_nominal_hz, [tone_divider, _]) =
        (divided_hz / t.chip().tap_divider(Tap::F128), t.chip().tone_dividers());
    let exact = |hz| within(hz, 100e-6, "Hz", "ours: an exact division of the Pico's clock, ±100 ppm");
    t.drive_clock(nominal_hz);
    t.send(&[ClockExternal]);
    t.start_time_base(Tap::F128);
    let hz = f128_hz(t)?;
    if hz.is_none() {
        t.fail(
            "no clock reaches the chip, and the likely cause is the rig: check the wire from GPIO 21 to OSCI",
        );
    }
    t.measure("clock.external.f128", hz, exact(f128_nominal_hz));
    let microamps = tone_and_current(t, "external", exact(divided_hz / tone_divider))?;
    let is_misprinted = |limit: Limit| limit.source().starts_with("VK1128C");
    let is_in_doubt = t.vdd_v() >= 5.0 && t.chip().limit("current.external", 5.0).is_some_and(is_misprinted);
    if let Some(microamps) = microamps.filter(|_| is_in_doubt) {
        t.observe("past the 240 µA that the datasheet prints", yes_or_no(microamps > PRINTED_UA));
    }

    t.drive_clock(nominal_hz * DETUNED);
    let hz = f128_hz(t)?;
    t.measure("clock.external.detuned", hz, exact(f128_nominal_hz * DETUNED));

    t.drive_clock(nominal_hz);
    t.send(&[SysDisable]);
    let after_sys_dis = if f128_hz(t)?.is_some() { Motion::Toggling } else { Motion::Steady };
    if t.chip().keeps_external_clock_in_standby() {
        t.expect("/IRQ after SYS DIS", after_sys_dis, Motion::Toggling);
    } else {
        t.observe("/IRQ after SYS DIS", after_sys_dis);
    }

    t.send(&[SysEnable, ClockRc]);
    t.drive_clock(0.0);
    let mut is_on_rc = f128_hz(t)?.is_some();
    t.observe("RC can be chosen again", yes_or_no(is_on_rc));
    // The next run must find the chip on its own clock, and a power-on reset can fail.
    for _ in 0..3 {
        if !is_on_rc && has_rc_clock {
            t.cycle_power();
            t.send(&[SysEnable]);
            t.start_time_base(Tap::F128);
            is_on_rc = f128_hz(t)?.is_some();
        }
    }
    Ok(())
}
