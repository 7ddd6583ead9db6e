//! The published crate `ht1621b`, unchanged: code that was written without this model, as a test of the model.

use arbitrary_int::{u4, u6};
use embedded_hal::digital::InputPin;
use ht1621b::{Config, Ht1621b, Ht1621bRW, TimerFreq, TimerMode};
use segrig_virtual::{Delay, Pin, VirtualChip};

const SEEDS: std::ops::Range<u64> = 0..40;

fn start(chip: &VirtualChip) -> Ht1621bRW<Pin, Pin, Pin, Pin, Delay> {
    let (cs, wr, rd, data) = (chip.cs(), chip.wr(), chip.rd(), chip.data());
    pollster::block_on(Ht1621bRW::new(cs, wr, rd, data, chip.delay(), &mut chip.delay(), Config::default()))
}

/// Writes 1 2 4 8, inverts the middle two by READ-MODIFY-WRITE, and reads all four.
fn modify_and_read(chip: &VirtualChip) -> [u8; 4] {
    let mut lcd = start(chip);
    lcd.write_words(u6::new(4), &[1, 2, 4, 8].map(u4::new));
    lcd.read_modify_write_words(u6::new(5), 2, |old, _| !old);
    let mut nibbles = [u4::new(0); 4];
    lcd.read_words(u6::new(4), &mut nibbles);
    nibbles.map(u4::value)
}

fn has(chip: &VirtualChip, rule: &str) -> bool {
    chip.findings().iter().any(|finding| finding.rule == rule)
}

#[test]
fn it_writes_modifies_and_reads_at_5v() {
    let chip = VirtualChip::options("HT1621B").supply_v(5.0).build().unwrap();
    assert_eq!(modify_and_read(&chip), [0x1, 0xD, 0xB, 0x8]);
    insta::assert_snapshot!(chip.report());
}

#[test]
fn at_5v_it_reads_right_on_every_chip_that_the_datasheet_allows() {
    for seed in SEEDS {
        let chip = VirtualChip::options("HT1621B").supply_v(5.0).seed(seed).build().unwrap();
        assert_eq!(modify_and_read(&chip), [0x1, 0xD, 0xB, 0x8], "seed {seed}");
        assert!(chip.violations().is_empty(), "seed {seed}: {}", chip.violations());
    }
}

/// The datasheet asks for 6.67 µs at 3 V, and the crate gives 5.
#[test]
fn at_3v_its_read_pulses_are_short_and_a_slow_chip_is_misread() {
    let mut misread = 0;
    for seed in SEEDS {
        let chip = VirtualChip::options("HT1621B").supply_v(3.0).seed(seed).build().unwrap();
        let is_wrong = modify_and_read(&chip) != [0x1, 0xD, 0xB, 0x8];
        assert_eq!(
            Vec::from_iter(chip.violations().iter().map(|finding| finding.rule)),
            ["short-rd-pulse"; 2]
        );
        assert_eq!(has(&chip, "early-sample"), is_wrong, "seed {seed}");
        misread += u64::from(is_wrong);
    }
    assert!((1..SEEDS.end / 2).contains(&misread), "{misread}");
}

/// No datasheet says whether SYS DIS keeps the BIAS that the crate sends before it.
#[test]
fn a_chip_that_forgets_its_bias_shows_two_rows_and_a_note_says_why() {
    let shows_last_row = |seed| {
        let chip = VirtualChip::options("HT1621B").seed(seed).build().unwrap();
        start(&chip).write_word(u6::new(0), u4::new(0xF));
        assert!(chip.display().is_lit(0, 1) && has(&chip, "bias-before-sys-dis"), "seed {seed}");
        chip.display().is_lit(0, 3)
    };
    assert!(SEEDS.into_iter().any(shows_last_row) && !SEEDS.into_iter().all(shows_last_row));
}

#[test]
fn its_three_wire_driver_clears_a_smaller_part_without_a_violation() {
    let chip = VirtualChip::new("VK1056C").unwrap();
    let (cs, wr, data) = (chip.cs(), chip.wr(), chip.data());
    let mut lcd =
        pollster::block_on(Ht1621b::new(cs, wr, data, chip.delay(), &mut chip.delay(), Config::default()));
    lcd.set_timer_mode(TimerMode::Off);
    lcd.write_byte(u6::new(9), 0x81);
    assert!(chip.violations().is_empty(), "{}", chip.violations());
    assert!(has(&chip, "clears-family-ram") && has(&chip, "needless-command"));
    assert!(chip.display().is_lit(9, 0) && chip.display().is_lit(10, 3) && !chip.display().is_lit(9, 1));
}

#[test]
fn its_watchdog_times_out_when_the_datasheet_says() {
    let chip = VirtualChip::new("HT1621B").unwrap();
    start(&chip).set_timer_mode(TimerMode::Watchdog(TimerFreq::Hz128));
    let (armed, mut irq) = (chip.elapsed(), chip.irq());
    while irq.is_high().unwrap() && (chip.elapsed() - armed).as_millis() < 100 {}
    assert_eq!((chip.elapsed() - armed).as_millis(), 31);
}
