//! The driver's bits and times, against the datasheets' tables.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, OutputPin, PinState};
use rstest::rstest;
use segrig_driver::Command::*;
use segrig_driver::{
    Bias, Command, DataInput, DataOutput, Driver, Duty, Error, Family, Part, Pins, Tap, Timing,
};

/// Writes down a frame as `[`, a digit for each /WR pulse, `r` for each /RD pulse, and `]`.
#[derive(Default)]
struct Wires {
    seen: String,
    now_ns: u32,
    selected: bool,
    data: Option<bool>,
    answers: VecDeque<bool>,
    chip_drives_until_ns: u32,
    last_edge_ns: [u32; 2],
    least_pulse_ns: [Option<u32>; 2],
    low: [bool; 2],
    /// When /CS fell and rose, in turn.
    cs_edges_ns: Vec<u32>,
    /// When /WR or /RD fell and rose, in turn.
    clock_edges_ns: Vec<u32>,
    delays_ns: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Wr,
    Rd,
    Cs,
    Data,
}

struct Pin<'a>(Role, &'a RefCell<Wires>);

impl Wires {
    fn set(&mut self, role: Role, high: bool) {
        if role == Role::Cs {
            if self.selected == high {
                self.seen.push(if high { ']' } else { '[' });
                self.cs_edges_ns.push(self.now_ns);
            }
            self.selected = !high;
        } else if self.low[role as usize] == high {
            self.clock(role, high);
        }
        let lets_go = matches!((role, high), (Role::Cs, true) | (Role::Wr, false));
        if lets_go {
            self.chip_drives_until_ns = self.chip_drives_until_ns.min(self.now_ns + 700);
        }
    }

    fn clock(&mut self, role: Role, high: bool) {
        let index = role as usize;
        self.clock_edges_ns.push(self.now_ns);
        if self.last_edge_ns[index] > 0 {
            let pulse = self.now_ns - self.last_edge_ns[index];
            self.least_pulse_ns[index] =
                Some(self.least_pulse_ns[index].map_or(pulse, |least| least.min(pulse)));
        }
        (self.last_edge_ns[index], self.low[index]) = (self.now_ns, !high);
        match (role, high) {
            (Role::Wr, true) => {
                self.seen.push(if self.data.expect("DATA floats at /WR") { '1' } else { '0' })
            }
            (Role::Rd, false) => {
                assert_eq!(self.data, None, "the driver holds DATA as /RD falls");
                self.chip_drives_until_ns = u32::MAX;
                self.seen.push('r');
            }
            _ => {}
        }
    }
}

impl ErrorType for Pin<'_> {
    type Error = Infallible;
}

impl OutputPin for Pin<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.1.borrow_mut().set(self.0, false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.1.borrow_mut().set(self.0, true);
        Ok(())
    }
}

impl DataOutput for Pin<'_> {
    fn drive(&mut self, level: PinState) -> Result<(), Infallible> {
        let mut wires = self.1.borrow_mut();
        assert!(wires.now_ns >= wires.chip_drives_until_ns, "the driver fights the chip for DATA");
        wires.data = Some(level == PinState::High);
        Ok(())
    }

    fn release(&mut self) -> Result<(), Infallible> {
        self.1.borrow_mut().data = None;
        Ok(())
    }
}

impl DataInput for Pin<'_> {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        let mut wires = self.1.borrow_mut();
        assert!(!wires.low[Role::Rd as usize], "DATA is sampled before /RD rises");
        Ok(wires.answers.pop_front().unwrap_or(false))
    }
}

impl DelayNs for Pin<'_> {
    fn delay_ns(&mut self, ns: u32) {
        let mut wires = self.1.borrow_mut();
        wires.now_ns += ns;
        wires.delays_ns.push(ns);
    }
}

type FourWire<'a> = Driver<Pin<'a>, Pin<'a>, Pin<'a>, Pin<'a>, Pin<'a>>;

fn watch(part: Part, timing: Timing, answers: &str, act: impl FnOnce(&mut FourWire)) -> Wires {
    let wires =
        RefCell::new(Wires { answers: answers.chars().map(|c| c == '1').collect(), ..Wires::default() });
    let pin = |role| Pin(role, &wires);
    let pins = Pins::four_wire(pin(Role::Cs), pin(Role::Wr), pin(Role::Rd), pin(Role::Data)).unwrap();
    act(&mut Driver::new(part, timing, pins, pin(Role::Data)).unwrap());
    wires.into_inner()
}

