//! The buzzer pins. Each tone is chosen and then switched on, which suits both the parts that need
//! TONE ON and those that start at once.

use std::fmt;

use segrig::driver::Command::{self, *};
use segrig::{Activity, Bench, Feature, Limit, RigError, Signal};

use super::Lane::{Alone, Beside};
use super::Test;
use super::shorthand::{Ran, Shorthand, divider_limit, jitter_limit, percent};

const TONES: [(&str, Command); 2] = [("tone.4k", Tone4k), ("tone.2k", Tone2k)];

/// The lower tone's, on the slowest good chip.
fn longest_period_s(t: &Bench) -> f64 {
    t.chip().tone_dividers()[1] / t.slowest_clock_hz()
}

/// So many whole periods of BZ and /BZ, after `commands`.
pub fn listen(t: &mut Bench, commands: &[Command], periods: u8) -> Result<[Signal; 2], RigError> {
    t.send(&t.for_this_part(commands));
    let window_s = f64::from(periods + 2) * longest_period_s(t);
    Ok(t.watch_buzzer(2 * periods + 3, window_s)?.map(Signal::settled))
}

/// Both tones are exact divisions of the chip's clock.
pub fn frequency() -> Test {
    let measured =
        TONES.map(|(name, _)| [name.to_owned(), format!("{name}.divider"), format!("{name}.jitter")]);
    Test::declare("tone.frequency", Beside).needs(Feature::Bz).measures(measured.concat()).runs(|t| {
        t.clock_hz()?;
        for ((name, tone), divider) in TONES.into_iter().zip(t.chip().tone_dividers()) {
            let [bz, _] = listen(t, &[tone, ToneOn], 8)?;
            // The tone is still on, so a second look at the clock sees how far it is pulled.
            let cycles = t.cycles_in(bz.frequency_hz(), divider)?;
            t.measure(name, bz.frequency_hz(), t.clock_limit(divider));
            t.measure(&format!("{name}.divider"), cycles, divider_limit(divider));
            t.measure(&format!("{name}.jitter"), percent(bz.jitter()), jitter_limit());
            t.note(format_args!("clock cycles in a period: {}", cycles.unwrap_or(0.0).round()));
        }
        Ok(())
    })
}

/// BZ and /BZ are a differential pair.
pub fn phase() -> Test {
    let measured = TONES.map(|(name, _)| ["phase", "duty", "duty-nbz"].map(|what| format!("{name}.{what}")));
    Test::declare("tone.phase", Beside).needs(Feature::Bz).measures(measured.concat()).runs(|t| {
        for (name, tone) in TONES {
            let [bz, nbz] = listen(t, &[tone, ToneOn], 2)?;
            let half = || Limit::around(50.0, 10.0, "%", "ours");
            let opposite = Limit::around(180.0, 20.0, "°", "ours: opposite");
            measure_with_nbz(t, &format!("{name}.phase"), bz.phase_deg(&nbz), opposite);
            t.measure(&format!("{name}.duty"), percent(bz.duty()), half());
            measure_with_nbz(t, &format!("{name}.duty-nbz"), percent(nbz.duty()), half());
        }
        Ok(())
    })
}

fn measure_with_nbz(t: &mut Bench, name: &str, value: Option<f64>, limit: Limit) {
    if t.has(Feature::Buzzer) { t.measure(name, value, limit) } else { t.not_seen(name) }
}

/// How many of BZ and /BZ reach the rig.
pub fn wired_pins(t: &Bench) -> usize {
    [Feature::Bz, Feature::Buzzer].into_iter().filter(|&pins| t.has(pins)).count()
}

/// BZ, and /BZ where it is wired.
pub struct Pins(Vec<Activity>);

impl Pins {
    pub fn any_toggles(&self) -> bool {
        self.0.contains(&Activity::Toggling)
    }
}

impl fmt::Display for Pins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.0.iter().map(Activity::to_string)).join(", "))
    }
}

/// What the pins do after `commands`, once a period that was under way has had time to end.
pub fn pins_after(t: &mut Bench, commands: &[Command]) -> Result<Pins, RigError> {
    let period_s = longest_period_s(t);
    t.send(&t.for_this_part(commands));
    t.wait_s(period_s);
    Ok(Pins(t.watch_buzzer(2, 1.5 * period_s)?.iter().take(wired_pins(t)).map(Signal::activity).collect()))
}

fn stopped_by(t: &mut Bench, what: &str, command: Command) -> Ran {
    let start = if t.chip().has_tone_on() { "TONE ON" } else { "TONE 4k" };
    let pins = if t.has(Feature::Buzzer) { "BZ, /BZ" } else { "BZ" };
    for (what, commands, activity) in
        [(start, &[Tone4k, ToneOn][..], Activity::Toggling), (what, &[command], Activity::Low)]
    {
        let (seen, expected) = (pins_after(t, commands)?, Pins(vec![activity; wired_pins(t)]));
        let expect = |t: &mut Bench| t.expect(&format!("{pins} after {what}"), seen, expected);
        if t.is_unwired(Feature::Buzzer) {
            // The golden has both pins on one line.
            t.unlisted(expect);
            t.not_seen(&format!("BZ, /BZ after {what}"));
        } else {
            expect(t);
        }
    }
    Ok(())
}

pub fn off() -> Test {
    Test::declare("tone.off", Beside).needs(Feature::Bz).runs(|t| stopped_by(t, "TONE OFF", ToneOff))
}

pub fn system_off() -> Test {
    Test::declare("tone.sys-dis", Alone).needs(Feature::Bz).runs(|t| stopped_by(t, "SYS DIS", SysDisable))
}
