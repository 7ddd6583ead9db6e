//! Where the datasheets are silent or contradict themselves. These record what the chip does, under
//! the numbers that docs/tests.md gives the points, and judge nothing.

use std::time::Duration;

use segrig::driver::Command::{self, *};
use segrig::driver::Tap;
use segrig::{Bench, Breach, Drive, Feature, Fitting, LcdPin, LcdState, Need, RamView, Waves};

use super::Lane::{Alone, Beside, Irq};
use super::shorthand::{COMMAND_ID, Motion, Ran, Shorthand, WRITE_ID, window_for, yes_or_no};
use super::{Test, time_base, tone, watchdog};

const UNKNOWN: &str = "unknown";

pub fn clears() -> Test {
    Test::declare("open.clears", Irq).needs(Feature::Irq).only_observes().runs(|t| {
        let has_moved =
            time_base::shift_by(t, ClearWatchdog)?.map(|shift| shift > time_base::CLEAR_SHIFT / 2.0);
        t.observe("1: CLR WDT clears the time base too", has_moved.map_or(UNKNOWN, yes_or_no));
        t.start_time_base(Tap::F128);
        let after = time_base::motion(t, &[WatchdogDisable])?;
        t.observe("1: WDT DIS stops the time base too", yes_or_no(after == Motion::Steady));

        watchdog::start(t, Tap::F128);
        watchdog::flag(t, watchdog::CLEAR)?;
        let after = time_base::motion(t, &[TimerEnable])?;
        t.observe("1: TIMER EN takes the watchdog off /IRQ", yes_or_no(after == Motion::Toggling));
        Ok(())
    })
}

pub fn time_base() -> Test {
    Test::declare("open.time-base", Irq).needs(Feature::Irq).only_observes().runs(|t| {
        let period_s = t.period_s(Tap::F128)?;
        t.start_time_base(Tap::F128);
        let duty = t.watch_irq(5, window_for(2) * period_s)?.duty();
        t.observe(
            "3: the share of a period that /IRQ is high",
            duty.map_or(UNKNOWN.into(), |duty| format!("{duty:.3}")),
        );
        // On the slowest tap the counter's first step lasts 4 ms.
        t.start_time_base(Tap::F1);
        let level = t.watch_irq(1, 1e-4)?.starts_high();
        t.observe("3: /IRQ just after a clear", if level { "high" } else { "low" });

        // Clears at different places in the prescaler's round.
        let mut periods = Vec::new();
        for delay in [0.1, 0.25, 0.4] {
            watchdog::start(t, Tap::F128);
            t.wait_s(delay * period_s);
            let irq = t.capture_irq(watchdog::CLEAR, 1, Duration::from_secs_f64(5.0 * period_s))?;
            periods
                .push(irq.falls_s().next().map_or(UNKNOWN.into(), |at_s| format!("{:.2}", at_s / period_s)));
        }
        t.observe("4: three time-outs on F128, in periods", periods.join(", "));
        Ok(())
    })
}

pub fn tone_on() -> Test {
    Test::declare("open.tone-on", Beside).needs(Feature::Bz).only_observes().runs(|t| {
        let pins = tone::pins_after(t, &[Tone4k])?;
        t.observe("2: TONE 4k starts the tone by itself", yes_or_no(pins.any_toggles()));
        Ok(())
    })
}

/// The addresses that hold anything, or `nowhere`.
fn places(t: &Bench, seen: Option<RamView>) -> String {
    let Some(seen) = seen else { return UNKNOWN.into() };
    let written = t.addresses().zip(seen.nibbles()).filter(|&(_, &nibble)| nibble != 0);
    match Vec::from_iter(written.map(|(at, _)| format!("address {at}"))).join(", ") {
        found if !found.is_empty() => found,
        _ if seen.seen_bits().contains(&0) => "nowhere that the rig sees".into(),
        _ => "nowhere".into(),
    }
}

pub fn address_wrap() -> Test {
    Test::declare("open.address-wrap", Beside).needs(Need::RamView).only_observes().runs(|t| {
        t.allow(Breach::BadAddress);
        let (end, width) = (u32::from(t.addresses().end), t.chip().address_bits());
        t.fill(0);
        t.send_bits(&[WRITE_ID, (end - 1, width), (0, 4), (0xF, 4)], 0);
        let seen = t.view_ram()?;
        t.observe("8: a write that runs past the last address lands", places(t, seen));
        let highest = (1 << width) - 1;
        if end <= highest {
            t.fill(0);
            t.send_bits(&[WRITE_ID, (highest, width), (0xF, 4)], 0);
            let seen = t.view_ram()?;
            t.observe("8: a write to the highest address of all lands", places(t, seen));
        }
        Ok(())
    })
}

