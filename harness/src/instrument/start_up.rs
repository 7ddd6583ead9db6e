//! The time that the RC oscillator takes to start. No datasheet gives it, so it is measured and then waited out.

use std::time::Duration;

use segrig_driver::Command::{self, *};
use segrig_driver::Tap;
use segrig_link::Outputs;

use super::{Instrument, LcdState};
use crate::fixtures::Feature;
use crate::rig::RigError;

/// A clock that takes longer is taken for dead.
const LONGEST: Duration = Duration::from_millis(250);

/// Long enough for an oscillator to die away.
const REST: Duration = Duration::from_millis(2);

/// One start may take this many times as long as another.
const SPARE: f64 = 1.1;

/// Follows the commands that stop and start the oscillator.
#[derive(Default)]
pub struct StartUp {
    /// From SYS EN to the first sign of the clock.
    pub time: Option<Duration>,
    is_enabled: bool,
    is_on_another_clock: bool,
}

impl StartUp {
    fn runs(&self) -> bool {
        self.is_enabled && !self.is_on_another_clock
    }

    /// How long to wait after these commands.
    pub fn after(&mut self, commands: &[Command]) -> Option<Duration> {
        let mut was_stopped = !self.runs();
        for command in commands {
            match command {
                SysEnable | SysDisable => self.is_enabled = *command == SysEnable,
                ClockRc | ClockCrystal | ClockExternal => self.is_on_another_clock = *command != ClockRc,
                _ => {}
            }
            was_stopped |= !self.runs();
        }
        self.wait().filter(|_| was_stopped && self.runs())
    }

    /// The same after a power cycle, so that a chip which wakes by itself has time to show it.
    pub fn after_reset(&mut self) -> Option<Duration> {
        (self.is_enabled, self.is_on_another_clock) = (false, false);
        self.wait()
    }

    fn wait(&self) -> Option<Duration> {
        self.time.map(|time| time.mul_f64(SPARE))
    }
}

impl Instrument {
    /// Starts the clock from rest, and leaves it running.
    pub(super) fn time_start_up(&mut self) -> Result<(), RigError> {
        self.start_up.time = None;
        let mut time = None;
        if self.file().reaches(Feature::Irq) {
            self.stop_clock(&[WatchdogDisable, Tap(Tap::F128), ClearTimer, TimerEnable, IrqEnable]);
            let [irq] = self.capture(&[SysEnable], Outputs::Irq, 1, LONGEST)?;
            time = irq.edges_s().first().map(|&seconds| Duration::from_secs_f64(seconds));
            self.send(&[IrqDisable, TimerDisable]);
        } else if self.file().reaches(Feature::Bz) {
            self.stop_clock(&[]);
            let start = [SysEnable, Tone4k, ToneOn];
            let start = &start[..if self.chip().has_tone_on() { 3 } else { 2 }];
            let [bz, _] = self.capture(start, Outputs::Buzzer, 2, LONGEST)?;
            time = bz.edges_s().last().map(|&seconds| Duration::from_secs_f64(seconds));
            self.send(&[ToneOff]);
        } else if self.sees_lcd_pins() {
            time = self.time_on_lcd_pins()?;
        }
        self.send(&[SysEnable]);
        self.start_up.time = time;
        Ok(())
    }

    fn stop_clock(&mut self, then: &[Command]) {
        self.send(&[&[ClockRc, SysDisable], then].concat());
        self.queue.wait(REST);
    }

    fn time_on_lcd_pins(&mut self) -> Result<Option<Duration>, RigError> {
        self.stop_clock(&[]);
        self.flush()?;
        let started = self.elapsed();
        self.send(&[SysEnable]);
        self.show(self.ram_drive());
        let time = loop {
            let (state, time) = (self.lcd_state()?, self.elapsed() - started);
            if state == LcdState::Driven || time > LONGEST {
                break Some(time).filter(|_| state == LcdState::Driven);
            }
        };
        self.send(&[LcdOff]);
        Ok(time)
    }

    pub fn start_up_time(&self) -> Option<Duration> {
        self.start_up.time
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::super::testing::running;
    use super::*;

    #[test]
    fn only_a_start_of_the_rc_clock_is_waited_for() {
        let mut start_up = StartUp { time: Some(Duration::from_millis(10)), ..StartUp::default() };
        let frames: [&[Command]; 6] = [
            &[SysEnable],
            &[ClockRc, SysEnable],
            &[SysDisable, SysEnable],
            &[ClockCrystal],
            &[SysEnable],
            &[ClockRc],
        ];
        assert_eq!(
            frames.map(|frame| start_up.after(frame).is_some()),
            [true, false, true, false, false, true]
        );
    }

    #[rstest]
    fn it_is_measured_on_any_pin_that_shows_the_clock(
        #[values("sim", "sim-direct")] rig: &str,
        #[values("VK1128C", "VK1024B")] chip: &str,
    ) {
        let time = running(rig, chip, None, &["slow-start:ms=60"]).start_up_time().unwrap();
        assert!((60..90).contains(&time.as_millis()), "{time:?}");
    }
}
