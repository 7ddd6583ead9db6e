//! What the LCD pins show, whichever way the rig reads them.

mod as_it_is;
mod direct;
mod multiplexers;
mod waves;

use std::fmt;

use segrig_driver::Command;

pub use as_it_is::Glass;
pub use waves::{ComOrder, Segment, Waves};

use super::Instrument;
use super::queue::Queue;
use crate::fixtures::{Chip, Drive, LcdPin, RigFile};
use crate::rig::RigError;

/// As a share of VLCD: between VLCD and the highest bias level below it, 3/4.
const TOP_LEVEL_THRESHOLD: f64 = 0.875;

/// Whether the LCD pins carry a waveform. It prints as `driven` or `still`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LcdState {
    /// Some pin does.
    Driven,
    /// Every pin rests or floats.
    Still,
}

impl fmt::Display for LcdState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Driven { "driven" } else { "still" })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    AllPins,
    ComPins,
    /// The COM pins of a chip that may be in another drive, so that no level looks wrong.
    ComPinsInAnyDrive,
    /// The same of the first one alone, which no other pin's charge can then blur.
    FirstComPinInAnyDrive,
}

impl Scope {
    fn is_in_any_drive(self) -> bool {
        matches!(self, Self::ComPinsInAnyDrive | Self::FirstComPinInAnyDrive)
    }
}

/// One way of reading the LCD pins.
pub trait LcdReader {
    /// The drive in which it reads the whole RAM best.
    fn ram_drive(&self) -> Drive;

    /// How far its own load may move an inner bias level, as a share of VLCD.
    fn level_uncertainty(&self) -> f64 {
        0.0
    }

    /// Runs once before the first test, and may change the chip's RAM and modes.
    fn prepare(&mut self, _: &mut Queue) -> Result<(), RigError> {
        Ok(())
    }

    /// One period of the pins. None if no COM pin shows a steady waveform.
    fn scan(&mut self, queue: &mut Queue, drive: Drive, scope: Scope) -> Result<Option<Waves>, RigError>;

    fn state(&mut self, queue: &mut Queue) -> Result<LcdState, RigError>;

    /// The least and the greatest voltage, over a few slots, of each pin that reaches the ADC.
    fn ranges_v(&mut self, queue: &mut Queue) -> Result<Vec<(LcdPin, [f64; 2])>, RigError>;

    /// Names each pin that is open or shorted. The chip shows a checkerboard, and `waves` is its scan.
    fn pin_faults(&mut self, queue: &mut Queue, waves: Option<&Waves>) -> Result<Vec<String>, RigError>;