fn assert_frames(part: Part, answers: &str, expected: &str, act: impl FnOnce(&mut FourWire)) {
    assert_eq!(watch(part, Timing::AT_3V, answers, act).seen, expected.replace([' ', '-'], ""));
}

#[rstest]
#[case(SysDisable, "0000-0000")]
#[case(SysEnable, "0000-0001")]
#[case(LcdOff, "0000-0010")]
#[case(LcdOn, "0000-0011")]
#[case(TimerDisable, "0000-0100")]
#[case(WatchdogDisable, "0000-0101")]
#[case(TimerEnable, "0000-0110")]
#[case(WatchdogEnable, "0000-0111")]
#[case(ToneOff, "0000-1000")]
#[case(ToneOn, "0000-1001")]
#[case(ClearTimer, "0000-1101")]
#[case(ClearWatchdog, "0000-1111")]
#[case(ClockCrystal, "0001-0100")]
#[case(ClockRc, "0001-1000")]
#[case(ClockExternal, "0001-1100")]
#[case(Command::Bias(Bias::Half, Duty::Half), "0010-0000")]
#[case(Command::Bias(Bias::Half, Duty::Third), "0010-0100")]
#[case(Command::Bias(Bias::Half, Duty::Quarter), "0010-1000")]
#[case(Command::Bias(Bias::Third, Duty::Half), "0010-0001")]
#[case(Command::Bias(Bias::Third, Duty::Third), "0010-0101")]
#[case(Command::Bias(Bias::Third, Duty::Quarter), "0010-1001")]
#[case(Tone4k, "0100-0000")]
#[case(Tone2k, "0110-0000")]
#[case(IrqDisable, "1000-0000")]
#[case(IrqEnable, "1000-1000")]
#[case(Command::Tap(Tap::F1), "1010-0000")]
#[case(Command::Tap(Tap::F2), "1010-0001")]
#[case(Command::Tap(Tap::F4), "1010-0010")]
#[case(Command::Tap(Tap::F8), "1010-0011")]
#[case(Command::Tap(Tap::F16), "1010-0100")]
#[case(Command::Tap(Tap::F32), "1010-0101")]
#[case(Command::Tap(Tap::F64), "1010-0110")]
#[case(Command::Tap(Tap::F128), "1010-0111")]
#[case(Test, "1110-0000")]
#[case(Normal, "1110-0011")]
fn a_command_is_its_id_its_code_and_a_ninth_bit(#[case] command: Command, #[case] code: &str) {
    assert_frames(Part::VK1128C, "", &format!("[100 {code} 0]"), |lcd| lcd.command(command).unwrap());
    assert_eq!(Command::from_code(command.code()), Some(command));
}

#[test]
fn chained_commands_share_one_id() {
    assert_frames(Part::VK0256, "", "[100 0000-0001-0 0000-0011-0]", |lcd| {
        lcd.commands(&[SysEnable, LcdOn]).unwrap()
    });
}

#[rstest]
#[case(Part::VK1128C, 5, &[0b0001], "[101 000101 1000]")]
#[case(Part::VK0256, 62, &[0b0011, 0b1000], "[101 111110 1100 0001]")]
#[case(Part::write_only(Family::EightCom, 0, 96), 95, &[0b0010], "[101 1011111 0100]")]
fn write_sends_the_address_high_bit_first_and_data_low_bit_first(
    #[case] part: Part,
    #[case] start: u8,
    #[case] nibbles: &[u8],
    #[case] expected: &str,
) {
    assert_frames(part, "", expected, |lcd| lcd.write(start, nibbles).unwrap());
}

#[test]
fn read_takes_d0_first_from_successive_addresses() {
    let mut nibbles = [0; 2];
    assert_frames(Part::VK1128C, "10000011", "[110 011110 rrrr rrrr]", |lcd| {
        lcd.read(30, &mut nibbles).unwrap()
    });
    assert_eq!(nibbles, [0b0001, 0b1100]);
}

#[test]
fn modify_reads_and_then_writes_each_address() {
    assert_frames(Part::VK1128C, "10000100", "[101 000010 rrrr 1100 rrrr 1010]", |lcd| {
        lcd.modify(2, 2, |address, old| address + old).unwrap();
    });
}

