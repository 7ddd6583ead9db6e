//! A product's bar graph on a VK1024B, with a driver of its own. `tests/bar_graph.rs` checks it without hardware.

#![no_std]

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;

const BIAS_THIRD_4_COM: u32 = 0x29;
const SYS_EN: u32 = 0x01;
const LCD_ON: u32 = 0x03;
const FIRST_ADDRESS: u32 = 19;
const PULSE_US: u32 = 4;

pub struct BarGraph<P, D> {
    pub cs: P,
    pub wr: P,
    pub data: P,
    pub delay: D,
}

impl<P: OutputPin, D: DelayNs> BarGraph<P, D> {
    /// Starts the display, with every bar empty.
    pub fn start(&mut self) -> Result<(), P::Error> {
        self.show([0; 6])?;
        self.frame(0b100, [BIAS_THIRD_4_COM, SYS_EN, LCD_ON].map(|code| (code << 1, 9)))
    }

    /// Each bar is 0 to 4 segments high, and grows from COM3.
    pub fn show(&mut self, heights: [u8; 6]) -> Result<(), P::Error> {
        let bars = heights.map(|height| ((1 << height.min(4)) - 1, 4));
        self.frame(0b101, [(FIRST_ADDRESS, 6)].into_iter().chain(bars))
    }

    /// Each field is some bits and their count. The highest goes first.
    fn frame(&mut self, id: u32, fields: impl IntoIterator<Item = (u32, u8)>) -> Result<(), P::Error> {
        self.cs.set_low()?;
        self.delay.delay_us(1);
        for (bits, count) in [(id, 3)].into_iter().chain(fields) {
            for index in (0..count).rev() {
                self.wr.set_low()?;
                self.data.set_state((bits >> index & 1 == 1).into())?;
                self.delay.delay_us(PULSE_US);
                self.wr.set_high()?;
                self.delay.delay_us(PULSE_US);
            }
        }
        self.cs.set_high()?;
        self.delay.delay_us(1);
        Ok(())
    }
}