    /// What it has found out about the rig since it was last asked, each as a topic and a value.
    fn take_findings(&mut self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

pub fn reader(file: &RigFile, slowest_clock_hz: f64) -> Option<Box<dyn LcdReader>> {
    let longest_slot_s = longest_slot_s(&file.chip, slowest_clock_hz);
    match file.lcd_map() {
        _ if file.seen_lcd_pins().is_empty() => None,
        Some(map) => Some(Box::new(direct::Direct::new(file, map, longest_slot_s))),
        None => Some(Box::new(multiplexers::Multiplexers::new(file, longest_slot_s))),
    }
}

fn longest_slot_s(chip: &Chip, slowest_clock_hz: f64) -> f64 {
    chip.family.dividers.com_slot.iter().copied().fold(0.0, f64::max) / slowest_clock_hz
}

/// With polarity that turns once a frame, a period is two frames. A fifth is to spare.
fn longest_period_s(chip: &Chip, longest_slot_s: f64) -> f64 {
    1.2 * f64::from(2 * chip.family.commons) * longest_slot_s
}

/// The time between looks for a period's start.
fn poll_us(period_s: Option<f64>) -> u16 {
    const LOOKS_IN_A_PERIOD: f64 = 800.0;
    const LEAST_US: f64 = 10.0;
    (period_s.unwrap_or(0.0) * 1e6 / LOOKS_IN_A_PERIOD).max(LEAST_US) as u16
}

impl Instrument {
    pub fn sees_lcd_pins(&self) -> bool {
        self.lcd.is_some()
    }

    pub fn ram_drive(&self) -> Drive {
        self.lcd.as_ref().map_or(self.chip().drives()[0], |reader| reader.ram_drive())
    }

    pub fn level_uncertainty(&self) -> f64 {
        self.lcd.as_ref().map_or(0.0, |reader| reader.level_uncertainty())
    }

    pub(super) fn prepare_lcd_reader(&mut self) -> Result<(), RigError> {
        self.lcd.as_mut().map_or(Ok(()), |reader| reader.prepare(&mut self.queue))
    }

    /// Sets a drive, and switches the display on.
    pub fn show(&mut self, drive: Drive) {
        self.send(&Vec::from_iter(drive.command().into_iter().chain([Command::LcdOn])));
    }

    pub fn scan_lcd(&mut self, drive: Drive, scope: Scope) -> Result<Option<Waves>, RigError> {
        if !self.chip().drives().contains(&drive) {
            return Err(RigError::misuse(format_args!("the {} has no {drive:?}", self.chip().name)));
        }
        self.with_reader(|reader, queue| reader.scan(queue, drive, scope))
    }

    pub fn lcd_state(&mut self) -> Result<LcdState, RigError> {
        self.with_reader(|reader, queue| reader.state(queue))
    }

    pub fn lcd_ranges_v(&mut self) -> Result<Vec<(LcdPin, [f64; 2])>, RigError> {
        self.with_reader(|reader, queue| reader.ranges_v(queue))
    }

    pub fn lcd_pin_faults(&mut self, waves: Option<&Waves>) -> Result<Vec<String>, RigError> {
        let faults = self.with_reader(|reader, queue| reader.pin_faults(queue, waves))?;
        let looks_sound = waves.is_some() && faults.is_empty();
        Ok(if looks_sound { faults } else { [self.missing_multiplexers()?, faults].concat() })
    }

    pub fn take_findings(&mut self) -> Vec<(&'static str, String)> {
        self.lcd.as_mut().map(|reader| reader.take_findings()).unwrap_or_default()
    }

    fn with_reader<T>(
        &mut self,
        read: impl FnOnce(&mut dyn LcdReader, &mut Queue) -> Result<T, RigError>,
    ) -> Result<T, RigError> {
        let reader = self.lcd.as_mut().ok_or_else(|| RigError::misuse("this rig cannot see the LCD pins"))?;
        read(reader.as_mut(), &mut self.queue)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::super::Framing;
    use super::super::testing::running;
    use super::*;

    /// The seeds cover pins that float after LCD OFF, and both ways of turning the polarity.
    #[rstest]
    fn every_reader_shows_the_ram_and_tells_driven_from_still(
        #[values("sim", "sim-direct")] rig: &str,
        #[values("VK1024B", "VK1056C")] chip: &str,
    ) {
        for seed in 0..20 {
            let mut instrument = running(rig, chip, Some(seed), &[]);
            let image =
                Vec::from_iter(instrument.chip().addresses().map(|address| address.wrapping_mul(7) & 0xF));
            instrument.write(instrument.chip().addresses().start, &image, Framing::Successive);
            let drive = instrument.ram_drive();
            instrument.show(drive);
            let waves = instrument.scan_lcd(drive, Scope::AllPins).unwrap().unwrap();
            assert_eq!((waves.ram().nibbles(), waves.com_order()), (&image[..], ComOrder::InTurn), "{seed}");
            assert_eq!(instrument.lcd_state().unwrap(), LcdState::Driven, "{seed}");
            instrument.send(&[Command::LcdOff]);
            assert_eq!(instrument.lcd_state().unwrap(), LcdState::Still, "{seed}");
            assert!(instrument.scan_lcd(drive, Scope::AllPins).unwrap().is_none(), "{seed}");
        }
    }
}
