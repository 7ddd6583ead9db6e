//! segrig's own driver, through the same API as any other.

use rstest::rstest;
use segrig_driver::Command::{LcdOff, LcdOn, SysDisable, SysEnable};
use segrig_driver::{Bias, Command, Driver, Duty, OpenDrain, Part, Pins, Timing};
use segrig_virtual::{Delay, Pin, VirtualChip};

const FULL_DUTY: Command = Command::Bias(Bias::Third, Duty::Quarter);

fn driver(chip: &VirtualChip, part: Part, timing: Timing) -> Driver<Pin, Pin, Pin, Pin, Delay> {
    let pins = Pins::four_wire(chip.cs(), chip.wr(), chip.rd(), chip.data()).unwrap();
    Driver::new(part, timing, pins, chip.delay()).unwrap()
}

#[rstest]
#[case("VK1128C", Part::VK1128C, Timing::AT_3V)]
#[case("VK0256B", Part::VK0256B, Timing::AT_3V)]
#[case("HT1622", Part::HT1622, Timing::AT_3V)]
#[case("TM1621", Part::TM1621, Timing::TM1621_AT_3V)]
#[case("TM1622", Part::TM1622, Timing::TM1622)]
fn it_breaks_no_rule_on_any_chip(#[case] name: &str, #[case] part: Part, #[case] timing: Timing) {
    for seed in 0..20 {
        let chip = VirtualChip::options(name).seed(seed).build().unwrap();
        let mut lcd = driver(&chip, part, timing.with_sample_before_rise(true));
        lcd.commands(&Vec::from_iter(
            [SysEnable, FULL_DUTY, LcdOn].into_iter().filter(|&one| part.supports(one)),
        ))
        .unwrap();
        lcd.fill(0).unwrap();
        lcd.write(2, &[1, 2]).unwrap();
        lcd.modify(2, 2, |_, old| old << 1).unwrap();
        let mut nibbles = [0; 2];
        lcd.read(2, &mut nibbles).unwrap();
        assert_eq!((nibbles, chip.findings().to_string().as_str()), ([2, 4], "none\n"), "seed {seed}");
        assert_eq!(chip.display().to_string().matches('#').count(), 2, "seed {seed}");
    }
}

/// Its default follows Holtek, and Vinka's datasheets allow a chip that has let go by then.
#[test]
fn a_read_that_comes_too_late_for_a_chip_is_explained() {
    let is_misread = |part, seed| {
        let chip = VirtualChip::options(part).seed(seed).build().unwrap();
        let (mut lcd, mut nibble) = (driver(&chip, Part::VK1128C, Timing::AT_3V), [0]);
        lcd.write(0, &[0x5]).unwrap();
        lcd.read(0, &mut nibble).unwrap();
        let is_explained = chip.findings().iter().any(|finding| finding.rule == "late-sample");
        assert!(is_explained || nibble == [0x5], "seed {seed}");
        nibble != [0x5]
    };
    assert!((1..20).contains(&(0..20).filter(|&seed| is_misread("VK1128C", seed)).count()));
    assert!(!(0..20).any(|seed| is_misread("HT1621B", seed)));
}

#[test]
fn an_open_drain_reads_too() {
    let chip = VirtualChip::new("VK1128C").unwrap();
    let pins =
        Pins::four_wire(chip.cs(), chip.wr(), chip.rd(), OpenDrain(chip.data().into_open_drain())).unwrap();
    let (mut lcd, mut nibbles) =
        (Driver::new(Part::VK1128C, Timing::AT_3V, pins, chip.delay()).unwrap(), [0; 2]);
    lcd.write(0, &[0x6, 0x9]).unwrap();
    lcd.read(0, &mut nibbles).unwrap();
    assert_eq!((nibbles, chip.violations().len()), ([0x6, 0x9], 0));
}

#[rstest]
#[case::never_on(&[SysEnable, FULL_DUTY], 0, "no-lcd-on")]
#[case::no_clock(&[FULL_DUTY, LcdOn], 0, "no-sys-en")]
#[case::off_again(&[SysEnable, FULL_DUTY, LcdOn, LcdOff], 0, "display-off")]
#[case::asleep(&[SysEnable, FULL_DUTY, LcdOn, SysDisable], 0, "display-off")]
#[case::two_rows(&[SysEnable, Command::Bias(Bias::Half, Duty::Half), LcdOn], 2, "rows-not-driven")]
#[case::three_rows(&[SysEnable, Command::Bias(Bias::Third, Duty::Third), LcdOn], 3, "rows-not-driven")]
#[case::on_a_crystal(&[Command::ClockCrystal, SysEnable, FULL_DUTY, LcdOn], 4, "")]
#[case::on_an_external_clock(&[Command::ClockExternal, FULL_DUTY, LcdOn], 4, "")]
fn the_glass_and_its_explanation_agree(#[case] commands: &[Command], #[case] rows: u8, #[case] rule: &str) {
    for seed in 0..8 {
        let chip = VirtualChip::options("VK1128C").seed(seed).build().unwrap();
        let mut lcd = driver(&chip, Part::VK1128C, Timing::AT_3V);
        lcd.fill(0x0).unwrap();
        lcd.write(7, &[0xF]).unwrap();
        lcd.commands(commands).unwrap();
        let glass = chip.display();
        assert!((0..rows).all(|com| glass.is_lit(7, com)), "seed {seed}: {glass:?}");
        assert_eq!((glass.is_on(), glass.to_string().matches('#').count()), (rows > 0, rows.into()));
        assert_eq!(chip.findings().first().map_or("", |finding| finding.rule), rule);
    }
}