#[rstest]
#[case(2_400, 3_340, 6_670)]
#[case(4_999, 3_340, 6_670)]
#[case(5_000, 1_670, 3_340)]
fn the_shortest_pulses_are_the_datasheets(
    #[case] supply_mv: u16,
    #[case] write_ns: u32,
    #[case] read_ns: u32,
) {
    let wires = watch(Part::VK1128C, Timing::for_supply_mv(supply_mv), "", |lcd| {
        lcd.modify(0, 2, |_, old| old).unwrap();
        lcd.read(0, &mut [0]).unwrap();
        lcd.command(LcdOn).unwrap();
    });
    assert_eq!(wires.least_pulse_ns, [Some(write_ns), Some(read_ns)]);
}

#[rstest]
#[case::no_wait_for_hold(Timing::AT_3V, &[1_000, 1_000, 3_340, 3_340, 1_000])]
#[case::short_pulses(Timing::new(400, 400), &[1_000, 1_000, 400, 400, 1_000, 1_000])]
fn the_default_cs_times_cost_these_delays_and_no_more(#[case] timing: Timing, #[case] expected: &[u32]) {
    let wires =
        watch(Part::VK1128C, timing, "", |lcd| lcd.raw_frame(|frame| frame.write_bits(1, 1)).unwrap());
    assert_eq!(wires.delays_ns, expected);
    assert_eq!(timing, timing.with_cs_ns(1_000, 1_000, 1_000));
}

#[rstest]
#[case::the_last_pulse_is_hold_enough([2_000, 3_000, 4_000], [2_000, 3_340, 4_000])]
#[case::hold_is_made_up([100, 9_000, 200], [100, 9_000, 200])]
fn cs_keeps_its_set_up_hold_and_high_times(#[case] asked: [u32; 3], #[case] expected: [u32; 3]) {
    let timing = Timing::AT_3V.with_cs_ns(asked[0], asked[1], asked[2]);
    let wires = watch(Part::VK1128C, timing, "", |lcd| {
        lcd.raw_frame(|frame| {
            frame.set_timing(Timing::AT_3V);
            frame.write_bits(1, 1)
        })
        .unwrap();
        lcd.command(LcdOn).unwrap();
        assert_eq!((lcd.part(), lcd.timing()), (Part::VK1128C, timing));
    });
    let (cs, clock) = (wires.cs_edges_ns, wires.clock_edges_ns);
    assert_eq!([clock[0] - cs[0], cs[1] - clock[1], cs[2] - cs[1]], expected);
    assert_eq!(cs[0], asked[2], "/CS also rests before the first frame");
    assert_eq!([timing.cs_setup_ns(), timing.cs_hold_ns(), timing.cs_high_ns()], asked);
    assert_eq!([timing.write_ns(), timing.read_ns()], [3_340, 6_670]);
}

#[test]
fn short_cs_times_still_let_the_chip_release_data() {
    let wires = watch(Part::VK1128C, Timing::AT_3V.with_cs_ns(0, 0, 0), "", |lcd| {
        lcd.read(0, &mut [0]).unwrap();
        lcd.command(LcdOn).unwrap();
    });
    assert_eq!(wires.cs_edges_ns[2] - wires.cs_edges_ns[1], 1_000);
}

#[rstest]
#[case(Part::VK1128C, 0, "000101")]
#[case(Part::VK1128C, 6, "000101")]
#[case(Part::VK1128C, 7, "0000101")]
#[case(Part::VK1128C, 8, "00000101")]
#[case(Part::VK1128C, 255, "00000101")]
#[case(Part::VK0256, 6, "000101")]
#[case(Part::VK0384, 6, "0000101")]
fn an_address_is_as_wide_as_asked_if_the_ram_fits(
    #[case] part: Part,
    #[case] bits: u8,
    #[case] address: &str,
) {
    assert_frames(part.with_address_bits(bits), "", &format!("[101 {address} 1000]"), |lcd| {
        lcd.write(5, &[1]).unwrap()
    });
}

#[test]
fn only_eight_address_bits_reach_past_127() {
    let part = Part::write_only(Family::EightCom, 0, 192);
    assert_eq!((part.addresses(), part.address_bits()), (0..128, 7));
    assert_frames(part.with_address_bits(8), "", "[101 10111111 1000]", |lcd| lcd.write(191, &[1]).unwrap());
}

