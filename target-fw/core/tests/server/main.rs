//! The firmware's core, through its link and its pins.

mod board;

use rstest::rstest;
use segrig_core::gpio;
use segrig_link::*;

use board::{FakeBoard, Host, Pads};

const SETUP: Setup = Setup {
    part: PartSetup {
        first_address: 19,
        nibbles: 6,
        address_bits: 6,
        bias: true,
        read: true,
        irq: true,
        buzzer: false,
        crystal: false,
        external_clock: false,
    },
    times: BusTimes {
        write_ns: 3_340,
        read_ns: 6_670,
        cs_setup_ns: 1_000,
        cs_hold_ns: 1_000,
        cs_high_ns: 1_000,
    },
    wiring: Wiring { usual: gpio::USUAL, level_shifters: false },
};

const SEARCH: PeriodSearch = PeriodSearch { threshold: 1_500, poll_us: 10, longest_period_us: 20_000 };

fn powered(board: FakeBoard) -> Host {
    let mut host = Host::greeting(board);
    host.run(&[Step::Setup(SETUP), Step::Power(true)]).unwrap();
    host.board().log.take();
    host
}

/// DATA at each rise of /WR.
fn bits_sent(host: &Host) -> String {
    let log = host.board().log.take();
    let rises =
        log.array_windows().filter(|[(_, before), (_, after)]| !before.high & after.high & gpio::WR != 0);
    rises.map(|[_, (_, pads)]| if pads.high & gpio::DATA == 0 { '0' } else { '1' }).collect()
}

#[test]
fn a_repeated_request_is_answered_again_and_not_run_again() {
    let mut host = powered(FakeBoard::default());
    let answers = host.run(&[Step::Commands(&[0x01])]).unwrap();
    assert_eq!(bits_sent(&host), "100000000010");
    assert_eq!(host.send(&[1, 2, 3, 0]).0, Reply::Damaged);
    assert_eq!(host.exchange(Request::Run, &[Step::Commands(&[0x01])]), (Reply::Done, answers));
    assert_eq!(bits_sent(&host), "");
}

#[test]
fn a_request_of_another_session_is_not_run() {
    let mut host = powered(FakeBoard::default());
    host.header.session += 1;
    assert!(matches!(host.exchange(Request::Run, &[Step::Fill(0)]).0, Reply::NoSession(_)));
    assert_eq!(bits_sent(&host), "");
}

#[rstest]
#[case(Step::Write { start: 24, nibbles: &[1, 2], access: Access::Single }, Refusal::NotOnPart)]
#[case(Step::Fill(16), Refusal::OutOfRange)]
#[case(Modify { start: 19, nibbles: &[1, 16], access: Access::Single }.into(), Refusal::OutOfRange)]
#[case(Read { start: 19, count: 200, access: Access::Single }.into(), Refusal::NotOnPart)]
#[case(Step::Commands(&[0x01, 0x09]), Refusal::NotOnPart)]
#[case(Step::Commands(&[0x01; 17]), Refusal::OutOfRange)]
#[case(Step::Wait { us: 2_000_001 }, Refusal::OutOfRange)]
#[case(Collect { pins: Outputs::Irq, wait_us: 0 }.into(), Refusal::NotReady)]
#[case(PadTrace { pins: gpio::CS, pull: Pull::Down, duration_us: 1, most_states: 1 }.into(), Refusal::OutOfRange)]
#[case(PadTrace { pins: 1 << 23, pull: Pull::Down, duration_us: 1, most_states: 1 }.into(), Refusal::OutOfRange)]
#[case(Samples { from: 0, count: 301 }.into(), Refusal::ReplyTooLong)]
fn a_refused_step_is_named_and_sends_nothing(#[case] step: Step<'_>, #[case] why: Refusal) {
    let mut host = powered(FakeBoard::default());
    assert_eq!(host.run(&[Step::Wait { us: 1 }, step, Step::Fill(0)]), Err((1, why)));
    assert_eq!(bits_sent(&host), "");
}

