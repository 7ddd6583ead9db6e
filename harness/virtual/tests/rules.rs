//! Each thing that only a wired chip can tell, from pins that are moved by hand.

use std::time::Duration;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use embedded_hal::spi::{MODE_0, MODE_1, MODE_3, Mode, SpiDevice};
use rstest::rstest;
use segrig_virtual::{FlexPin, VirtualChip};

const SYS_EN: &str = "100000000010";
const READ_AT_0: &str = "110000000";

/// Each word is a wait in nanoseconds after `+`, bits to clock in good time, `in`, `look`, or a pin and its level.
fn play(chip: &VirtualChip, script: &str) {
    let (mut data, mut delay) = (chip.data(), chip.delay());
    for word in script.split_whitespace() {
        match word.split_once(['=', '+']) {
            Some(("", ns)) => delay.delay_ns(ns.parse().unwrap()),
            Some((name, level)) => {
                let pins = [("cs", chip.cs()), ("wr", chip.wr()), ("rd", chip.rd()), ("data", chip.data())];
                let (_, mut pin) = pins.into_iter().find(|(known, _)| *known == name).unwrap();
                pin.set_state((level == "1").into()).unwrap();
            }
            None if word == "in" => data.set_as_input_no_pull(),
            None if word == "look" => drop(data.is_high()),
            None => word.chars().for_each(|bit| play(chip, &format!("wr=0 data={bit} +4000 wr=1 +4000"))),
        }
    }
}

/// With the notes in brackets.
fn rules(chip: &VirtualChip) -> String {
    let findings = chip.findings();
    let names =
        findings.iter().map(|one| if one.is_violation { one.rule.into() } else { format!("({})", one.rule) });
    Vec::from_iter(names).join(" ")
}

fn read_bits(each: &str) -> String {
    format!("rd=0 {each} rd=1 +7000 ").repeat(4)
}

#[rstest]
#[case("HT1622", format!("cs=0 +500 {SYS_EN} cs=1"), "")]
#[case("HT1622", format!("cs=0 +499 {SYS_EN} cs=1"), "short-cs-set-up")]
#[case("HT1621B", format!("cs=0 +100 {SYS_EN} cs=1"), "")]
#[case("HT1621B", format!("cs=0 +99 {SYS_EN} cs=1"), "(short-cs-set-up)")]
#[case("HT1622", "cs=0 +500 10000000001 wr=0 +4000 wr=1 +699 cs=1".into(), "short-cs-hold")]
#[case::hold_counts_from_the_rise("HT1622", format!("cs=0 +500 {SYS_EN} wr=0 cs=1"), "")]
#[case("HT1622", "cs=0 +500 10000000001 wr=0 +4000 data=0 +59 wr=1 +4000 cs=1".into(), "short-data-set-up")]
#[case("HT1622", "cs=0 +500 10000000001 wr=0 +4000 data=0 +60 wr=1 +4000 cs=1".into(), "")]
#[case("HT1622", "cs=0 +500 10000000001 wr=0 +4000 wr=1 +499 data=0 +4000 cs=1".into(), "short-data-hold")]
#[case("VK0256", "cs=0 +500 10000000001 wr=0 +4000 wr=1 +499 data=0 +4000 cs=1".into(), "")]
#[case("HT1622", "cs=0 +500 100 +122000 000000010 cs=1".into(), "long-wr-pulse")]
#[case("HT1621B", "cs=0 +500 100 +122000 000000010 cs=1".into(), "")]
#[case("TM1621", format!("cs=0 +500 {SYS_EN} cs=1 +100 cs=0 +500 {SYS_EN} cs=1"), "short-cs-high")]
#[case("HT1621B", format!("cs=0 +500 {SYS_EN} cs=1 cs=0 +500 {SYS_EN} cs=1"), "(short-cs-high)")]
#[case("HT1621B", format!("cs=0 +500 {READ_AT_0} in {} cs=1", read_bits("+7000 look")), "")]
#[case("HT1621B", format!("cs=0 +500 {READ_AT_0} {} cs=1", read_bits("+7000 look")), "contention")]
#[case("HT1621B", format!("cs=0 +500 {READ_AT_0} in {} cs=1", read_bits("look +7000")), "(early-sample)")]
#[case("HT1621B", format!("cs=0 +500 {READ_AT_0} in {} data=0 cs=1", read_bits("+7000")), "(early-turnaround)")]
#[case("TM1622", format!("cs=0 +500 {READ_AT_0} in wr=0 {} cs=1", read_bits("+7000")), "overlapping-clocks")]
#[case("VK1128C", "cs=0 +500 10000000001 cs=1".into(), "missing-ninth-bit nothing-decoded")]
#[case("VK1128C", String::new(), "nothing-decoded")]
fn only_what_the_parts_datasheet_forbids_is_a_violation(
    #[case] part: &str,
    #[case] script: String,
    #[case] expected: &str,
) {
    let chip = VirtualChip::new(part).unwrap();
    play(&chip, &script);
    assert_eq!(rules(&chip), expected, "{}", chip.findings());
}

