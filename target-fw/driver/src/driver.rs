//! Commands and RAM access, checked against the part.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;

use crate::{Command, DataInput, DataOutput, Error, Frame, Part, Pins, Timing, bus};

const COMMAND_ID: u32 = 0b100;
const WRITE_ID: u32 = 0b101;
const READ_ID: u32 = 0b110;

/// One chip on its bus.
///
/// Some silicon limits a pulse to 125 µs, so keep long interrupts out of a call.
#[derive(Debug)]
pub struct Driver<CS, WR, RD, DATA, D> {
    part: Part,
    timing: Timing,
    pins: Pins<CS, WR, RD, DATA>,
    delay: D,
}

impl<E, CS, WR, RD, DATA, D> Driver<CS, WR, RD, DATA, D>
where
    CS: OutputPin<Error = E>,
    WR: OutputPin<Error = E>,
    DATA: DataOutput<Error = E>,
    D: DelayNs,
{
    /// Puts the bus at rest and sends nothing. The power-on reset can fail, so set every mode that
    /// you rely on.
    ///
    /// # Errors
    ///
    /// [`Error::Pin`] if a pin fails.
    pub fn new(
        part: Part,
        timing: Timing,
        mut pins: Pins<CS, WR, RD, DATA>,
        mut delay: D,
    ) -> Result<Self, Error<E>> {
        bus::rest(&mut pins, &mut delay, timing).map_err(Error::Pin)?;
        Ok(Self { part, timing, pins, delay })
    }

    /// Gives the pins and the delay back.
    pub fn release(self) -> (Pins<CS, WR, RD, DATA>, D) {
        (self.pins, self.delay)
    }

    /// The part that it drives.
    pub const fn part(&self) -> Part {
        self.part
    }

    /// The times that it keeps on the bus.
    pub const fn timing(&self) -> Timing {
        self.timing
    }

    /// Sends one command.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`] if the part lacks it, or [`Error::Pin`].
    pub fn command(&mut self, command: Command) -> Result<(), Error<E>> {
        self.commands(&[command])
    }

    /// Sends commands chained in one frame.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`] if the part lacks one of them, and then none is sent; or [`Error::Pin`].
    pub fn commands(&mut self, commands: &[Command]) -> Result<(), Error<E>> {
        if let Some(&lacking) = commands.iter().find(|&&command| !self.part.supports(command)) {
            return Err(Error::Unsupported(lacking));
        }
        if commands.is_empty() {
            return Ok(());
        }
        self.raw_frame(|frame| {
            frame.write_bits(COMMAND_ID, 3)?;
            commands.iter().try_for_each(|command| frame.write_bits(u32::from(command.code()) << 1, 9))
        })
    }

    /// WRITE: stores nibbles at successive addresses from `start`. Bit 0 is D0.
    ///
    /// # Errors
    ///
    /// [`Error::Nibble`] for a value above 15, [`Error::Address`] outside the RAM, or [`Error::Pin`].
    pub fn write(&mut self, start: u8, nibbles: &[u8]) -> Result<(), Error<E>> {
        check_nibbles(nibbles)?;
        self.ram_frame(WRITE_ID, start, nibbles.len(), |frame| {
            nibbles.iter().try_for_each(|&nibble| frame.write_nibble(nibble))
        })
    }

    /// Stores one nibble at every address, in one WRITE frame. `fill(0)` blanks the display.
    ///
    /// # Errors
    ///
    /// [`Error::Nibble`] for a value above 15, [`Error::Address`] if the part has no RAM, or
    /// [`Error::Pin`].
    pub fn fill(&mut self, nibble: u8) -> Result<(), Error<E>> {
        check_nibbles(&[nibble])?;
        let mut addresses = self.part.addresses();
        self.ram_frame(WRITE_ID, addresses.start, addresses.len(), |frame| {
            addresses.try_for_each(|_| frame.write_nibble(nibble))
        })
    }

    /// Opens a frame for bits of your own, with no check against the part.
    ///
    /// # Errors
    ///
    /// [`Error::Pin`] if a pin or `body` fails. /CS is raised even so.
    pub fn raw_frame<T>(
        &mut self,
        body: impl FnOnce(&mut Frame<'_, CS, WR, RD, DATA, D>) -> Result<T, E>,
    ) -> Result<T, Error<E>> {
        Frame::run(&mut self.pins, &mut self.delay, self.timing, body).map_err(Error::Pin)
    }

    fn ram_frame(
        &mut self,
        id: u32,
        start: u8,
        count: usize,
        body: impl FnOnce(&mut Frame<'_, CS, WR, RD, DATA, D>) -> Result<(), E>,
    ) -> Result<(), Error<E>> {
        let addresses = self.part.addresses();
        if !addresses.contains(&start) || count > usize::from(addresses.end - start) {
            return Err(Error::Address { start, count });
        }
        if count == 0 {
            return Ok(());
        }
        let address_bits = self.part.address_bits();
        self.raw_frame(|frame| {
            frame.write_bits(id << address_bits | u32::from(start), 3 + address_bits)?;
            body(frame)
        })
    }
}

impl<E, CS, WR, RD, DATA, D> Driver<CS, WR, RD, DATA, D>
where
    CS: OutputPin<Error = E>,
    WR: OutputPin<Error = E>,
    RD: OutputPin<Error = E>,
    DATA: DataInput<Error = E>,
    D: DelayNs,
{
    /// READ: fills `nibbles` from successive addresses from `start`.
    ///
    /// # Errors
    ///
    /// [`Error::WriteOnly`] if the part has no /RD, [`Error::Address`] outside the RAM, or
    /// [`Error::Pin`].
    pub fn read(&mut self, start: u8, nibbles: &mut [u8]) -> Result<(), Error<E>> {
        self.check_readable()?;
        self.ram_frame(READ_ID, start, nibbles.len(), |frame| {
            nibbles.iter_mut().try_for_each(|nibble| frame.read_nibble().map(|read| *nibble = read))
        })
    }

    /// READ-MODIFY-WRITE on `count` successive addresses from `start`. `change` gets each address
    /// and its old nibble, and the low four bits of its answer are stored. It runs inside the frame,
    /// so it must be quick.
    ///
    /// # Errors
    ///
    /// [`Error::WriteOnly`] if the part has no /RD, [`Error::Address`] outside the RAM, or
    /// [`Error::Pin`].
    pub fn modify(
        &mut self,
        start: u8,
        count: usize,
        mut change: impl FnMut(u8, u8) -> u8,
    ) -> Result<(), Error<E>> {
        self.check_readable()?;
        self.ram_frame(WRITE_ID, start, count, |frame| {
            (start..).take(count).try_for_each(|address| {
                let old = frame.read_nibble()?;
                frame.write_nibble(change(address, old))
            })
        })
    }

    fn check_readable(&self) -> Result<(), Error<E>> {
        if self.part.can_read() { Ok(()) } else { Err(Error::WriteOnly) }
    }
}

fn check_nibbles<E>(nibbles: &[u8]) -> Result<(), Error<E>> {
    nibbles.iter().find(|&&nibble| nibble > 0xF).map_or(Ok(()), |&wide| Err(Error::Nibble(wide)))
}
