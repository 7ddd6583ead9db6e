//! The model objects to each breach of the bus, and to nothing else. It is driven by its pins alone.

use rstest::rstest;
use segrig_model::{Pads, Part, Rig, Rule, Specimen, Wiring};

const CS: u32 = 1 << 2;
const WR: u32 = 1 << 3;
const RD: u32 = 1 << 4;
const DATA: u32 = 1 << 5;
const IRQ: u32 = 1 << 6;
const SUPPLY: u32 = 1 << 9;

struct Hand {
    rig: Rig,
    now: u64,
    pads: Pads,
    pulse_ns: u64,
}

impl Hand {
    fn new() -> Self {
        let full = Part::from_datasheet("VK1128C").unwrap();
        Self::holding(Part { buzzer: false, crystal: false, external_clock: false, ..full })
    }

    fn holding(part: Part) -> Self {
        let rig = Rig::new(
            Specimen::new(part, 3.3, None),
            Wiring { supply_switch: true, ..Wiring::default() },
            &[],
        );
        let mut hand = Self { rig, now: 0, pads: Pads::default(), pulse_ns: 3_340 };
        hand.set(SUPPLY, true, 2_000_000);
        hand.set(CS | WR | RD, true, 1_000);
        hand
    }

    fn set(&mut self, pins: u32, high: bool, then_ns: u64) {
        self.pads.driven |= pins;
        self.pads.high = if high { self.pads.high | pins } else { self.pads.high & !pins };
        self.apply(then_ns);
    }

    fn apply(&mut self, then_ns: u64) {
        self.rig.set_pads(self.now, self.pads);
        self.now += then_ns;
    }

    /// A digit is a bit on /WR, `r` a read, and `R` a read with DATA still driven. Gives what was read.
    fn frame(&mut self, symbols: &str) -> String {
        let mut read = String::new();
        self.set(CS, false, 1_000);
        for symbol in symbols.chars().filter(|symbol| *symbol != ' ') {
            if let Some(bit) = symbol.to_digit(2) {
                self.set(WR, false, self.pulse_ns / 2);
                self.set(DATA, bit == 1, self.pulse_ns / 2);
                self.set(WR, true, self.pulse_ns);
                continue;
            }
            self.pads.driven &= if symbol == 'r' { !DATA } else { !0 };
            self.set(RD, false, 2 * self.pulse_ns);
            self.set(RD, true, 2 * self.pulse_ns);
            read.push(if self.rig.levels(self.now) & DATA == 0 { '0' } else { '1' });
        }
        self.pads.driven &= !DATA;
        self.set(CS, true, 1_000);
        read
    }

    fn broken_rules(&mut self) -> Vec<Rule> {
        self.rig.take_objections().iter().map(|objection| objection.rule).collect()
    }
}

#[test]
fn lawful_frames_raise_nothing() {
    let mut hand = Hand::new();
    hand.frame("100 00000001 0 00000011 1");
    hand.frame("101 011110 1000 0110");
    assert_eq!(hand.frame("101 011110 rrrr 0001"), "1000");
    assert_eq!(hand.frame("110 011110 rrrr rrrr"), "00010110");
    assert_eq!(hand.broken_rules(), []);
}

#[rstest]
#[case::short_pulse(3_338, "100 00000001 0", Rule::ShortPulse)]
#[case::long_pulse(126_000, "100 00000001 0", Rule::LongPulse)]
#[case::two_drivers(3_340, "110 000000 RRRR", Rule::Contention)]
#[case::unknown_id(3_340, "111 000000", Rule::BadFrame)]
#[case::read_in_a_command(3_340, "100 r", Rule::BadFrame)]
#[case::write_in_a_read(3_340, "110 000000 1", Rule::BadFrame)]
#[case::no_ninth_bit(3_340, "100 00000001", Rule::CutFrame)]
#[case::half_a_nibble(3_340, "101 000000 10", Rule::CutFrame)]
#[case::command_of_no_table(3_340, "100 00010000 0", Rule::UnknownCommand)]
#[case::command_of_another_part(3_340, "100 00001001 0", Rule::UnknownCommand)]
#[case::past_the_ram(3_340, "101 011111 0000 0000", Rule::BadAddress)]
fn each_breach_raises_its_rule(#[case] pulse_ns: u64, #[case] frame: &str, #[case] rule: Rule) {
    let mut hand = Hand { pulse_ns, ..Hand::new() };
    hand.frame(frame);
    assert_eq!(hand.broken_rules(), [rule]);
}