#[test]
fn a_march_element_goes_down_reading_and_then_writing_each_address() {
    let mut host = powered(FakeBoard::default());
    assert_eq!(host.ask(March { descending: true, write: Some(0x1) }).len(), 6);
    assert!(bits_sent(&host).starts_with(concat!("110011000", "1010110001000", "110010111")));
}

#[test]
fn no_pin_is_driven_or_pulled_before_the_set_up_or_outside_its_map() {
    let mut host = Host::greeting(FakeBoard::default());
    assert_eq!(host.run(&[Step::Power(true)]), Err((0, Refusal::NotReady)));
    assert_eq!(host.board().pads(), Pads::default());

    let usual = gpio::CS | gpio::WR | gpio::DATA | gpio::SUPPLY;
    let setup = Setup { wiring: Wiring { usual, ..SETUP.wiring }, ..SETUP };
    host.run(&[Step::Setup(setup), Step::Power(true), PullUps.into(), Step::Fill(5), Step::Power(false)])
        .unwrap();
    let touched = host.board().log.take().iter().fold(0, |all, (_, pads)| all | pads.driven | pads.pulled);
    assert_eq!(touched, usual);
}

#[test]
fn a_power_cycle_leaves_no_pin_high_for_long_enough_to_reset_the_chip() {
    let mut host = powered(FakeBoard::default());
    host.run(&[Step::Power(false)]).unwrap();
    let (off_us, pads) = host.board().log.take().pop().unwrap();
    assert_eq!(pads.driven & pads.high | pads.pulled, 0);
    host.run(&[Step::Power(true), Step::Fill(0)]).unwrap();
    let log = host.board().log.take();
    let first_us = |is_it: fn(&Pads) -> bool| log.iter().find(|(_, pads)| is_it(pads)).unwrap().0;
    let on_us = first_us(|pads| pads.high & gpio::SUPPLY != 0);
    let frame_us = first_us(|pads| pads.driven & !pads.high & gpio::CS != 0);
    assert!(on_us - off_us >= 20_000 && frame_us - on_us >= 1_000);
}

#[test]
fn a_capture_gives_the_gaps_of_the_edges_inside_its_window() {
    // The first stamp is a pin that starts high. The window is 10,000 ticks, and it has one glitch.
    let mut host =
        powered(FakeBoard { stamps: vec![1, 1_000, 2_000, 2_010, 3_500, 10_001], ..FakeBoard::default() });
    host.run(&[Step::Capture { commands: &[], pins: Outputs::Irq, edges: 0, window_us: 160 }]).unwrap();
    assert_eq!(host.ask(Collect { pins: Outputs::Irq, wait_us: 0 }), None);
    let edges = host.ask(Collect { pins: Outputs::Irq, wait_us: 200 }).unwrap().remove(0);
    assert_eq!((edges.starts_high, &edges.gaps[..], edges.overflowed), (true, &[1_000, 2_500][..], false));
    assert_eq!((edges.glitches, edges.swamped), (1, false));
}

/// Each multiplexer channel is high in its own phase of 2 ms, of four.
fn taking_turns() -> FakeBoard {
    let adc = |us: u64, pads: Pads| {
        let channel = (pads.high & gpio::SELECT) >> gpio::FIRST_SELECT;
        if us / 2_000 % 4 == u64::from(channel) { 2_000 } else { 500 }
    };
    FakeBoard { adc: Some(Box::new(adc)), ..FakeBoard::default() }
}

#[test]
fn a_scan_finds_the_period_and_samples_each_channel_in_each_phase() {
    let scan = Scan { reference: 1, search: SEARCH, phases: 4, channels: 2, settle_us: 50 };
    let mut host = powered(taking_turns());
    assert!(host.ask(scan).unwrap().0.abs_diff(8_000_000) < 20_000);
    assert_eq!(host.ask(Samples { from: 0, count: 8 }), [500, 500, 500, 2_000, 2_000, 500, 500, 500]);
    assert_eq!(host.ask(Scan { reference: 9, ..scan }), None);
}

