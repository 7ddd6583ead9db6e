//! The chip's supply, and the state of every pin toward it.

use embedded_hal::digital::PinState;
use segrig_driver::{DataOutput, Driver, Family, Part, Pins, Timing};
use segrig_link::{BusPin, BusTimes, PartSetup, Pull, PullUp, Refusal, Setup, Wiring};

use crate::board::{wait_until, wait_us};
use crate::lines::{Data, Delay, Line};
use crate::{Board, gpio};

/// A power-on reset needs 20 ms at 0 V, and the switch gets 5 ms to discharge the supply.
const OFF_US: u64 = 25_000;
/// 3 ms for the supply to rise, 1 ms that the chip needs after that, and 1 ms to spare.
const RISE_US: u32 = 5_000;
/// By then the switch has discharged the multiplexers.
const FALL_US: u32 = 1_000;
/// By then the pad has charged 10 µF, if the supply is GPIO 9 itself.
const SHORT_CHECK_US: u32 = 2_000;
/// The weakest pull-up, 300 kΩ, lifts 500 pF of wire in this time. A pad's leakage takes far longer.
const PULL_UP_US: u64 = 250;

/// More than any part needs around an edge of /CS.
const CS_GUARD_NS: u32 = 10_000;

const CLOCKS: u32 = gpio::CS | gpio::WR | gpio::RD;
const CONTROLS: u32 = gpio::SUPPLY | gpio::DATA_DIRECTION | gpio::SELECT | gpio::ENABLES;

pub type Chip<'a, B> = Driver<
    Line<'a, B, { gpio::CS }>,
    Line<'a, B, { gpio::WR }>,
    Line<'a, B, { gpio::RD }>,
    Data<'a, B>,
    Delay<'a, B>,
>;

pub struct Socket {
    setup: Option<Setup>,
    off_since_us: Option<u64>,
    pub samples_before_rise: bool,
}

impl Socket {
    pub fn new() -> Self {
        Self { setup: None, off_since_us: Some(0), samples_before_rise: false }
    }

    /// Takes over the rig's control lines. They start low.
    pub fn set_up(&mut self, board: &impl Board, setup: Setup) {
        if self.setup.is_some_and(|before| before.wiring != setup.wiring) {
            self.power_off(board);
        }
        if self.setup.is_none() {
            // Until now GPIO 9 floated, and a chip on it may have kept its charge.
            self.off_since_us = Some(board.now_us());
        }
        board.release(CONTROLS & !setup.wiring.usual);
        board.drive(CONTROLS & setup.wiring.usual);
        (self.setup, self.samples_before_rise) = (Some(setup), false);
    }

    pub fn wiring(&self) -> Wiring {
        self.setup.unwrap_or_default().wiring
    }

    pub fn is_powered(&self) -> bool {
        self.off_since_us.is_none()
    }

    pub fn power_on(&mut self, board: &impl Board) -> Result<(), Refusal> {
        let setup = self.setup.ok_or(Refusal::NotReady)?;
        let Some(off_since_us) = self.off_since_us.take() else { return Ok(()) };
        wait_until(board, off_since_us + OFF_US);
        // With their enables low, the multiplexers would join a pin of each as they wake.
        board.set_high(CLOCKS | gpio::ENABLES);
        board.set_high(gpio::SUPPLY);
        // Bare pins float up with the supply on the chip's pull-ups. A shifter's inputs must not float.
        if setup.wiring.level_shifters {
            board.drive(CLOCKS & setup.wiring.usual);
        }
        wait_us(board, SHORT_CHECK_US);
        self.check_supply(board)?;
        wait_us(board, RISE_US - SHORT_CHECK_US);
        board.drive(CLOCKS & setup.wiring.usual);
        // /IRQ is open drain. On BZ and /BZ, a pull-up tells a broken wire from a pin held low.
        board.pull(gpio::CAPTURED & setup.wiring.usual, Pull::Up);
        wait_us(board, 20);
        Ok(())
    }

    /// Where GPIO 9 is itself the supply, only its pad limits the current of a shorted chip.
    pub fn check_supply(&mut self, board: &impl Board) -> Result<(), Refusal> {
        if self.is_powered() && self.wiring().usual & gpio::SUPPLY & !board.levels() != 0 {
            self.power_off(board);
            return Err(Refusal::SupplyShorted);
        }
        Ok(())
    }

    /// Refuses a pull that would feed a chip with no supply, or disturb a pin that has another job.
    pub fn check_lcd_pads(&self, pins: u32) -> Result<(), Refusal> {
        match pins & (self.wiring().usual | !gpio::SOCKET) {
            _ if !self.is_powered() => Err(Refusal::NotReady),
            0 => Ok(()),
            _ => Err(Refusal::OutOfRange),
        }
    }

