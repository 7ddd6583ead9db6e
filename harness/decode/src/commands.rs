//! The command summaries of the datasheets: VK1128C 8, VK0256 9 and VK1024B 4.

use crate::Part;
use crate::finding::{Finding, Rule};
use crate::time::Picos;

pub const SYS_EN: u8 = 0x01;
pub const LCD_ON: u8 = 0x03;
const TONE_ON: u8 = 0x09;
const TEST: u8 = 0xE0;

/// What a part must have for a command to exist on it.
#[derive(Clone, Copy)]
enum Needs {
    Nothing,
    Irq,
    Bz,
    Osco,
    Osci,
    ChoiceOfDrive,
}

/// What a command does to the display.
pub enum Effect {
    System(bool),
    Lcd(bool),
    Clock {
        is_external: bool,
    },
    /// So many COM pins take turns.
    Duty(u8),
}

pub fn effect(code: u8) -> Option<Effect> {
    Some(match code {
        0x00 | SYS_EN => Effect::System(code == SYS_EN),
        0x02 | LCD_ON => Effect::Lcd(code == LCD_ON),
        0x14..=0x1F => Effect::Clock { is_external: code >= 0x1C },
        0x20..=0x2B => Effect::Duty(2 + (code >> 2 & 3)),
        _ => return None,
    })
}

/// What there is to say of sending `code` to `part`.
pub fn judge(part: &Part, at: Picos, code: u8) -> Option<Finding> {
    let Some(command) = Command::find(code) else {
        return Some(Rule::UNKNOWN_COMMAND.at(at, format!("0x{code:02X} is in no command table")));
    };
    if code == TEST {
        return Some(Rule::TEST_MODE.at(at, "TEST is sent: NORMAL ends that mode"));
    }
    let lacks = |why: &str| {
        Rule::UNSUPPORTED_COMMAND
            .at(at, format!("the {} lacks {} (0x{code:02X}): {why}", part.name, command.name))
    };
    match command.missing_pin(part) {
        Some(pin) if command.only_switches_off() => {
            let message =
                format!("{} (0x{code:02X}) is not needed: the {} has no {pin}", command.name, part.name);
            Some(Rule::NEEDLESS_COMMAND.at(at, message))
        }
        Some(pin) => Some(lacks(&format!("it has no {pin}")).unless_inferred(part.inferred.bonded, "pinout")),
        None => command.why_not_on_die(part).map(|why| lacks(&why)),
    }
}

pub struct Command {
    pub name: &'static str,
    code: u8,
    needs: Needs,
}

impl Command {
    /// Don't-care bits may have any value.
    pub fn find(code: u8) -> Option<Self> {
        const TIMER: Needs = Needs::Irq;
        const TONE: Needs = Needs::Bz;
        const BIASES: [[&str; 2]; 3] = [
            ["BIAS 1/2 with 2 COM", "BIAS 1/3 with 2 COM"],
            ["BIAS 1/2 with 3 COM", "BIAS 1/3 with 3 COM"],
            ["BIAS 1/2 with 4 COM", "BIAS 1/3 with 4 COM"],
        ];
        const TAPS: [&str; 8] = ["F1", "F2", "F4", "F8", "F16", "F32", "F64", "F128"];

        let bits = usize::from(code);
        let (name, needs) = match code {
            0x00 => ("SYS DIS", Needs::Nothing),
            SYS_EN => ("SYS EN", Needs::Nothing),
            0x02 => ("LCD OFF", Needs::Nothing),
            LCD_ON => ("LCD ON", Needs::Nothing),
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
            0x14..=0x17 => ("XTAL", Needs::Osco),
            0x18..=0x1B => ("RC", Needs::Nothing),
            0x1C..=0x1F => ("EXT", Needs::Osci),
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

    fn missing_pin(&self, part: &Part) -> Option<&'static str> {
        let (is_bonded, pin) = match self.needs {
            Needs::Irq => (part.bonded.irq, "/IRQ"),
            Needs::Bz => (part.bonded.bz, "BZ"),
            Needs::Osco => (part.bonded.osco, "OSCO"),
            Needs::Osci => (part.bonded.osci, "OSCI"),
            Needs::Nothing | Needs::ChoiceOfDrive => return None,
        };
        (!is_bonded).then_some(pin)
    }

    /// TIMER DIS, WDT DIS, TONE OFF and IRQ DIS, which drivers send to every package of a die.
    fn only_switches_off(&self) -> bool {
        matches!(self.code, 0x04 | 0x05 | 0x08 | 0x80..=0x87 | 0x90..=0x97)
    }

    fn why_not_on_die(&self, part: &Part) -> Option<String> {
        match self.needs {
            Needs::ChoiceOfDrive if !part.has_bias_command => Some("its bias and duty are fixed".to_owned()),
            _ if self.code == TONE_ON && !part.has_tone_on => {
                Some("TONE 4k or TONE 2k starts its tone".to_owned())
            }
            _ if part.narrow_codes && self.narrow_code() != self.code => {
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

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::testing::{Script, commands};

    #[rstest]
    #[case("VK1128C", &[0x04, 0x05, 0x08, 0x80], "")]
    #[case("VK1056C", &[0x04, 0x05, 0x08, 0x80, 0x97], "(needless-command)")]
    #[case("VK1056C", &[0x06, 0x07, 0x09, 0x88, 0x0D, 0x14], "unsupported-command")]
    #[case("VK1056B", &[0x06, 0x09], "(unsupported-command)")]
    #[case::the_die_is_no_guess("VK0256B", &[0x29], "unsupported-command")]
    #[case("VK1056B", &[0x10], "unknown-command")]
    fn a_command_for_a_missing_pin_fails_only_if_it_needs_that_pin(
        #[case] part: &str,
        #[case] codes: &[u8],
        #[case] expected: &str,
    ) {
        for &code in codes {
            assert_eq!(Script::new(part, &commands(&[code])).rules(), expected, "{code:#x}");
        }
    }
}
