//! The pins of a Raspberry Pi Pico, from its maker's pinout diagram.

use std::fmt;

/// It prints as on the board's underside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PicoPin {
    Gpio(u8),
    /// One of the header's grounds, by its number there.
    Ground(u8),
    /// Any other pin of the header.
    Named(&'static str),
    /// One of the three debug pins, which are not on the header.
    Debug(&'static str),
}

use PicoPin::{Gpio, Ground, Named};

pub const OUT_3V3: PicoPin = Named("3V3(OUT)");
pub const AGND: PicoPin = Named("AGND");

/// Pins 1 to 40: from above and with USB at the top, down the left side and up the right.
#[rustfmt::skip]
pub const HEADER: [PicoPin; 40] = [
    Gpio(0), Gpio(1), Ground(3), Gpio(2), Gpio(3),
    Gpio(4), Gpio(5), Ground(8), Gpio(6), Gpio(7),
    Gpio(8), Gpio(9), Ground(13), Gpio(10), Gpio(11),
    Gpio(12), Gpio(13), Ground(18), Gpio(14), Gpio(15),
    Gpio(16), Gpio(17), Ground(23), Gpio(18), Gpio(19),
    Gpio(20), Gpio(21), Ground(28), Gpio(22), Named("RUN"),
    Gpio(26), Gpio(27), AGND, Gpio(28), Named("ADC_VREF"),
    OUT_3V3, Named("3V3_EN"), Ground(38), Named("VSYS"), Named("VBUS"),
];

/// From left to right, in the same view.
pub const DEBUG: [PicoPin; 3] = [PicoPin::Debug("SWCLK"), PicoPin::Debug("GND"), PicoPin::Debug("SWDIO")];

impl PicoPin {
    pub fn header_pin(self) -> Option<u8> {
        HEADER.into_iter().zip(1..).find(|&(pin, _)| pin == self).map(|(_, number)| number)
    }

    pub fn gpio(self) -> Option<u8> {
        match self {
            Gpio(gpio) => Some(gpio),
            _ => None,
        }
    }
}

impl fmt::Display for PicoPin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Gpio(gpio) => write!(f, "GP{gpio}"),
            Ground(_) => f.write_str("GND"),
            Named(name) | Self::Debug(name) => f.write_str(name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_gpio_and_ground_is_at_its_place_on_the_header() {
        let places = Vec::from_iter((0..=29).map(|gpio| Gpio(gpio).header_pin().unwrap_or(0)));
        assert_eq!(places[..16], [1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15, 16, 17, 19, 20]);
        assert_eq!(places[16..], [21, 22, 24, 25, 26, 27, 29, 0, 0, 0, 31, 32, 34, 0]);
        for number in [3, 8, 13, 18, 23, 28, 38] {
            assert_eq!(Ground(number).header_pin(), Some(number));
        }
    }
}
