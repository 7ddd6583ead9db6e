//! The bench's queued calls.

use std::time::Duration;

use segrig_driver::Command;

use super::Bench;
use crate::fixtures::Fitting;
use crate::instrument::{COMMAND_DELAY, Framing};
use crate::rig::RigError;

/// # Driving the chip
impl Bench {
    /// Sends commands, chained in one frame of up to 16.
    pub fn send(&mut self, commands: &[Command]) {
        self.check_lane(commands);
        self.instrument.send(commands);
    }

    /// WRITE, to successive addresses from `start`. Bit 0 is D0.
    pub fn write(&mut self, start: u8, nibbles: &[u8]) {
        self.instrument.write(start, nibbles, Framing::Successive);
    }

    /// WRITE, of one nibble to every address.
    pub fn fill(&mut self, nibble: u8) {
        self.instrument.fill(nibble);
    }

    /// A frame that the driver would refuse, of up to 32 bits, and then `reads` pulses on /RD. Each field is
    /// some bits and their count, sent with the highest bit first. See also [`allow`](Self::allow).
    pub fn send_bits(&mut self, fields: &[(u32, u8)], reads: u8) {
        self.instrument.send_bits(fields, reads);
    }

    /// Switches the supply off and on, for long enough to reset the chip. It then needs SYS EN. On a rig
    /// with no supply switch this skips the test.
    pub fn cycle_power(&mut self) {
        match self.require(Fitting::SupplySwitch) {
            Ok(()) => self.instrument.cycle_power(),
            Err(skip) => self.instrument.queue.fail_later(skip),
        }
    }

    /// Drives OSCI at 1 kHz to 1 MHz until the test ends, or at 0 Hz lets it float. On a rig without that
    /// wire this skips the test.
    pub fn drive_clock(&mut self, hz: f64) {
        match self.require(Fitting::ClockOut) {
            Ok(()) => self.instrument.drive_clock(hz),
            Err(skip) => self.instrument.queue.fail_later(skip),
        }
    }

    /// Waits on the Pico's clock.
    pub fn wait(&mut self, time: Duration) {
        self.instrument.queue.wait(time);
    }

    /// Waits until the commands so far show on /IRQ and the buzzer pins.
    pub fn settle(&mut self) {
        self.wait(COMMAND_DELAY);
    }

    /// Runs what is queued. Needed only before acting outside the bench, such as on another instrument.
    ///
    /// # Errors
    ///
    /// A fault of the rig, or the error of a queued call.
    pub fn flush(&mut self) -> Result<(), RigError> {
        self.instrument.flush()
    }

    pub(super) fn check_lane(&mut self, commands: &[Command]) {
        if let Some(command) = commands.iter().find(|&&command| !self.scheduler.allows(command)) {
            self.misuse(format_args!("a test that runs beside a wait on /IRQ sent {command:?}"));
        }
    }
}
