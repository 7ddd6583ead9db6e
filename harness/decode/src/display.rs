//! Why the display would be blank or wrong, though every frame is well formed.

use crate::Part;
use crate::commands::{Effect, effect};
use crate::finding::{Finding, Rule, counted};
use crate::time::Picos;

/// A mode that the display needs, and when it was last switched.
#[derive(Clone, Copy, Default)]
struct Switch {
    was_on: bool,
    off_at: Option<Picos>,
}

impl Switch {
    fn set(&mut self, at: Picos, on: bool) {
        self.was_on |= on;
        self.off_at = (!on).then_some(at);
    }

    fn is_on(self) -> bool {
        self.was_on && self.off_at.is_none()
    }
}

/// The modes that the commands have set.
#[derive(Default)]
pub struct Display {
    system: Switch,
    lcd: Switch,
    /// An external clock may run without SYS EN.
    is_on_external_clock: bool,
    /// How many COM pins the last BIAS chose, and when.
    duty: Option<(u8, Picos)>,
    sys_dis_after_bias_at: Option<Picos>,
    is_written: bool,
    has_missed_bits: bool,
    /// The supply has been off.
    is_restarted: bool,
}

impl Display {
    pub fn after_power_cycle() -> Self {
        Self { is_restarted: true, ..Self::default() }
    }

    pub fn command(&mut self, part: &Part, at: Picos, code: u8) {
        match effect(code) {
            Some(Effect::System(on)) => {
                self.system.set(at, on);
                if !on && self.duty.is_some() {
                    self.sys_dis_after_bias_at = Some(at);
                }
            }
            Some(Effect::Lcd(on)) => self.lcd.set(at, on),
            Some(Effect::Clock { is_external }) => {
                self.is_on_external_clock = is_external && part.bonded.osci
            }
            Some(Effect::Duty(commons)) if part.has_bias_command => {
                (self.duty, self.sys_dis_after_bias_at) = (Some((commons, at)), None);
            }
            _ => {}
        }
    }

    pub fn miss_bits(&mut self) {
        self.has_missed_bits = true;
    }

    pub fn write(&mut self) {
        self.is_written = true;
    }

    /// `is_whole_history` says that nothing was sent between power-on and the first frame.
    pub fn findings(
        &self,
        part: &Part,
        ram: &[Option<u8>; 256],
        end: Picos,
        is_whole_history: bool,
    ) -> Vec<Finding> {
        // Firmware that only beeps, or only reads, means to show nothing.
        if !self.is_written && !self.lcd.was_on {
            return Vec::new();
        }
        let mut findings = self.blank(end, is_whole_history);
        findings.extend(self.undriven_rows(part, ram));
        if is_whole_history && self.lcd.is_on() {
            findings.extend(self.undefined(part, ram, end));
        }
        findings
    }

    fn blank(&self, end: Picos, is_whole_history: bool) -> Vec<Finding> {
        let never = match (self.is_restarted, is_whole_history) {
            (true, _) => "never sent after the supply's last rise, so the display stays blank",
            (false, true) => "never sent, so the display stays blank",
            (false, false) => "never sent in the capture: unless it was sent before, the display stays blank",
        };
        let system = (self.system, Rule::NO_SYS_EN, "SYS EN", "SYS DIS");
        let lcd = (self.lcd, Rule::NO_LCD_ON, "LCD ON", "LCD OFF");
        let needed = [system, lcd].into_iter().skip(usize::from(self.is_on_external_clock));
        let finding = |(switch, rule, on, off): (Switch, Rule, &str, &str)| match switch.off_at {
            _ if !switch.was_on && !self.has_missed_bits => Some(rule.at(end, format!("{on} is {never}"))),
            Some(at) => {
                Some(Rule::DISPLAY_OFF.at(at, format!("no {on} follows {off}, so the display ends blank")))
            }
            None => None,
        };
        needed.filter_map(finding).collect()
    }

    fn undriven_rows(&self, part: &Part, ram: &[Option<u8>; 256]) -> Option<Finding> {
        let (commons, at) = self.duty?;
        let is_set =
            |(address, bit): (u8, u8)| ram[usize::from(address)].is_some_and(|nibble| nibble >> bit & 1 == 1);
        let is_used = |com: u8| part.seg_pins.iter().any(|&seg| is_set(part.cell(seg, com)));
        let rows = Vec::from_iter(part.com_pins.iter().filter(|&&com| com >= commons && is_used(com)));
        let names = Vec::from_iter(rows.iter().map(|com| format!("COM{com}"))).join(" and ");
        let needed = **rows.last()? + 1;
        let (are, they_need) = if rows.len() == 1 { ("is", "it needs") } else { ("are", "they need") };
        let message = format!(
            "{names} {are} written and not driven: BIAS chooses {commons} COM, and {they_need} {needed}"
        );
        Some(Rule::ROWS_NOT_DRIVEN.at(at, message))
    }