#[rstest]
#[case(Part::VK1024B, Family::FourCom, "010011", 6, "")]
#[case(Part::VK1056B, Family::FourCom, "001001", 14, "")]
#[case(Part::VK1056C, Family::FourCom, "001001", 14, "")]
#[case(Part::VK1056Q, Family::FourCom, "001001", 14, "")]
#[case(Part::VK1S56D, Family::FourCom, "001001", 14, "")]
#[case(Part::VK1072B, Family::FourCom, "000000", 18, "")]
#[case(Part::VK1072C, Family::FourCom, "000000", 18, "")]
#[case(Part::VK1072D, Family::FourCom, "000000", 18, "")]
#[case(Part::VK1088B, Family::FourCom, "000000", 22, "")]
#[case(Part::VK1128C, Family::FourCom, "000000", 32, "RD IRQ BZ OSCI OSCO")]
#[case(Part::VK0192, Family::EightCom, "000000", 48, "RD IRQ OSCI")]
#[case(Part::VK0256, Family::EightCom, "000000", 64, "RD IRQ BZ OSCI")]
#[case(Part::VK0256B, Family::EightCom, "000000", 64, "RD IRQ BZ OSCI")]
#[case(Part::VK0256C, Family::EightCom, "000000", 64, "RD IRQ OSCI")]
#[case(Part::HT1621B, Family::FourCom, "000000", 32, "RD IRQ BZ OSCI OSCO")]
#[case(Part::HT1621D, Family::FourCom, "000000", 32, "RD IRQ BZ")]
#[case(Part::TM1621D, Family::FourCom, "001001", 14, "")]
#[case(Part::HT1622, Family::EightCom, "000000", 64, "RD IRQ BZ OSCI")]
#[case(Part::TM1622_LQFP44, Family::EightCom, "000000", 64, "RD IRQ OSCI")]
#[case(Part::VK0384, Family::EightCom, "0000000", 96, "")]
fn each_part_has_its_pins_and_is_filled_by_one_frame(
    #[case] part: Part,
    #[case] family: Family,
    #[case] first_address: &str,
    #[case] nibbles: usize,
    #[case] pins: &str,
) {
    let frame = format!("[101 {first_address} {}]", "1100".repeat(nibbles));
    assert_frames(part, "", &frame, |lcd| lcd.fill(0b0011).unwrap());
    assert_eq!(part.family(), family);
    assert_eq!(
        [part.can_read(), part.has_irq(), part.has_buzzer(), part.has_external_clock(), part.has_crystal()],
        ["RD", "IRQ", "BZ", "OSCI", "OSCO"].map(|pin| pins.contains(pin))
    );
}

#[test]
fn holteks_eight_com_part_starts_a_tone_without_tone_on() {
    assert_frames(Part::HT1622, "", "[100 01000000 0]", |lcd| {
        assert_eq!(lcd.commands(&[Tone4k, ToneOn]), Err(Error::Unsupported(ToneOn)));
        lcd.commands(&[Tone4k]).unwrap();
    });
}

#[test]
fn what_the_part_lacks_is_an_error_and_no_frame() {
    assert_frames(Part::VK1024B, "", "", |lcd| {
        assert_eq!(lcd.write(18, &[0]), Err(Error::Address { start: 18, count: 1 }));
        assert_eq!(lcd.write(24, &[0, 0]), Err(Error::Address { start: 24, count: 2 }));
        assert_eq!(lcd.write(19, &[16]), Err(Error::Nibble(16)));
        assert_eq!(lcd.fill(16), Err(Error::Nibble(16)));
        assert_eq!(lcd.read(19, &mut [0]), Err(Error::WriteOnly));
        assert_eq!(lcd.modify(19, 1, |_, old| old), Err(Error::WriteOnly));
        assert_eq!(lcd.commands(&[LcdOn, ToneOn]), Err(Error::Unsupported(ToneOn)));
    });
    assert_frames(Part::VK0256, "", "", |lcd| {
        for command in [ClockCrystal, Command::Bias(Bias::Third, Duty::Quarter)] {
            assert_eq!(lcd.command(command), Err(Error::Unsupported(command)));
        }
    });
}

#[test]
fn three_wires_write() {
    let wires = RefCell::new(Wires::default());
    struct Data<'a>(Pin<'a>);
    impl ErrorType for Data<'_> {
        type Error = Infallible;
    }
    impl OutputPin for Data<'_> {
        fn set_low(&mut self) -> Result<(), Infallible> {
            self.0.drive(PinState::Low)
        }
        fn set_high(&mut self) -> Result<(), Infallible> {
            self.0.drive(PinState::High)
        }
    }
    let pin = |role| Pin(role, &wires);
    let pins = Pins::three_wire(pin(Role::Cs), pin(Role::Wr), Data(pin(Role::Data)));
    Driver::new(Part::VK1056C, Timing::AT_3V, pins, pin(Role::Data)).unwrap().write(9, &[0b0100]).unwrap();
    assert_eq!(wires.borrow().seen, "[1010010010010]");
}
