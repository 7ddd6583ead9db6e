//! The chip's supply: switching it, sensing it, and checking the rig's own analog parts.

use std::time::Duration;

use segrig_driver::Command::*;
use segrig_link::{AdcSum, Analog, BusPin, Measure, Step};

use super::Instrument;
use crate::fixtures::Fitting;
use crate::results::{CornerBasis, SUPPLY_TOLERANCE};
use crate::rig::script::Ticket;
use crate::rig::{Event, RigError, Stage};

pub const VOLTS_PER_CODE: f64 = 3.3 / 4_096.0;
/// The supply and the multiplexers reach the ADC through a 1:2 divider.
pub const DIVIDER: f64 = 2.0;
const VOLTS_PER_MICROAMP: f64 = 0.0025;
/// What the current sense gives with no current, until a power cycle lets it be measured.
pub const NOMINAL_CURRENT_ZERO_V: f64 = 0.1;

/// These span 4 ms.
const SAMPLES: u16 = 128;
const SETTLING_US: u16 = 10_000;

/// The firmware's waits for a power-on reset.
const POWER_ON_TIME: Duration = Duration::from_millis(31);

impl Instrument {
    /// Brings the chip up from a power cycle, and makes sure that the rig has the parts that its file
    /// names: a test on a part that is not there would blame the chip.
    pub fn power_up(&mut self) -> Result<(), RigError> {
        self.switch_off();
        if self.has(Fitting::SupplySwitch) {
            self.queue.wait(Duration::from_millis(10));
            self.check_off()?;
        }
        self.switch_on();
        self.send_supported(&[Normal]);
        unless_shorted(self.prepare())?;
        self.ready_us = self.queue.now_us;
        let fitted = self.file().fitted.keys().join(", ");
        self.rig()
            .watch
            .tell(Event::Checked(Stage::Fittings, if fitted.is_empty() { "none" } else { &fitted }));
        Ok(())
    }

    fn prepare(&mut self) -> Result<(), RigError> {
        self.check_on()?;
        self.prepare_lcd_reader()?;
        self.choose_read_point()?;
        self.time_start_up()?;
        self.flush()
    }

    /// Leaves the chip quiet, and unpowered where there is a switch. It also does so after Ctrl-C.
    pub fn power_down(&mut self) -> Result<(), RigError> {
        self.queue.discard();
        let watch = std::mem::take(&mut self.queue.rig.watch);
        self.set_up();
        self.switch_on();
        self.send_supported(&[
            ToneOff,
            IrqDisable,
            TimerDisable,
            WatchdogDisable,
            LcdOff,
            ClockRc,
            SysDisable,
        ]);
        self.switch_off();
        let outcome = unless_shorted(self.flush());
        self.queue.rig.watch = watch;
        outcome
    }

    pub fn switch_on(&mut self) {
        self.queue.push(Step::Power(true), POWER_ON_TIME);
    }

    pub fn switch_off(&mut self) {
        self.queue.push(Step::Power(false), Duration::from_millis(1));
    }

    pub fn cycle_power(&mut self) {
        self.switch_off();
        self.queue.append(Step::Power(true), POWER_ON_TIME);
        if let Some(time) = self.start_up.after_reset() {
            self.queue.wait(time);
        }
    }

    /// Zero lets OSCI float.
    pub fn drive_clock(&mut self, hz: f64) {
        self.drives_clock = hz != 0.0;
        self.queue.push(Step::ClockOut { hz: hz as u32 }, Duration::ZERO);
    }

    /// Lets OSCI float, if it is driven.
    pub fn release_clock(&mut self) {
        if self.drives_clock {
            self.drive_clock(0.0);
        }
    }

    pub fn current_ua(&mut self) -> Result<f64, RigError> {
        Ok((self.volts(Analog::CURRENT, SETTLING_US)? - self.current_zero_v) / VOLTS_PER_MICROAMP)
    }

    pub fn supply_v(&mut self) -> Result<f64, RigError> {
        Ok(DIVIDER * self.volts(Analog::SUPPLY, 0)?)
    }

    /// How well the supply has been known since the chip was brought up.
    pub fn corner_basis(&self) -> CornerBasis {
        CornerBasis::of_supply(self.measured_vdd_v, self.file().feeds_chip_from_gpio())
    }

