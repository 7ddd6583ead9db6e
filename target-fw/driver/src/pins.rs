//! The bus's pins. embedded-hal has no trait for a pin that changes direction, so DATA has its own.

use embedded_hal::digital::{ErrorType, InputPin, OutputPin, PinState};

/// The DATA pin, toward the chip.
pub trait DataOutput: ErrorType {
    /// Drives the line, making the pin an output if need be.
    ///
    /// # Errors
    ///
    /// The pin's own, if it fails.
    fn drive(&mut self, level: PinState) -> Result<(), Self::Error>;

    /// Leaves the line to the chip.
    ///
    /// # Errors
    ///
    /// The pin's own, if it fails.
    fn release(&mut self) -> Result<(), Self::Error>;
}

/// A DATA pin that can also be read once it is released.
pub trait DataInput: DataOutput {
    /// The level on the line.
    ///
    /// # Errors
    ///
    /// The pin's own, if it fails.
    fn is_high(&mut self) -> Result<bool, Self::Error>;
}

/// A plain output as DATA, for a bus that never reads. It rests high, so that the chip's pull-up
/// draws no current.
#[derive(Debug)]
pub struct PushPull<P>(pub P);

/// An open-drain pin as DATA. Fit a pull-up of about 22 kΩ and keep the trace short: the chip's own
/// is too slow, and a VK0256 sinks only 200 µA.
#[derive(Debug)]
pub struct OpenDrain<P>(pub P);

macro_rules! data_output_that_rests_high {
    ($($wrapper:ident),*) => {$(
        impl<P: ErrorType> ErrorType for $wrapper<P> {
            type Error = P::Error;
        }

        impl<P: OutputPin> DataOutput for $wrapper<P> {
            fn drive(&mut self, level: PinState) -> Result<(), P::Error> {
                self.0.set_state(level)
            }

            fn release(&mut self) -> Result<(), P::Error> {
                self.0.set_high()
            }
        }
    )*};
}
data_output_that_rests_high!(PushPull, OpenDrain);

impl<P: OutputPin + InputPin> DataInput for OpenDrain<P> {
    fn is_high(&mut self) -> Result<bool, P::Error> {
        self.0.is_high()
    }
}

/// Stands for /RD on a 3-wire bus.
#[derive(Debug)]
pub struct NoRead;

/// The pins of one chip.
#[derive(Debug)]
#[non_exhaustive]
pub struct Pins<CS, WR, RD, DATA> {
    /// /CS.
    pub cs: CS,
    /// /WR.
    pub wr: WR,
    /// /RD, or [`NoRead`].
    pub rd: RD,
    /// DATA.
    pub data: DATA,
}

impl<CS, WR, P> Pins<CS, WR, NoRead, PushPull<P>> {
    /// A bus that only writes.
    pub fn three_wire(cs: CS, wr: WR, data: P) -> Self {
        Self { cs, wr, rd: NoRead, data: PushPull(data) }
    }
}

impl<CS, WR, RD: OutputPin, DATA: DataInput> Pins<CS, WR, RD, DATA> {
    /// A bus that also reads. This sets /RD high, since a low /RD lets the chip drive DATA.
    ///
    /// # Errors
    ///
    /// The pin's own, if /RD cannot be set.
    pub fn four_wire(cs: CS, wr: WR, mut rd: RD, data: DATA) -> Result<Self, RD::Error> {
        rd.set_high()?;
        Ok(Self { cs, wr, rd, data })
    }
}
