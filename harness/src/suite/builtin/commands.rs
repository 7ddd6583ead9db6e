//! Chained commands and don't-care bits, on each group of pins that can show them.

use std::fmt;

use segrig::LcdState::{Driven, Still};
use segrig::driver::Command::{self, *};
use segrig::driver::Tap;
use segrig::{Bench, ComOrder, Drive, Feature, LcdPin, Need, RigError};

use super::Lane::{Beside, Irq};
use super::lcd_drive::LEVEL_TOLERANCE;
use super::shorthand::{COMMAND_ID, Motion, Shorthand, cycles, window_for};
use super::{Test, time_base, tone};

/// Sends a command alone, with its ninth bit and its don't-care bits set.
fn send_with_x_bits(t: &mut Bench, command: Command) {
    send_code(t, command.code() | t.chip().dont_care_bits(command));
}

fn send_code(t: &mut Bench, code: u8) {
    t.send_bits(&[COMMAND_ID, (code.into(), 8), (1, 1)], 0);
}

#[derive(Clone, Copy)]
enum Tone {
    High,
    Low,
    Other,
    Silent,
}

impl fmt::Display for Tone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::High => "4k",
            Self::Low => "2k",
            Self::Other => "another",
            Self::Silent => "none",
        })
    }
}

fn tone_heard(t: &mut Bench, commands: &[Command], clock_hz: Option<f64>) -> Result<Tone, RigError> {
    let [bz, _] = tone::listen(t, commands, 2)?;
    let [high, low] = t.chip().tone_dividers();
    // The two are an octave apart, and `tone.frequency` judges each closely.
    let is_near = |cycles: f64, divider: f64| (cycles / divider - 1.0).abs() < 0.25;
    Ok(match cycles(clock_hz, bz.frequency_hz()) {
        Some(cycles) if is_near(cycles, high) => Tone::High,
        Some(cycles) if is_near(cycles, low) => Tone::Low,
        Some(_) => Tone::Other,
        None => Tone::Silent,
    })
}

pub fn chained_tone() -> Test {
    Test::declare("command.chained.tone", Beside).needs(Feature::Bz).runs(|t| {
        let clock_hz = t.clock_hz()?;
        let chains: [(&[Command], Tone); 3] = [
            (&[ToneOff, Tone4k, ToneOn, Tone2k], Tone::Low),
            (&[Tone2k, Tone4k], Tone::High),
            (&[Tone2k, ToneOn, ToneOff], Tone::Silent),
        ];
        for (chain, expected) in chains {
            let chain = t.for_this_part(chain);
            let heard = tone_heard(t, &chain, clock_hz)?;
            t.expect(&format!("the tone after {chain:?}"), heard, expected);
        }
        Ok(())
    })
}

pub fn chained_lcd() -> Test {
    Test::declare("command.chained.lcd", Beside).needs(Need::LcdPins).runs(|t| {
        for (chain, expected) in [(&[LcdOff, LcdOff, LcdOn][..], Driven), (&[LcdOn, LcdOff], Still)] {
            t.send(chain);
            let state = t.lcd_state()?;
            t.expect(&format!("the glass after {chain:?}"), state, expected);
        }
        Ok(())
    })
}

pub fn dont_care_tone() -> Test {
    Test::declare("command.dont-care.tone", Beside).needs(Feature::Bz).runs(|t| {
        let clock_hz = t.clock_hz()?;
        t.send(&t.for_this_part(&[Tone2k, ToneOn]));
        let steps = [
            ("TONE 4k", Tone4k, Tone::High),
            ("TONE 2k", Tone2k, Tone::Low),
            ("TONE OFF", ToneOff, Tone::Silent),
        ];
        for (name, command, expected) in steps {
            send_with_x_bits(t, command);
            let heard = tone_heard(t, &[], clock_hz)?;
            t.expect(&format!("the tone after {name} with its X bits set"), heard, expected);
        }
        // Vinka's tables make this TONE 2k, and Holtek's 8-COM one, which has no TONE ON, does not.
        if t.chip().has_tone_on() {
            t.send(&[Tone4k, ToneOn]);
            send_code(t, 0x7F);
            let heard = tone_heard(t, &[], clock_hz)?;
            t.observe("the tone after the code 7F", heard);
        }
        Ok(())
    })
}

pub fn dont_care_irq() -> Test {
    Test::declare("command.dont-care.irq", Irq).needs(Feature::Irq).runs(|t| {
        let period_s = t.period_s(Tap::F128)?;
        t.start_time_base(Tap::F64);
        send_with_x_bits(t, Tap(Tap::F128));
        let irq = t.watch_irq(3, window_for(1) * 2.0 * period_s)?;
        let periods = irq.period_s().map_or(0.0, |seconds| (seconds / period_s).round());
        t.expect("the period after F128 with its X bits set, in F128's", periods, 1);
        for (name, command, expected) in
            [("IRQ DIS", IrqDisable, Motion::Steady), ("IRQ EN", IrqEnable, Motion::Toggling)]
        {
            send_with_x_bits(t, command);
            let seen = time_base::motion(t, &[])?;
            t.expect(&format!("/IRQ after {name} with its X bits set"), seen, expected);
        }
        Ok(())
    })
}

pub fn dont_care_lcd() -> Test {
    /// The levels of 1/2 bias are twice as far from those of 1/3.
    const OTHER_BIAS: f64 = 0.08;

    Test::declare("command.dont-care.lcd", Beside).needs(Need::LcdPins).runs(|t| {
        let usual = t.chip().drives()[0];
        let most_error = OTHER_BIAS.max(LEVEL_TOLERANCE + t.level_uncertainty().unwrap_or(0.0));
        // Lit SEG pins do not load the bias ladder.
        t.fill(0xF);
        if let Some(command) = usual.command() {
            t.send(Drive::new(2, 2).command().as_slice());
            send_with_x_bits(t, command);
        }
        send_with_x_bits(t, LcdOn);
        let is_usual = t.scan_lcd(usual)?.is_some_and(|waves| {
            let mut errors = (0..usual.commons).filter_map(|com| waves.level_error(LcdPin::Com(com)));
            waves.com_order() != ComOrder::NotOnceEach && errors.all(|error| error < most_error)
        });
        let seen = if is_usual { "as set" } else { "not as set" };
        t.expect("the drive after commands with their X bits set", seen, "as set");
        Ok(())
    })
}