    /// How much more the chip draws with each bus pin held low.
    pub fn pull_up_currents_ua(&mut self) -> Result<Vec<(&'static str, f64)>, RigError> {
        let resting = self.ask_volts(Analog::CURRENT, None, SETTLING_US);
        let pins = self.bus_pins();
        let held = |(pin, name)| (name, self.ask_volts(Analog::CURRENT, Some(pin), 1_000));
        let tickets: Vec<_> = pins.into_iter().map(held).collect();
        let mut answers = self.queue.run()?;
        let resting_v = volts(answers.take(resting));
        let extra = |(name, ticket)| (name, (volts(answers.take(ticket)) - resting_v) / VOLTS_PER_MICROAMP);
        Ok(tickets.into_iter().map(extra).collect())
    }

    fn zero_current(&mut self) -> Result<(), RigError> {
        self.current_zero_v = self.volts(Analog::CURRENT, 0)?;
        if (self.current_zero_v / NOMINAL_CURRENT_ZERO_V - 1.0).abs() <= 0.5 {
            return Ok(());
        }
        let cause = format_args!(
            "with the supply off the current sense gives {:.2} V, not {NOMINAL_CURRENT_ZERO_V} V",
            self.current_zero_v
        );
        Err(unfitted(cause, "the amplifier on GPIO 27", Fitting::CurrentSense.key()))
    }

    fn check_off(&mut self) -> Result<(), RigError> {
        const OFF_V: f64 = 0.3;
        let still_on = self.has(Fitting::SupplySense) && self.supply_v()? > OFF_V;
        if still_on
            || !self.has(Fitting::LevelShifters)
                && self.try_pull_ups()?.iter().any(|pin| pin.rise_us.is_some())
        {
            let cause = "with the supply switched off the chip is still powered, or a bus pin has a pull-up of the rig's";
            return Err(unfitted(cause, "the switch on GPIO 9", Fitting::SupplySwitch.key()));
        }
        if self.has(Fitting::CurrentSense) { self.zero_current() } else { Ok(()) }
    }

    fn check_on(&mut self) -> Result<(), RigError> {
        let vdd_v = self.file().vdd_v;
        if self.has(Fitting::SupplySense) {
            let found_v = self.supply_v()?;
            if (found_v / vdd_v - 1.0).abs() > SUPPLY_TOLERANCE {
                let cause = format_args!("the supply reads {found_v:.2} V, and should be {vdd_v} V");
                let check = "`vdd_v`, the supply and the divider on GPIO 28";
                return Err(unfitted(cause, check, Fitting::SupplySense.key()));
            }
            self.measured_vdd_v = Some((found_v * 1e3).round() / 1e3);
        }
        if self.file().fitted.multiplexers > 0 {
            let parked_v = DIVIDER * self.volts(Analog::MULTIPLEXERS, 5_000)?;
            if !(0.35..=0.65).contains(&(parked_v / vdd_v)) {
                let cause = format_args!("the idle multiplexers give {parked_v:.2} V, not half the supply");
                return Err(unfitted(cause, "their board and its buffer on GPIO 26", "multiplexers"));
            }
        }
        Ok(())
    }

    fn volts(&mut self, input: Analog, settle_us: u16) -> Result<f64, RigError> {
        let ticket = self.ask_volts(input, None, settle_us);
        Ok(volts(self.queue.run()?.take(ticket)))
    }

    fn ask_volts(&mut self, input: Analog, hold_low: Option<BusPin>, settle_us: u16) -> Ticket<AdcSum> {
        self.queue.ask(Measure { input, samples: SAMPLES, hold_low, settle_us }, Duration::from_millis(15))
    }
}

/// A short is the chip's fault, and the first test reports it.
fn unless_shorted(outcome: Result<(), RigError>) -> Result<(), RigError> {
    outcome.or_else(|fault| if fault.stage == Stage::Short { Ok(()) } else { Err(fault) })
}

fn volts(AdcSum(codes): AdcSum) -> f64 {
    f64::from(codes) / f64::from(SAMPLES) * VOLTS_PER_CODE
}

fn unfitted(cause: impl std::fmt::Display, check: &str, key: &str) -> RigError {
    RigError::new(Stage::Fittings, cause, format_args!("check {check}, or take `{key}` out of the rig file"))
}

#[cfg(test)]
mod tests {
    use super::super::testing::running;
    use super::*;

    #[test]
    fn readings_come_in_volts_and_microamps() {
        let faults = ["current:mode=standby,ua=500", "pull-up:pin=WR,kohm=33"];
        let mut instrument = running("sim", "VK1024B", None, &faults);
        instrument.send(&[SysDisable]);
        assert!((instrument.supply_v().unwrap() - 3.3).abs() < 0.03);
        assert!((instrument.current_ua().unwrap() - 500.0).abs() < 5.0);
        let (name, ua) = instrument.pull_up_currents_ua().unwrap()[1];
        assert!(name == "WR" && (ua - 100.0).abs() < 5.0, "{name} {ua}");
    }
}
