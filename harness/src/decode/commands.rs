//! The command summaries of the datasheets: VK1128C 8, VK0256 9 and VK1024B 4.

use crate::fixtures::{Chip, Feature};

const TONE_ON: u8 = 0x09;
pub const TEST: u8 = 0xE0;

/// What a part must have for a command to exist on it.
#[derive(Clone, Copy)]
enum Needs {
    Nothing,
    Pins(Feature),
    ChoiceOfDrive,
}

pub struct Command {
    pub name: &'static str,
    code: u8,
    needs: Needs,
}

impl Command {
    /// Don't-care bits may have any value.
    pub fn find(code: u8) -> Option<Self> {
        const TIMER: Needs = Needs::Pins(Feature::Irq);
        const TONE: Needs = Needs::Pins(Feature::Bz);
        const BIASES: [[&str; 2]; 3] = [
            ["BIAS 1/2 with 2 COM", "BIAS 1/3 with 2 COM"],
            ["BIAS 1/2 with 3 COM", "BIAS 1/3 with 3 COM"],
            ["BIAS 1/2 with 4 COM", "BIAS 1/3 with 4 COM"],
        ];
        const TAPS: [&str; 8] = ["F1", "F2", "F4", "F8", "F16", "F32", "F64", "F128"];

        let bits = usize::from(code);
        let (name, needs) = match code {
            0x00 => ("SYS DIS", Needs::Nothing),
            0x01 => ("SYS EN", Needs::Nothing),
            0x02 => ("LCD OFF", Needs::Nothing),
            0x03 => ("LCD ON", Needs::Nothing),
            0x04 => ("TIMER DIS", TIMER),
            0x05 => ("WDT DIS", TIMER),
            0x06 => ("TIMER EN", TIMER),
            0x07 => ("WDT EN", TIMER),
            0x08 => ("TONE OFF", TONE),
            // The VK0256's table lacks it, but its text (7.4) has it.
            TONE_ON => ("TONE ON", TONE),
            // The tables' 0000 11XX and 0000 111X overlap: the narrower code names the shared half.
            0x0C..=0x0D => ("CLR TIMER", TIMER),
            0x0E..=0x0F => ("CLR WDT", TIMER),
            0x14..=0x17 => ("XTAL", Needs::Pins(Feature::Crystal)),
            0x18..=0x1B => ("RC", Needs::Nothing),
            0x1C..=0x1F => ("EXT", Needs::Pins(Feature::ExternalClock)),
            0x20..=0x2B => (BIASES[bits >> 2 & 3][bits & 1], Needs::ChoiceOfDrive),
            0x40..=0x5F => ("TONE 4k", TONE),
            0x60..=0x7F => ("TONE 2k", TONE),
            0x80..=0x9F if code & 0x08 == 0 => ("IRQ DIS", TIMER),
            0x80..=0x9F => ("IRQ EN", TIMER),
            0xA0..=0xBF => (TAPS[bits & 7], TIMER),
            TEST => ("TEST", Needs::Nothing),
            0xE3 => ("NORMAL", Needs::Nothing),
            _ => return None,
        };
        Some(Self { name, code, needs })
    }

    /// Why `chip` lacks this command, if it does.
    pub fn lacking_on(&self, chip: &Chip) -> Option<String> {
        match self.needs {
            Needs::Pins(feature) if !chip.has(feature) => Some(format!("it has no {}", feature.pins())),
            Needs::ChoiceOfDrive if chip.drives().len() == 1 => {
                Some("its bias and duty are fixed".to_owned())
            }
            _ if self.code == TONE_ON && !chip.has_tone_on() => {
                Some("TONE 4k or TONE 2k starts its tone".to_owned())
            }
            _ if chip.family.narrow_codes && self.narrow_code() != self.code => {
                Some(format!("its table has fewer don't-care bits, so send 0x{:02X}", self.narrow_code()))
            }
            _ => None,
        }
    }

    /// The same command as the HT1622 and the TM1622 want it.
    fn narrow_code(&self) -> u8 {
        match self.code {
            0x0C..=0x0F => self.code | 0x01,
            0x60..=0x7F => self.code & !0x10,
            0xA0..=0xBF => self.code & !0x08,
            code => code,
        }
    }
}
