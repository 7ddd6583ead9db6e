//! The Pico as a [`Board`]: pads (2.19), the ADC (4.9) and the clock output (2.15).

use rp2040_hal::pac;
use segrig_core::{Board, gpio};
use segrig_link::{Analog, Hello, Pull};

use crate::capture::Capture;
use crate::time::{self, Time};

const UART_TX: usize = 0;
const UART_RX: usize = 1;
const CLOCK_OUT: usize = 21;
/// High keeps the Pico's regulator out of its power-saving mode, whose ripple would reach the ADC's
/// reference and the chip's supply.
const REGULATOR_MODE: usize = 23;
/// The ADC's fourth input, which is wired to a third of VSYS.
const VSYS_SENSE: usize = 29;

const FUNCTION_UART: u32 = 2;
const FUNCTION_SIO: u32 = 5;
const FUNCTION_CLOCK: u32 = 8;
const FUNCTION_NONE: u32 = 31;

/// A pad's reset state less its pull-down, which is as strong as the chip's pull-ups: input on,
/// 4 mA, Schmitt trigger, slow edges.
const PAD_PLAIN: u32 = 0x52;
const PAD_PULL_UP: u32 = 0x08;
const PAD_PULL_DOWN: u32 = 0x04;
const PAD_12_MA: u32 = 0x30;
/// Output and input both off. Resetting the ADC's pads turns their logic inputs on (erratum RP2040-E6).
const PAD_ANALOG: u32 = 0x80;

pub struct Pads {
    pub sio: pac::SIO,
    pub io: pac::IO_BANK0,
    pub pads: pac::PADS_BANK0,
}

// SAFETY, for every raw write in this file: each value is a pin mask, a pad setting, a function, an
// input's number or a divisor that its register takes.
impl Pads {
    fn configure(&self, pin: usize, pad: u32, function: u32) {
        self.pads.gpio(pin).write(|w| unsafe { w.bits(pad) });
        self.io.gpio(pin).gpio_ctrl().write(|w| unsafe { w.bits(function) });
    }
}

pub struct Pico {
    hello: Hello,
    pads: Pads,
    time: Time,
    capture: Capture,
    adc: pac::ADC,
    clocks: pac::CLOCKS,
}

impl Pico {
    pub fn new(
        hello: Hello,
        pads: Pads,
        time: Time,
        capture: Capture,
        adc: pac::ADC,
        clocks: pac::CLOCKS,
    ) -> Self {
        let pico = Self { hello, pads, time, capture, adc, clocks };
        // SIO keeps its state through a debugger's reset.
        pico.release(u32::MAX);
        pico.set_low(u32::MAX);
        // Any of these may be an LCD pin, until the host says what is wired.
        pico.pull(gpio::SOCKET, Pull::None);
        pico.pads.configure(UART_TX, PAD_PLAIN, FUNCTION_UART);
        // An unplugged adapter then looks idle, and not like an endless break.
        pico.pads.configure(UART_RX, PAD_PLAIN | PAD_PULL_UP, FUNCTION_UART);
        pico.pads.configure(VSYS_SENSE, PAD_ANALOG, FUNCTION_NONE);
        pico.set_high(1 << REGULATOR_MODE);
        pico.drive(1 << REGULATOR_MODE);
        pico.pads.configure(REGULATOR_MODE, PAD_PLAIN, FUNCTION_SIO);
        pico.clock_out(0);
        pico.adc.cs().write(|w| w.en().set_bit());
        while pico.adc.cs().read().ready().bit_is_clear() {}
        pico
    }
}

impl Board for Pico {
    fn hello(&self) -> Hello {
        self.hello
    }

    #[inline(always)]
    fn set_high(&self, pins: u32) {
        self.pads.sio.gpio_out_set().write(|w| unsafe { w.bits(pins) });
    }

    #[inline(always)]
    fn set_low(&self, pins: u32) {
        self.pads.sio.gpio_out_clr().write(|w| unsafe { w.bits(pins) });
    }