#[rstest]
#[case::drained(0, 20_000_000, true)]
#[case::too_brief(0, 19_000_000, false)]
#[case::fed_through_a_pin(CS, 50_000_000, false)]
fn only_20_ms_with_every_pin_low_resets_the_chip(
    #[case] left_high: u32,
    #[case] off_ns: u64,
    #[case] resets: bool,
) {
    let mut hand = Hand::new();
    // SYS EN, TIMER DIS, WDT EN and IRQ EN: /IRQ is soon low, and stays so.
    hand.frame("100 00000001 0 00000100 0 00000111 0 10001000 0");
    hand.now += 100_000_000;
    hand.pads = Pads { driven: SUPPLY | left_high, high: left_high, ..Pads::default() };
    hand.apply(off_ns);
    hand.pads.pull_up = IRQ;
    hand.set(SUPPLY, true, 2_000_000);
    assert_eq!(hand.rig.levels(hand.now) & IRQ != 0, resets);
    assert_eq!(hand.broken_rules().contains(&Rule::Power), left_high != 0);
}

#[rstest]
#[case("TM1621", 4_000, &[])]
#[case("TM1621", 3_990, &[Rule::ShortPulse])]
#[case("HT1621B", 1_000, &[])]
fn a_tm1621_needs_4_us_between_frames(#[case] name: &str, #[case] high_ns: u64, #[case] rules: &[Rule]) {
    let mut hand = Hand::holding(Part::from_datasheet(name).unwrap());
    hand.now += 4_000;
    hand.frame("100 00000001 0");
    hand.now += high_ns - 1_000;
    hand.frame("100 00000011 0");
    assert_eq!(hand.broken_rules(), rules);
}

#[rstest]
#[case::tone_on("HT1622", 3_340, "100 00001001 0", Rule::UnknownCommand)]
#[case::wide_clear("HT1622", 3_340, "100 00001100 0", Rule::UnknownCommand)]
#[case::wide_tone("TM1622", 3_500, "100 01110000 0", Rule::UnknownCommand)]
#[case::vinkas_pulse("TM1622", 3_340, "100 00000001 0", Rule::ShortPulse)]
fn other_makers_parts_refuse_what_vinkas_takes(
    #[case] name: &str,
    #[case] pulse_ns: u64,
    #[case] frame: &str,
    #[case] rule: Rule,
) {
    for (name, rules) in [(name, vec![rule]), ("VK0256", vec![])] {
        let mut hand = Hand { pulse_ns, ..Hand::holding(Part::from_datasheet(name).unwrap()) };
        hand.frame(frame);
        assert_eq!(hand.broken_rules(), rules, "{name}");
    }
}

#[test]
fn a_tm1622_takes_no_data_in_its_test_mode_and_no_overlapping_clocks() {
    let mut hand = Hand { pulse_ns: 3_500, ..Hand::holding(Part::from_datasheet("TM1622").unwrap()) };
    for frame in ["101 000000 1000", "100 11100000 0", "101 000000 0111", "100 11100011 0"] {
        hand.frame(frame);
    }
    assert_eq!((hand.frame("110 000000 rrrr"), hand.broken_rules()), ("1000".into(), vec![]));

    hand.set(CS, false, 1_000);
    hand.set(WR, false, 3_500);
    hand.set(RD, false, 7_000);
    assert!(hand.rig.take_objections()[0].what.contains("overlapped"));
}