#[test]
fn a_swing_ends_early_only_for_a_pin_that_goes_out_and_back() {
    let swing = Swing { channels: 2, settle_us: 50, duration_us: 20_000, watched: 2, turn: 1_000 };
    assert_eq!(powered(taking_turns()).ask(swing), Turned(true));
    let drifting =
        FakeBoard { adc: Some(Box::new(|us, _| (us / 10) as u16 % 8_192)), ..FakeBoard::default() };
    assert_eq!(powered(drifting).ask(swing), Turned(false));
}

#[test]
fn a_shorted_supply_is_switched_off_at_power_on_or_later() {
    let mut host = powered(FakeBoard::default());
    host.board().grounded.set(gpio::SUPPLY);
    for step in [Step::Fill(0), Step::Power(true)] {
        assert_eq!(host.run(&[step]).unwrap_err().1, Refusal::SupplyShorted);
        assert_eq!(host.board().pads().driven & host.board().pads().high, 0);
    }
}

/// GPIO 20 is high in the second of four phases of 2 ms, and has a spike of 30 µs in the fourth.
fn second_phase(us: u64) -> u32 {
    u32::from(matches!(us % 8_000, 2_000..4_000 | 6_100..6_130)) << 20
}

#[rstest]
fn a_scan_of_the_pads_finds_the_period_whatever_it_expects(
    #[values(0, 8_000, 4_000, 7_000, 16_000)] expected_period_us: u32,
) {
    let mut host = powered(FakeBoard { inputs: Some(second_phase), ..taking_turns() });
    let (pins, reference) = (1 << 20 | 1 << 26, Analog::Gpio26);
    let scan = PadScan {
        pins,
        reference,
        search: SEARCH,
        phases: 4,
        expected_period_us,
        pulled: 0,
        pull: Pull::None,
    };
    let waves = host.ask(scan).unwrap();
    assert!(waves.period.0.abs_diff(8_000_000) < 20_000);
    let seen = waves.phases.iter().map(|phase| (phase.codes[0], phase.levels >> 20));
    assert_eq!(Vec::from_iter(seen), [(2_000, 0), (500, 1), (500, 0), (500, 0)]);
}

#[test]
fn a_trace_passes_over_spikes_and_takes_its_pull_off_again() {
    let mut host = powered(FakeBoard { inputs: Some(second_phase), ..FakeBoard::default() });
    let trace = PadTrace { pins: 1 << 20, pull: Pull::Down, duration_us: 16_000, most_states: 96 };
    assert_eq!(host.ask(trace), [0, 1 << 20, 0, 1 << 20, 0]);
    assert_eq!(host.ask(PadTrace { most_states: 2, ..trace }).len(), 2);
    assert_eq!(host.board().pads().pulled, gpio::CAPTURED);
}

#[test]
fn a_recording_gives_each_pins_first_level_and_its_gaps_from_any_edge_on() {
    let mut host = powered(FakeBoard { stamps: vec![1, 100, 350, 1_001], ..FakeBoard::default() });
    assert_eq!(host.run(&[EndRecord.into()]), Err((0, Refusal::NotReady)));
    host.run(&[Step::Record]).unwrap();
    let found = host.ask(EndRecord).pins[RecordedPin::Wr as usize];
    assert_eq!((found.starts_high, found.edges, found.is_full), (true, 3, false));
    assert_eq!(host.ask(Gaps { pin: RecordedPin::Wr, from: 0 }), [100, 250, 651]);
    assert_eq!(host.ask(Gaps { pin: RecordedPin::Wr, from: 2 }), [651]);
    assert!(host.ask(Gaps { pin: RecordedPin::Wr, from: u16::MAX }).is_empty());
}
