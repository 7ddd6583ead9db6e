//! Is a chip there, and does it wake up as its table says?

use segrig::LcdState::{Driven, Still};
use segrig::driver::Command::*;
use segrig::driver::Tap;
use segrig::{Activity, Bench, BusWire, Feature, Fitting, Need, RigError};

use super::Lane::{Alone, First};
use super::shorthand::{Motion, Shorthand, divider_limit, window_for};
use super::{Test, tone};

/// Holtek warns that a power-on reset can fail, so only a chip that misses this many is at fault.
const POWER_CYCLES: u32 = 3;

/// Every bus pin has a pull-up inside the chip, and nothing else can lift a pin that was just low.
pub fn presence() -> Test {
    Test::declare("presence", First).needs(Need::PullUps).runs(|t| {
        let wires = t.bus_wires()?;
        if !wires.iter().any(|wire| wire.is_pulled_up) {
            t.fail_for_no_chip(super::EMPTY_SOCKET);
            return Ok(());
        }
        if let Some(wire) = wires.iter().find(|wire| wire.shorted_to.contains(&"IRQ")) {
            t.fail_for_no_chip(format_args!("{}+IRQ are shorted", wire.name));
            return Ok(());
        }
        // A fault of /CS would look the same, and has its own words below.
        let is_sound = |wire: &BusWire| wire.is_pulled_up && wire.shorted_to.is_empty();
        if wires.iter().all(is_sound) && !t.has_own_supply()? {
            t.fail_for_no_chip(
                "the chip has no supply of its own, and lives off the bus: check the wire to VDD",
            );
            return Ok(());
        }
        for wire in &wires {
            if wire.name == "DATA" && t.is_unwired(Feature::Read) {
                t.not_seen("RD");
            }
            t.expect(
                wire.name,
                if wire.is_pulled_up { "pulled up" } else { "open or held low" },
                "pulled up",
            );
        }
        if wires.iter().all(|wire| wire.is_pulled_up != (wire.name == "RD")) && t.has(Feature::Read) {
            t.fail("if /RD has no wire, list it under `unwired` in the rig file; a write-only part, such as the VK1024B, also answers like this");
        }
        for wire in &wires {
            wire.shorted_to
                .iter()
                .for_each(|other| t.fail(format_args!("{}+{other} are shorted", wire.name)));
        }
        Ok(())
    })
}

/// Sets the opposite of every default, cycles the supply and looks. If what it sees is not `default`, the
/// reset may have failed, so it tries again.
fn after_reset<T: PartialEq>(
    t: &mut Bench,
    default: T,
    look: impl Fn(&mut Bench) -> Result<T, RigError>,
) -> Result<T, RigError> {
    let opposites =
        [SysEnable, LcdOn, Tone4k, ToneOn, WatchdogDisable, Tap(Tap::F64), TimerEnable, IrqEnable];
    let opposites = Vec::from_iter(opposites.into_iter().filter(|&command| t.chip().supports(command)));
    let mut missed = 0;
    loop {
        t.send(&opposites);
        t.cycle_power();
        let seen = look(t)?;
        if seen != default {
            missed += 1;
            t.observe("7: power cycles that did not reset the chip", missed);
        }
        if seen == default || missed == POWER_CYCLES {
            return Ok(seen);
        }
    }
}

/// SYS DIS, IRQ DIS, TONE OFF, RC and F128.
pub fn defaults() -> Test {
    let test = Test::declare("power-on", Alone).needs(Feature::Irq).needs(Fitting::SupplySwitch);
    test.measures(["power-on.divider"]).runs(|t| {
        let (divider, window_s) = (t.chip().tap_divider(Tap::F128), window_for(1) * t.period_s(Tap::F128)?);
        let time_base = after_reset(t, Motion::Steady, |t| {
            t.send(&[WatchdogDisable, TimerEnable, IrqEnable]);
            Ok(Motion::of(&t.watch_irq(2, window_s)?))
        })?;
        t.expect(
            "the clock before SYS EN",
            if time_base == Motion::Steady { "stopped" } else { "running" },
            "stopped",
        );

        let (irq, buzzer) = after_reset(t, (Activity::High, None), |t| {
            t.send(&[SysEnable, WatchdogDisable, TimerEnable]);
            let irq = t.watch_irq(1, window_s)?.activity();
            let pins = t.has(Feature::Bz).then(|| t.watch_buzzer(1, 0.001)).transpose()?;
            Ok((
                irq,
                pins.into_iter()
                    .flatten()
                    .take(tone::wired_pins(t))
                    .map(|pin| pin.activity())
                    .find(|&pin| pin != Activity::Low),
            ))
        })?;
        t.expect("/IRQ before IRQ EN", irq, Activity::High);
        if let Some(activity) = buzzer {
            t.fail(format_args!("a buzzer pin is {activity} before TONE ON"));
        }
        t.send(&[IrqEnable]);
        // There is room for F64, which the chip was on before.
        let hz = t.watch_irq(3, 2.0 * window_s)?.frequency_hz();
        let cycles = t.cycles_in(hz, divider)?;
        t.measure("power-on.divider", cycles, divider_limit(divider));
        Ok(())
    })
}

/// SYS DIS and LCD OFF.
pub fn lcd_defaults() -> Test {
    Test::declare("power-on.lcd", Alone).needs(Need::LcdPins).needs(Fitting::SupplySwitch).runs(|t| {
        for (what, command) in
            [("the glass after LCD ON alone", LcdOn), ("the glass after SYS EN alone", SysEnable)]
        {
            let state = after_reset(t, Still, |t| {
                t.send(&[command]);
                t.lcd_state()
            })?;
            t.expect(what, state, Still);
        }
        t.send(&[LcdOn]);
        let state = t.lcd_state()?;
        t.expect("the glass after both", state, Driven);
        Ok(())
    })
}