#[rstest]
#[case(0, false)]
#[case(3_339, false)]
#[case(3_340, true)]
fn a_driver_without_delays_needs_slow_pins(#[case] pin_ns: u64, #[case] is_clean: bool) {
    let chip = VirtualChip::options("VK1128C").pin_time(Duration::from_nanos(pin_ns)).build().unwrap();
    let bits = String::from_iter(SYS_EN.chars().map(|bit| format!("wr=0 data={bit} wr=1 ")));
    play(&chip, &format!("cs=0 {bits} cs=1"));
    assert_eq!(chip.frames()[..], ["COMMAND SYS EN (0x01)"]);
    assert_eq!(chip.violations().is_empty(), is_clean, "{}", chip.findings());
}

#[rstest]
#[case(MODE_0, true)]
#[case(MODE_3, true)]
#[case(MODE_1, false)]
fn an_spi_driver_lights_the_glass_or_is_told_its_phase(#[case] mode: Mode, #[case] works: bool) {
    let chip = VirtualChip::new("VK1024B").unwrap();
    let mut spi = chip.spi_device(mode, 125_000);
    for code in [0x29, 0x01, 0x03] {
        spi.write(&u16::to_be_bytes(0b100 << 13 | code << 5)).unwrap();
    }
    spi.write(&[0b1010_1001, 0b1100_0000]).unwrap();
    assert_eq!(
        (chip.display().is_lit(19, 0), chip.violations().is_empty()),
        (works, works),
        "{}",
        chip.report()
    );
    assert_eq!(rules(&chip).contains("(wrong-spi-phase)"), !works, "{}", chip.report());
}

#[test]
fn every_part_shows_its_whole_glass() {
    let parts = VirtualChip::parts();
    assert_eq!(parts.len(), 29);
    for part in parts {
        let chip = VirtualChip::new(&part.to_lowercase()).unwrap();
        let (address, nibbles) = if part == "VK0384" { ("0000000", 96) } else { ("000000", 64) };
        let fill = "1111".repeat(nibbles);
        play(
            &chip,
            &format!("cs=0 +1000 101{address}{fill} cs=1 +4000 cs=0 +1000 {SYS_EN}001010010000000110 cs=1"),
        );
        let grid = chip.display().to_string();
        assert!(grid.contains('#') && !grid.contains('.'), "{part}:\n{grid}");
    }
}

#[test]
fn a_chip_that_cannot_be_made_is_refused_with_the_cure() {
    let error =
        |part, supply_v| VirtualChip::options(part).supply_v(supply_v).build().unwrap_err().to_string();
    assert!(error("HT1261", 3.3).starts_with("unknown part `HT1261`: give one of VK0192, "));
    assert_eq!(error("HT1622", 2.5), "a supply of 2.5 V is outside this part's range: give 2.7 to 5.2 V");
    assert!(error("VK1128C", f64::NAN).ends_with("give 2.4 to 5.2 V"));
}
