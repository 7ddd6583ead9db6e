//! The pins and the delay that a driver takes.

use std::convert::Infallible;

use embedded_flex_pin::FlexPin;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin, PinState, StatefulOutputPin};
use segrig_driver::{DataInput, DataOutput};

use crate::board::{Pad, Shared};

/// A GPIO that is wired to the chip. Its calls never fail.
///
/// It floats until it is first set. For drivers that turn DATA around, it is also a [`FlexPin`], and
/// segrig-driver's [`DataInput`].
#[derive(Debug)]
pub struct Pin {
    board: Shared,
    wire: u32,
    is_open_drain: bool,
    is_input: bool,
    is_set_high: bool,
}

impl Pin {
    pub(crate) fn new(board: &Shared, wire: u32) -> Self {
        Self { board: board.clone(), wire, is_open_drain: false, is_input: false, is_set_high: true }
    }

    /// The same pin as an open drain with a strong pull-up, for a driver that sets DATA high in order to read it.
    #[must_use]
    pub fn into_open_drain(self) -> Self {
        Self { is_open_drain: true, ..self }
    }

    fn output(&mut self) {
        let is_released = self.is_open_drain && self.is_set_high;
        self.is_input = false;
        self.board
            .lock()
            .set(self.wire, if is_released { Pad::Pulled(true) } else { Pad::Driven(self.is_set_high) });
    }

    fn input(&mut self, pad: Pad) {
        self.is_input = true;
        self.board.lock().set(self.wire, if self.is_open_drain { Pad::Pulled(true) } else { pad });
    }
}

impl ErrorType for Pin {
    type Error = Infallible;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set_state(PinState::High)
    }

    /// A pin that was made an input keeps the level for when it is an output again.
    fn set_state(&mut self, state: PinState) -> Result<(), Infallible> {
        self.is_set_high = state.into();
        if !self.is_input {
            self.output();
        }
        Ok(())
    }
}

impl StatefulOutputPin for Pin {
    fn is_set_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.is_set_high)
    }

    fn is_set_low(&mut self) -> Result<bool, Infallible> {
        Ok(!self.is_set_high)
    }
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.board.lock().read(self.wire))
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(!self.board.lock().read(self.wire))
    }
}

impl FlexPin for Pin {
    /// The level that it is pulled to, if any.
    type Pull = Option<PinState>;
    type Speed = ();

    fn set_as_input(&mut self, pull: Option<PinState>) {
        self.input(pull.map_or(Pad::Floating, |level| Pad::Pulled(level.into())));
    }

    fn set_as_input_pull_up(&mut self) {
        self.input(Pad::Pulled(true));
    }

    fn set_as_input_pull_down(&mut self) {
        self.input(Pad::Pulled(false));
    }

    fn set_as_input_no_pull(&mut self) {
        self.input(Pad::Floating);
    }

    fn set_as_output(&mut self, (): ()) {
        self.output();
    }

    fn set_as_output_default_speed(&mut self) {
        self.output();
    }
}

impl DataOutput for Pin {
    fn drive(&mut self, level: PinState) -> Result<(), Infallible> {
        self.is_input = false;
        self.set_state(level)
    }

    fn release(&mut self) -> Result<(), Infallible> {
        self.input(Pad::Floating);
        Ok(())
    }
}

impl DataInput for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        InputPin::is_high(self)
    }
}

/// A blocking and an async `DelayNs`. It moves virtual time on, and returns at once.
#[derive(Clone, Debug)]
pub struct Delay(pub(crate) Shared);

impl embedded_hal::delay::DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.0.lock().wait(ns.into());
    }
}

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        self.0.lock().wait(ns.into());
    }
}
