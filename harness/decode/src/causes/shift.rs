//! Command constants that are shifted by one bit. Libraries store either a command's eight bits, or those and the
//! ninth, and constants that are copied from one kind into the other go out in the wrong place.

use crate::Part;
use crate::commands::{Command, Effect, LCD_ON, SYS_EN, effect};
use crate::finding::{Finding, Rule};
use crate::time::Picos;

/// TONE 4k as it is usually written, which is also a shifted BIAS.
const TONE_4K: u8 = 0x40;

#[derive(Default)]
pub struct Shift {
    /// The nine bits of each distinct command, in the order of their first use.
    words: Vec<u16>,
    first_at: Picos,
}

impl Shift {
    pub fn command(&mut self, at: Picos, word: u16) {
        if self.words.is_empty() {
            self.first_at = at;
        }
        if !self.words.contains(&word) {
            self.words.push(word);
        }
    }

    /// The commands must start no display as they are, and be a whole start-up once shifted.
    pub fn finding(&self, part: &Part, is_whole_history: bool) -> Option<Finding> {
        let sent = Vec::from_iter(self.words.iter().map(|word| (word >> 1) as u8));
        let is_bias = |code: &u8| part.has_bias_command && matches!(effect(*code), Some(Effect::Duty(_)));
        let starts_display = |codes: &[u8]| codes.contains(&SYS_EN) && codes.contains(&LCD_ON);
        let are_known = |codes: &[u8]| codes.iter().all(|&code| Command::find(code).is_some());
        if starts_display(&sent) {
            return None;
        }
        let halved = sent.iter().map(|code| (code & 1 == 0).then_some(code >> 1)).collect::<Option<Vec<_>>>();
        let whole = self.words.iter().map(|&word| u8::try_from(word).ok()).collect::<Option<Vec<_>>>();
        let ninth_bit_varies = self.words.iter().any(|word| (word ^ self.words[0]) & 1 == 1);
        let readings = [(halved, "left", is_whole_history), (whole, "right", ninth_bit_varies)];
        let (meant, side) = readings.into_iter().find_map(|(meant, side, is_odd)| {
            let meant = meant.filter(|meant| starts_display(meant) && are_known(meant))?;
            // LCD OFF and TIMER EN are also a shifted SYS EN and LCD ON, so something else must be odd too.
            let hides_bias = sent.iter().zip(&meant).any(|(&sent, meant)| sent != TONE_4K && is_bias(meant));
            (is_odd || hides_bias || !are_known(&sent)).then_some((meant, side))
        })?;
        let pair = |(sent, &meant): (&u8, &u8)| {
            Some(format!("0x{sent:02X} for {} (0x{meant:02X})", Command::find(meant)?.name))
                .filter(|_| *sent != 0 || meant != 0)
        };
        let message = format!(
            "the commands would start the display if their constants were not shifted {side} by one bit: {}. \
             Send 100, the code's eight bits, and then one more",
            Vec::from_iter(sent.iter().zip(&meant).filter_map(pair)).join(", ")
        );
        Some(Rule::SHIFTED_COMMANDS.at(self.first_at, message))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::testing::{Script, commands};

    /// As a routine sends them that takes the ninth bit to be part of the constant.
    fn after_four_bits(codes: &[u8]) -> String {
        codes.iter().map(|code| format!("[1000 {code:08b}]")).collect()
    }

    #[rstest]
    #[case("VK1128C", commands(&[0x52, 0x02, 0x06]), Some("left"))]
    #[case("VK1128C", commands(&[0x52, 0x30, 0x00, 0x0A, 0x02, 0x06]), Some("left"))]
    #[case::with_a_crystal("VK1128C", commands(&[0x52, 0x28, 0x02, 0x06]), Some("left"))]
    #[case("VK0256", commands(&[0x30, 0x02, 0x06]), Some("left"))]
    #[case("VK1128C", after_four_bits(&[0x29, 0x01, 0x03]), Some("right"))]
    #[case("VK0256", after_four_bits(&[0x18, 0x01, 0x03]), Some("right"))]
    #[case::right_for_that_routine("VK1128C", after_four_bits(&[0x52, 0x02, 0x06]), None)]
    #[case::a_timer_and_a_beep("VK1128C", commands(&[0x02, 0x06, 0x40]), None)]
    #[case::a_bias_and_a_timer("VK1128C", commands(&[0x28, 0x02, 0x06]), None)]
    #[case::one_wrong_constant("VK0256", commands(&[0x01, 0x10, 0x03]), None)]
    #[case::no_start_up_either_way("VK1128C", commands(&[0x52, 0x30, 0x02]), None)]
    #[case::one_is_not_shifted("VK1128C", commands(&[0x52, 0x02, 0x06, 0x05]), None)]
    #[case::ninth_bits_of_one("VK1128C", "[100 001010011 000000001 000000011]".into(), None)]
    fn a_shift_is_named_only_if_it_gives_a_start_up(
        #[case] part: &str,
        #[case] bits: String,
        #[case] side: Option<&str>,
    ) {
        let messages = Script::new(part, &bits).messages();
        let named = messages.split_once("shifted ").and_then(|(_, rest)| rest.split(' ').next());
        assert_eq!(named, side, "{messages}");
    }

    #[test]
    fn each_constant_is_given_with_what_was_meant() {
        let messages = Script::new("VK1128C", &commands(&[0x52, 0x02, 0x06])).messages();
        let expected = "0x52 for BIAS 1/3 with 4 COM (0x29), 0x02 for SYS EN (0x01), 0x06 for LCD ON (0x03).";
        assert!(messages.contains(expected), "{messages}");
    }
}
