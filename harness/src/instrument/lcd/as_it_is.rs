//! Reading the display without sending the chip anything, so that its drive has to be told from the pins.

use std::time::Duration;

use super::waves::NEAR_A_RAIL;
use super::{LcdState, Scope, Waves};
use crate::fixtures::{Drive, LcdPin};
use crate::instrument::Instrument;
use crate::rig::RigError;

/// A scan in this drive takes 16 samples of a period, which is the most that the firmware can.
const FINEST: Drive = Drive::new(8, 2);

/// An RC clock that was started just now has had time to run after this.
const START_UP: Duration = Duration::from_millis(250);

/// Half of the step between the two inner levels of 1/3 bias. At 1/2 bias there is only one.
const INNER_SPREAD: f64 = 1.0 / 6.0;

pub enum Glass {
    Unpowered,
    Off,
    /// Pins move, but the first COM pin not as it does in any of the part's drives.
    Unreadable,
    Showing(Drive, Box<Waves>),
}

impl Instrument {
    pub fn glass_as_it_is(&mut self) -> Result<Glass, RigError> {
        let state = match self.lcd_state() {
            Err(fault) if fault.is_for_lack_of_supply() => return Ok(Glass::Unpowered),
            state => state?,
        };
        if state == LcdState::Still {
            self.queue.wait(START_UP);
            if self.lcd_state()? == LcdState::Still {
                return Ok(Glass::Off);
            }
        }
        let Some(drive) = self.present_drive()? else { return Ok(Glass::Unreadable) };
        let waves = self.scan_lcd(drive, Scope::AllPins)?;
        Ok(waves.map_or(Glass::Unreadable, |waves| Glass::Showing(drive, Box::new(waves))))
    }

    fn present_drive(&mut self) -> Result<Option<Drive>, RigError> {
        if let [only] = *self.chip().drives() {
            return Ok(Some(only));
        }
        if let Some(drive) = self.drive_seen_in(FINEST)? {
            return Ok(Some(drive));
        }
        // On 2 COM pins, a fast chip's period is too short for so many samples, and half as many tell it.
        Ok(self.drive_seen_in(Drive::new(4, 2))?.filter(|drive| drive.commons == 2))
    }

    fn drive_seen_in(&mut self, scan: Drive) -> Result<Option<Drive>, RigError> {
        let waves =
            self.with_reader(|reader, queue| reader.scan(queue, scan, Scope::FirstComPinInAnyDrive))?;
        let drive = waves.and_then(|waves| drive_of(waves.levels(LcdPin::Com(self.chip().com_pins[0]))?));
        Ok(drive.filter(|drive| self.chip().drives().contains(drive)))
    }
}

/// From a COM pin's levels over a period. It stands at a rail for its share of the time, and else at inner levels.
fn drive_of(levels: &[f64]) -> Option<Drive> {
    let spread = |levels: &[f64]| {
        Some((levels.iter().copied().reduce(f64::min)?, levels.iter().copied().reduce(f64::max)?))
    };
    let (bottom, top) = spread(levels).filter(|(bottom, top)| top - bottom > 1.0 - 2.0 * NEAR_A_RAIL)?;
    let shares = levels.iter().map(|level| (level - bottom) / (top - bottom));
    let inner = Vec::from_iter(shares.filter(|share| (NEAR_A_RAIL..=1.0 - NEAR_A_RAIL).contains(share)));
    let (lowest, highest) = spread(&inner)?;
    let commons = levels.len() as f64 / (levels.len() - inner.len()) as f64;
    Some(Drive::new(commons.round() as u8, if highest - lowest > INNER_SPREAD { 3 } else { 2 }))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;
    use segrig_driver::Command;

    use super::*;
    use crate::instrument::Framing;
    use crate::instrument::testing::running;

    /// The seeds cover both ways of turning the polarity, and each level of a COM pin that is not in use.
    #[rstest]
    fn every_drive_is_told_from_the_pins(#[values("sim", "sim-direct")] rig: &str) {
        for seed in 0..20 {
            let mut instrument = running(rig, "VK1024B", Some(seed), &[]);
            let image = [0x1, 0x3, 0x7, 0xF, 0xA, 0x0];
            instrument.write(19, &image, Framing::Successive);
            for drive in instrument.chip().drives().to_vec() {
                instrument.show(drive);
                let Glass::Showing(found, waves) = instrument.glass_as_it_is().unwrap() else {
                    panic!("seed {seed} shows nothing in {drive:?}");
                };
                assert_eq!(found, drive, "seed {seed}");
                let driven = image.map(|nibble| nibble & ((1 << drive.commons) - 1));
                assert!(waves.ram().matches(&driven), "seed {seed}, {drive:?}: {}", waves.ram());
                assert_eq!(waves.ram().seen_bits()[0] & 1, 1);
            }
            instrument.send(&[Command::LcdOff]);
            assert!(matches!(instrument.glass_as_it_is().unwrap(), Glass::Off), "seed {seed}");
        }
    }
}
