//! Bits on the wires.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;

use crate::timing::DEFAULT_CS_NS;
use crate::{DataInput, DataOutput, Pins, Timing};

/// The time that the chip gets to let go of DATA after a read.
const TURNAROUND_NS: u32 = 1_000;

/// An open frame: /CS is low. See [`Driver::raw_frame`](crate::Driver::raw_frame).
pub struct Frame<'a, CS, WR, RD, DATA, D> {
    pins: &'a mut Pins<CS, WR, RD, DATA>,
    delay: &'a mut D,
    timing: Timing,
    chip_has_data: bool,
}

impl<'a, E, CS, WR, RD, DATA, D> Frame<'a, CS, WR, RD, DATA, D>
where
    CS: OutputPin<Error = E>,
    WR: OutputPin<Error = E>,
    DATA: DataOutput<Error = E>,
    D: DelayNs,
{
    /// Runs `body` with /CS low, and raises /CS again even if `body` fails.
    pub(crate) fn run<T>(
        pins: &'a mut Pins<CS, WR, RD, DATA>,
        delay: &'a mut D,
        timing: Timing,
        body: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        pins.cs.set_low()?;
        delay.delay_ns(timing.cs_setup_ns);
        let mut frame = Self { pins, delay, timing, chip_has_data: false };
        let outcome = body(&mut frame);
        frame.hold();
        let closed = frame.close();
        outcome.and_then(|value| closed.map(|()| value))
    }

    /// Every bit ends with its clock high for a whole pulse, which is usually all the hold time that
    /// /CS needs.
    fn hold(&mut self) {
        let Timing { write_ns, read_ns, cs_hold_ns, .. } = self.timing;
        let missing_ns = cs_hold_ns.saturating_sub(write_ns.min(read_ns));
        if missing_ns > 0 {
            // Never a sliver, so that a test of very short pulses does not also test the hold time.
            self.delay.delay_ns(missing_ns.max(cs_hold_ns.min(DEFAULT_CS_NS)));
        }
    }

    pub(crate) fn close(&mut self) -> Result<(), E> {
        self.pins.cs.set_high()?;
        self.pins.wr.set_high()?;
        self.pins.data.release()?;
        // After a read the chip holds DATA until /CS rises, and the next frame must not fight it.
        let turnaround_ns = if self.chip_has_data { TURNAROUND_NS } else { 0 };
        self.delay.delay_ns(self.timing.cs_high_ns.max(turnaround_ns));
        Ok(())
    }

    /// Changes the pulse widths for the rest of this frame. The /CS times stay the driver's.
    pub fn set_timing(&mut self, timing: Timing) {
        self.timing = Timing { write_ns: timing.write_ns, read_ns: timing.read_ns, ..self.timing };
    }

    #[inline(always)]
    fn write_bit(&mut self, bit: bool) -> Result<(), E> {
        let mut low_ns = self.timing.write_ns;
        self.pins.wr.set_low()?;
        if self.chip_has_data {
            // After a read the chip holds DATA until /WR falls.
            self.chip_has_data = false;
            self.delay.delay_ns(TURNAROUND_NS);
            low_ns = low_ns.saturating_sub(TURNAROUND_NS).max(TURNAROUND_NS);
        }
        self.pins.data.drive(bit.into())?;
        self.delay.delay_ns(low_ns);
        self.pins.wr.set_high()?;
        self.delay.delay_ns(self.timing.write_ns);
        Ok(())
    }

    /// Clocks out the low `count` bits of `bits`, the highest first. `count` is at most 32.
    ///
    /// # Errors
    ///
    /// The pin's own, if one fails.
    pub fn write_bits(&mut self, bits: u32, count: u8) -> Result<(), E> {
        (0..count.min(32)).rev().try_for_each(|index| self.write_bit(bits >> index & 1 == 1))
    }

    /// Clocks out D0 to D3.
    ///
    /// # Errors
    ///
    /// The pin's own, if one fails.
    pub fn write_nibble(&mut self, nibble: u8) -> Result<(), E> {
        (0..4).try_for_each(|index| self.write_bit(nibble >> index & 1 == 1))
    }
}

impl<E, CS, WR, RD, DATA, D> Frame<'_, CS, WR, RD, DATA, D>
where
    RD: OutputPin<Error = E>,
    DATA: DataInput<Error = E>,
    D: DelayNs,
{
    /// Clocks in one bit on /RD.
    ///
    /// # Errors
    ///
    /// The pin's own, if one fails.
    #[inline(always)]
    pub fn read_bit(&mut self) -> Result<bool, E> {
        if !self.chip_has_data {
            self.chip_has_data = true;
            self.pins.data.release()?;
        }
        self.pins.rd.set_low()?;
        self.delay.delay_ns(self.timing.read_ns);
        let early = if self.timing.samples_before_rise { Some(self.pins.data.is_high()) } else { None };
        self.pins.rd.set_high()?;
        self.delay.delay_ns(self.timing.read_ns);
        early.unwrap_or_else(|| self.pins.data.is_high())
    }

    /// Clocks in D0 to D3.
    ///
    /// # Errors
    ///
    /// The pin's own, if one fails.
    pub fn read_nibble(&mut self) -> Result<u8, E> {
        (0..4).try_fold(0, |nibble, index| Ok(nibble | u8::from(self.read_bit()?) << index))
    }
}

/// Puts the bus at rest.
pub(crate) fn rest<E, CS, WR, RD, DATA>(
    pins: &mut Pins<CS, WR, RD, DATA>,
    delay: &mut impl DelayNs,
    timing: Timing,
) -> Result<(), E>
where
    CS: OutputPin<Error = E>,
    WR: OutputPin<Error = E>,
    DATA: DataOutput<Error = E>,
{
    Frame { pins, delay, timing, chip_has_data: false }.close()
}