    /// What the datasheets leave undefined, and the firmware has not set.
    fn undefined(&self, part: &Part, ram: &[Option<u8>; 256], end: Picos) -> Vec<Finding> {
        let mut findings = Vec::new();
        if part.has_bias_command && self.duty.is_none() {
            findings.push(
                Rule::NO_BIAS.at(end, "BIAS is never sent, and bias and duty are undefined at power-on"),
            );
        }
        if let Some(at) = self.sys_dis_after_bias_at {
            let message = "SYS DIS follows the last BIAS, and no datasheet says that it keeps bias and duty";
            findings.push(Rule::BIAS_BEFORE_SYS_DIS.at(at, message));
        }
        let of_pins = part
            .seg_pins
            .iter()
            .flat_map(|&seg| (0..part.commons).step_by(4).map(move |com| part.cell(seg, com).0));
        let unwritten = Vec::from_iter(of_pins.filter(|&address| ram[usize::from(address)].is_none()));
        if let Some(first) = unwritten.first() {
            let message = format!(
                "the display shows {} never written, the first at address {first}: the RAM is undefined at power-on",
                counted(unwritten.len() as u64, "nibble")
            );
            findings.push(Rule::RAM_NOT_CLEARED.at(end, message));
        }
        findings
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::Start;
    use crate::testing::{Script, commands};

    const ALL_ROWS: &str = "[101 000000 1111]";

    #[rstest]
    #[case(&[0x29, 0x01, 0x03], ALL_ROWS, "")]
    #[case(&[0x29, 0x01], ALL_ROWS, "(no-lcd-on)")]
    #[case(&[0x29, 0x03], "", "(no-sys-en)")]
    #[case(&[], ALL_ROWS, "(no-sys-en) (no-lcd-on)")]
    #[case(&[0x01, 0x40, 0x09], "", "")]
    #[case(&[0x1C, 0x03], ALL_ROWS, "")]
    #[case(&[0x1C, 0x18, 0x03], ALL_ROWS, "(no-sys-en)")]
    #[case(&[0x01, 0x03, 0x02], ALL_ROWS, "(display-off)")]
    #[case(&[0x01, 0x03, 0x00], ALL_ROWS, "(display-off)")]
    #[case(&[0x01, 0x03, 0x02, 0x00, 0x01, 0x03], ALL_ROWS, "")]
    #[case(&[0x21, 0x01, 0x03], ALL_ROWS, "(rows-not-driven)")]
    #[case(&[0x21, 0x01, 0x03], "[101 000000 1100]", "")]
    #[case(&[0x21, 0x01, 0x03, 0x29], ALL_ROWS, "")]
    #[case(&[0x21, 0x01, 0x03], "[101 000000 1111] [101 000000 1000]", "")]
    fn a_blank_or_short_display_is_explained(
        #[case] codes: &[u8],
        #[case] then: &str,
        #[case] expected: &str,
    ) {
        assert_eq!(Script::new("VK1128C", &(commands(codes) + then)).rules(), expected);
    }

    #[rstest]
    #[case("VK1128C", 0x21, "COM2 and COM3 are written and not driven: BIAS chooses 2 COM, and they need 4")]
    #[case("VK1128C", 0x25, "COM3 is written and not driven: BIAS chooses 3 COM, and it needs 4")]
    #[case("HT1621D", 0x21, "COM2 is written and not driven: BIAS chooses 2 COM, and it needs 3")]
    #[case("HT1621D", 0x25, "")]
    fn only_rows_that_have_a_pin_are_missed(#[case] part: &str, #[case] bias: u8, #[case] expected: &str) {
        assert_eq!(Script::new(part, &(commands(&[bias, 1, 3]) + "[101 000001 1111]")).messages(), expected);
    }

    #[rstest]
    #[case(&[0x29, 0x01, 0x03], 6, "")]
    #[case(&[0x01, 0x03], 6, "(no-bias)")]
    #[case(&[0x29, 0x00, 0x01, 0x03], 6, "(bias-before-sys-dis)")]
    #[case(&[0x29, 0x01, 0x03], 5, "(ram-not-cleared)")]
    fn what_is_undefined_is_named_only_with_the_whole_history(
        #[case] codes: &[u8],
        #[case] nibbles: usize,
        #[case] expected: &str,
    ) {
        let script =
            Script::new("VK1024B", &format!("{}[101 010011 {}]", commands(codes), "0000".repeat(nibbles)));
        assert_eq!(script.rules(), "");
        assert_eq!(Script { start: Start::PowerOn, ..script }.rules(), expected);
    }
}
