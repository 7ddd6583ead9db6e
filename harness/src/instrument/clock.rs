//! Measuring the chip's own clock, which every divider is judged against.

use std::time::Duration;

use segrig_driver::Command::*;
use segrig_driver::Tap;
use segrig_link::Outputs;

use super::{COMMAND_DELAY, Instrument, Scope, Signal};
use crate::fixtures::Feature;
use crate::rig::RigError;

/// A clock at this share of the slowest good one still gives a value, so that the report can name it.
const SLOWEST_BAD_CLOCK: f64 = 0.5;

/// A capture can start just after an edge, so one whole period can take two, and a little to spare.
const WINDOW_FOR_A_PERIOD: f64 = 2.1;

/// Whole periods of the tone to average over. One more is dropped, since TONE ON may cut it short.
const TONE_PERIODS: u8 = 16;

impl Instrument {
    /// The clock after the prescaler: from /IRQ, or else BZ, or else the frame rate. None if no pin shows
    /// it. It leaves those outputs off.
    pub fn measure_clock(&mut self) -> Result<Option<f64>, RigError> {
        let mut clock_hz = None;
        if self.file().reaches(Feature::Irq) {
            // The datasheets' prose lets WDT DIS stop the time base, so that comes first.
            self.send(&[WatchdogDisable, Tap(Tap::F128), ClearTimer, TimerEnable, IrqEnable]);
            let divider = self.chip().tap_divider(Tap::F128);
            let [irq] = self.watch(Outputs::Irq, 3, WINDOW_FOR_A_PERIOD * divider)?;
            clock_hz = irq.frequency_hz().map(|hz| divider * hz);
            self.send(&[IrqDisable, TimerDisable]);
        }
        if clock_hz.is_none() && self.file().reaches(Feature::Bz) {
            self.send_supported(&[Tone4k, ToneOn]);
            let [divider, _] = self.chip().tone_dividers();
            let cycles = f64::from(TONE_PERIODS + 4) * divider;
            let [bz, _] = self.watch(Outputs::Buzzer, 2 * TONE_PERIODS + 3, cycles)?;
            clock_hz = bz.settled().frequency_hz().map(|hz| divider * hz);
            self.send(&[ToneOff]);
        }
        if clock_hz.is_none() && self.sees_lcd_pins() {
            let drive = self.ram_drive();
            self.show(drive);
            clock_hz = self.scan_lcd(drive, Scope::ComPins)?.map(|waves| waves.clock_hz());
            self.send(&[LcdOff]);
        }
        Ok(clock_hz)
    }

    /// Captures for so many cycles of a very slow clock.
    fn watch<const N: usize>(
        &mut self,
        pins: Outputs,
        edges: u8,
        cycles: f64,
    ) -> Result<[Signal; N], RigError> {
        self.queue.wait(COMMAND_DELAY);
        let window = Duration::from_secs_f64(cycles / (SLOWEST_BAD_CLOCK * self.slowest_clock_hz));
        self.capture(&[], pins, edges, window)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::super::testing::running;

    #[rstest]
    #[case::on_irq("VK1128C", &[], 1e-5)]
    #[case::on_the_buzzer("VK1128C", &["open:pin=IRQ"], 1e-4)]
    #[case::on_the_lcd_pins("VK1024B", &[], 5e-3)]
    fn the_clock_is_found_on_any_pin_that_shows_it(
        #[case] chip: &str,
        #[case] faults: &[&str],
        #[case] error: f64,
    ) {
        let mut instrument = running("sim", chip, None, &[faults, &["clock:scale=0.8"]].concat());
        let hz = instrument.measure_clock().unwrap().unwrap();
        assert!((hz / 25_600.0 - 1.0).abs() < error, "{hz}");
    }

    #[test]
    fn with_no_such_pin_there_is_no_clock() {
        assert_eq!(running("sim-least", "VK1024B", None, &[]).measure_clock().unwrap(), None);
    }
}
