//! Why a display would be blank or wrong. The decoder's own tests have the cases where no cause may be named.

use rstest::rstest;

use crate::wave::Wave;
use crate::{decode, rules};

#[rstest]
#[case(include_str!("inputs/vk1056b-start-up.vcd"), "VK1056B", &format!("{}(rows-not-driven)", "(needless-command) ".repeat(4)), "TIMER DIS (0x04) is not needed")]
#[case(include_str!("inputs/no-lcd-on.vcd"), "VK1128C", "(no-lcd-on)", "LCD ON is never sent in the capture")]
#[case(include_str!("inputs/two-com-four-used.vcd"), "VK1128C", "(rows-not-driven)", "COM2 and COM3 are written and not driven")]
#[case(include_str!("inputs/wrong-spi-phase.vcd"), "VK1128C", "stray-clock unknown-id unknown-id unknown-id (rd-not-captured) (wrong-spi-phase)", "DATA changes just after /WR rises, as with the wrong SPI phase")]
#[case(include_str!("inputs/seven-address-bits.vcd"), "VK1128C", "frame-cut-short (other-address-width)", "seven address bits would fit")]
#[case(&Wave::new("[100 010100100] [100 000000100] [100 000001100] [101 000000 1111]").vcd(), "VK1128C", "(shifted-commands) (no-sys-en) (no-lcd-on)", "shifted left by one bit")]
#[case(&Wave::new(&format!("[100 000000010 000000110] [101 000000 {}]", "0000".repeat(32))).vcd(), "VK1024B", "(clears-family-ram)", "only addresses 19 to 24")]
fn the_cause_is_named(
    #[case] capture: &str,
    #[case] chip: &str,
    #[case] expected: &str,
    #[case] words: &str,
) {
    let result = decode(capture, &format!("--chip {chip}"));
    assert_eq!(rules(&result), expected);
    assert!(result["notes"].to_string().contains(words), "{result}");
}