pub fn cut_bits() -> Test {
    Test::declare("open.cut-bits", Beside).needs(Need::RamView).only_observes().runs(|t| {
        t.allow(Breach::CutFrame);
        t.fill(0);
        t.send_bits(&[WRITE_ID, (t.addresses().start.into(), t.chip().address_bits()), (0b11, 2)], 0);
        let seen = t.view_ram()?.filter(|seen| seen.seen_bits()[0] & 0b11 != 0);
        t.observe(
            "9: half a nibble is stored",
            seen.map_or(UNKNOWN, |seen| yes_or_no(seen.nibbles()[0] != 0)),
        );

        let without_ninth_bit =
            |t: &mut Bench, command: Command| t.send_bits(&[COMMAND_ID, (command.code().into(), 8)], 0);
        let works = if t.has(Feature::Bz) {
            t.send(&t.for_this_part(&[Tone4k, ToneOn]));
            without_ninth_bit(t, ToneOff);
            yes_or_no(!tone::pins_after(t, &[])?.any_toggles())
        } else if t.has(Need::LcdPins) {
            t.send(&[LcdOn]);
            without_ninth_bit(t, LcdOff);
            yes_or_no(t.lcd_state()? == LcdState::Still)
        } else {
            UNKNOWN
        };
        t.observe("9: a command works without its ninth bit", works);
        Ok(())
    })
}

pub fn lcd() -> Test {
    /// Between 64 Hz and an eighth of it, in proportion.
    const BETWEEN_THE_READINGS_HZ: f64 = 23.0;

    Test::declare("open.lcd", Beside).needs(Need::LcdPins).only_observes().runs(|t| {
        let with_spare_coms = Some(Drive::new(2, 3)).filter(|&drive| t.has(Need::Drive(drive)));
        let drive = with_spare_coms.unwrap_or(t.chip().drives()[0]);
        t.show(drive);
        if let Some(waves) = t.scan_lcd(drive)? {
            t.observe(
                "10: polarity turns",
                if waves.inverts_by_frame() { "once a frame" } else { "within each slot" },
            );
            if with_spare_coms.is_none() {
                let of_frames = waves.frame_hz() > BETWEEN_THE_READINGS_HZ;
                t.observe("6: 64 Hz is the rate of", if of_frames { "frames" } else { "COM slots" });
            } else if let Some(levels) = waves.levels(LcdPin::Com(3)).or(waves.levels(LcdPin::Com(2))) {
                let levels: Vec<_> = levels.iter().map(|level| format!("{:.2}", level.abs())).collect();
                t.observe("11: an unused COM pin, as shares of VLCD", levels.join(", "));
            }
        }
        t.send(&[LcdOff]);
        // This lets pins that float come to rest.
        t.lcd_state()?;
        let ranges = t.lcd_ranges_v()?;
        let last_seg = ranges.last().filter(|(pin, _)| matches!(pin, LcdPin::Seg(_)));
        for (pins, range) in [("COM", ranges.first()), ("SEG", last_seg)] {
            if let Some((_, [least_v, greatest_v])) = range {
                let volts = (least_v + greatest_v) / 2.0;
                t.observe(&format!("11: {pins} pins after LCD OFF"), format_args!("{volts:.1} V"));
            }
        }
        Ok(())
    })
}

pub fn power_on() -> Test {
    let test = Test::declare("open.power-on", Alone).needs(Need::RamView).needs(Fitting::SupplySwitch);
    test.only_observes().runs(|t| {
        t.fill(0);
        t.cycle_power();
        t.send(&[SysEnable, LcdOn]);
        if t.chip().drives().len() > 1 && t.has(Need::LcdPins) {
            let found = t.scan_com_pins()?.map(|waves| drive_in_words(t, &waves));
            t.observe("7: the drive after power-on", found.unwrap_or(UNKNOWN.into()));
        }
        let seen = t.view_ram()?;
        t.observe("7: the RAM after power-on", seen.map_or(UNKNOWN.into(), |seen| seen.to_string()));
        Ok(())
    })
}

/// It leaves the display on. The drive is not the usual one, which a chip might fall back to.
pub fn drive_after_standby(t: &mut Bench) -> Ran {
    let drive = Drive::new(3, 3);
    if t.has(Need::Drive(drive)) {
        t.send(&[SysEnable]);
        t.show(drive);
        t.send(&[SysDisable]);
        t.send(&[SysEnable, LcdOn]);
        let found = t.scan_com_pins()?.map(|waves| drive_in_words(t, &waves));
        t.observe("14: 1/3 bias with 3 COM pins is, after SYS DIS", found.unwrap_or(UNKNOWN.into()));
    }
    Ok(())
}

/// Only 1/2 bias has a level in the middle, and only COM pins in use visit both rails.
fn drive_in_words(t: &Bench, waves: &Waves) -> String {
    let visits = |levels: &[f64], wanted: f64| levels.iter().any(|level| (level - wanted).abs() < 0.08);
    let all = t.chip().drives()[0].commons;
    let coms = Vec::from_iter((0..all).filter_map(|com| waves.levels(LcdPin::Com(com))));
    let bias = if coms.first().is_some_and(|levels| visits(levels, 0.5)) { 2 } else { 3 };
    if coms.len() < all.into() {
        return format!("1/{bias} bias");
    }
    let in_use = coms.iter().filter(|levels| visits(levels, 0.0) && visits(levels, 1.0)).count();
    format!("1/{bias} bias, {in_use} COM pins")
}