    #[inline(always)]
    fn drive(&self, pins: u32) {
        self.pads.sio.gpio_oe_set().write(|w| unsafe { w.bits(pins) });
    }

    #[inline(always)]
    fn release(&self, pins: u32) {
        self.pads.sio.gpio_oe_clr().write(|w| unsafe { w.bits(pins) });
    }

    fn pull(&self, pins: u32, pull: Pull) {
        for pin in (0..VSYS_SENSE).filter(|pin| pins & gpio::SOCKET & 1 << pin != 0) {
            // GPIO 9 may itself be the chip's supply.
            let strength = if 1 << pin == gpio::SUPPLY { PAD_12_MA } else { 0 };
            let (pad, function) = match pull {
                Pull::None if gpio::ANALOG & 1 << pin != 0 => (PAD_ANALOG, FUNCTION_NONE),
                Pull::None => (PAD_PLAIN, FUNCTION_SIO),
                Pull::Up => (PAD_PLAIN | PAD_PULL_UP, FUNCTION_SIO),
                Pull::Down => (PAD_PLAIN | PAD_PULL_DOWN, FUNCTION_SIO),
            };
            self.pads.configure(pin, pad | strength, function);
        }
    }

    #[inline(always)]
    fn levels(&self) -> u32 {
        self.pads.sio.gpio_in().read().bits()
    }

    #[inline(always)]
    fn delay_ns(&self, ns: u32) {
        time::delay_ns(ns);
    }

    fn now_us(&self) -> u64 {
        self.time.now_us()
    }

    fn sleep(&self, us: u32) {
        self.time.sleep(us);
    }

    fn convert(&self, input: Analog) -> u16 {
        self.adc.cs().write(|w| unsafe { w.ainsel().bits(input as u8) }.en().set_bit());
        loop {
            self.adc.cs().modify(|_, w| w.start_once().set_bit());
            // A conversion takes 2 µs. READY may fall only after a clock crossing, so an early look could see the old one.
            time::delay_ns(2_000);
            while self.adc.cs().read().ready().bit_is_clear() {}
            // A conversion that did not settle has an undefined result. If none ever does, the watchdog ends this.
            if self.adc.cs().read().err().bit_is_clear() {
                break;
            }
        }
        // Searching the glass for a waveform can take long, and need not sleep.
        self.time.sleep(0);
        self.adc.result().read().result().bits()
    }

    fn clock_out(&self, hz: u32) {
        if hz == 0 {
            self.pull(1 << CLOCK_OUT, Pull::None);
            self.clocks.clk_gpout0_ctrl().modify(|_, w| w.enable().clear_bit());
            return;
        }
        // The divisor has eight fractional bits, so 256 kHz and 32 kHz are exact on average.
        let divisor = (u64::from(crate::SYSTEM_HZ) << 8) / u64::from(hz);
        self.clocks.clk_gpout0_div().write(|w| unsafe { w.bits(divisor as u32) });
        // The source must not change while the generator runs.
        self.clocks.clk_gpout0_ctrl().modify(|_, w| w.auxsrc().clk_sys());
        self.clocks.clk_gpout0_ctrl().modify(|_, w| w.enable().set_bit());
        self.pads.configure(CLOCK_OUT, PAD_PLAIN, FUNCTION_CLOCK);
    }

    fn reset_capture(&self, channel: usize) {
        self.capture.reset(channel);
    }

    fn start_capture(&self, channels: u32) {
        self.capture.start(channels);
    }

    fn stop_capture(&self, channel: usize) {
        self.capture.stop(channel);
    }

    fn stamps(&self, channel: usize) -> usize {
        self.capture.stamps(channel)
    }

    fn stamp(&self, channel: usize, index: usize) -> u32 {
        self.capture.stamp(channel, index)
    }

    fn capture_stalled(&self, channel: usize) -> bool {
        self.capture.stalled(channel)
    }
}