    /// Leaves no pin high: one would feed the chip through its protection diodes.
    pub fn power_off(&mut self, board: &impl Board) {
        if self.is_powered() {
            board.clock_out(0);
            board.pull(gpio::CAPTURED, Pull::None);
            board.release(gpio::BUS);
            board.set_low(CONTROLS & !gpio::ENABLES);
            self.off_since_us = Some(board.now_us());
            wait_us(board, FALL_US);
            board.set_low(gpio::ENABLES);
        }
    }

    pub fn chip<'a, B: Board>(&self, board: &'a B) -> Result<Chip<'a, B>, Refusal> {
        let setup = self.setup.filter(|_| self.is_powered()).ok_or(Refusal::NotReady)?;
        let Ok(pins) = Pins::four_wire(Line(board), Line(board), Line(board), Data(board));
        let BusTimes { write_ns, read_ns, cs_setup_ns, cs_hold_ns, cs_high_ns } = setup.times;
        let timing = Timing::new(write_ns, read_ns)
            .with_cs_ns(cs_setup_ns, cs_hold_ns, cs_high_ns)
            .with_sample_before_rise(self.samples_before_rise);
        Driver::new(driver_part(setup.part), timing, pins, Delay(board)).map_err(refusal)
    }

    /// Pulls a bus pin low, lets go, and times its rise. No pad pull is on, so only the chip can lift it.
    pub fn try_pull_up(&self, board: &impl Board, pin: BusPin) -> PullUp {
        let mask = mask(pin);
        if mask & self.wiring().usual == 0 {
            return PullUp { rise_us: None, followers: 0 };
        }
        // With no chip the other pins keep this level, and so do not look shorted.
        self.charge_bus(board);
        board.release(gpio::BUS);
        board.set_low(mask);
        board.drive(mask);
        board.delay_ns(20_000);
        let followers = ((!board.levels() & gpio::BUS & !mask) >> gpio::CS.trailing_zeros()) as u8;
        let rise_us = time_rise(board, mask);
        self.charge_bus(board);
        PullUp { rise_us, followers }
    }

    /// /CS goes low last and is let go first, so that the chip sees no clock in the frame.
    pub fn has_own_supply(&self, board: &impl Board, hold_us: u16) -> bool {
        let usual = self.wiring().usual;
        board.pull(gpio::CAPTURED & usual, Pull::None);
        for pins in [gpio::BUS & !gpio::CS, gpio::CS] {
            board.set_low(pins);
            board.drive(pins & usual);
            board.delay_ns(CS_GUARD_NS);
        }
        wait_us(board, hold_us.into());
        let rises = time_rise(board, gpio::CS).is_some();
        board.set_high(gpio::CS);
        board.drive(gpio::CS);
        board.delay_ns(CS_GUARD_NS);
        self.charge_bus(board);
        board.pull(gpio::CAPTURED & usual, Pull::Up);
        rises
    }

    fn charge_bus(&self, board: &impl Board) {
        if self.is_powered() {
            board.set_high(gpio::BUS);
            board.drive(gpio::BUS & self.wiring().usual);
            board.delay_ns(2_000);
            board.release(gpio::DATA);
        }
    }

    /// Runs `body` with a bus pin low. No frame comes of that: it takes /CS and a clock together.
    pub fn holding_low<T>(&self, board: &impl Board, pin: Option<BusPin>, body: impl FnOnce() -> T) -> T {
        let Some(pin) = pin.filter(|_| self.is_powered()) else { return body() };
        board.set_low(mask(pin));
        if pin == BusPin::Data {
            let Ok(()) = Data(board).drive(PinState::Low);
        }
        let value = body();
        board.set_high(gpio::BUS);
        let Ok(()) = Data(board).release();
        value
    }
}

/// Lets go of a pin that is low.
fn time_rise(board: &impl Board, mask: u32) -> Option<u16> {
    board.release(mask);
    let released_us = board.now_us();
    loop {
        board.delay_ns(1_000);
        match board.now_us() - released_us {
            PULL_UP_US.. => return None,
            us if board.levels() & mask != 0 => return Some(us as u16),
            _ => {}
        }
    }
}

/// The part as the driver knows it.
pub fn driver_part(part: PartSetup) -> Part {
    let family = if part.bias { Family::FourCom } else { Family::EightCom };
    Part::write_only(family, part.first_address, part.nibbles)
        .with_address_bits(part.address_bits)
        .with_read(part.read)
        .with_irq(part.irq)
        .with_buzzer(part.buzzer)
        .with_crystal(part.crystal)
        .with_external_clock(part.external_clock)
}

fn mask(pin: BusPin) -> u32 {
    gpio::CS << pin as u32
}

pub fn refusal<E>(error: segrig_driver::Error<E>) -> Refusal {
    match error {
        segrig_driver::Error::Nibble(_) => Refusal::OutOfRange,
        _ => Refusal::NotOnPart,
    }
}
