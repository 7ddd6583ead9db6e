//! Each rule, and the limits of what a capture shows.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;
use serde_json::{Value, json};

use crate::wave::{CS, IDLE, NAMES, SESSION, WR, Wave, session};
use crate::{decode, refusal, rules, with_command};

#[rstest]
#[case("VK1128C", "[100 000000010 00000011]", "missing-ninth-bit", json!([1]), json!({}))]
#[case("VK1128C", "[100 000000010 00]", "frame-cut-short", json!([1]), json!({}))]
#[case("VK1128C", "[10] [101 00000] [101 000000]", "frame-cut-short frame-cut-short frame-cut-short (nothing-decoded)", json!([]), json!({}))]
#[case("VK1128C", "[101 000001 1111 10]", "frame-cut-short (no-sys-en) (no-lcd-on)", json!([]), json!({"1": 15}))]
#[case("VK1128C", "[110 000001 HHHH H]", "frame-cut-short", json!([]), json!({}))]
#[case("VK1128C", "[111 000000010] [100 000000110]", "unknown-id (no-sys-en)", json!([3]), json!({}))]
#[case("VK1128C", "[100 000100000 001011000]", "unknown-command unknown-command", json!([0x10, 0x2C]), json!({}))]
#[case("VK1128C", "[100 111000000 101111111]", "(test-mode)", json!([0xE0, 0xBF]), json!({}))]
#[case("VK1024B", "[100 000001110 000001010 001010010]", "unsupported-command (needless-command)", json!([7, 5, 0x29]), json!({}))]
#[case("VK0256", "[100 001010010 000101000 000010010]", "unsupported-command unsupported-command", json!([0x29, 0x14, 9]), json!({}))]
#[case("VK1024B", "[110 010011 HHHH] [101 010011 HHHH 1000]", "unsupported-read unsupported-read (no-sys-en) (no-lcd-on)", json!([]), json!({"19": 1}))]
#[case("VK1024B", "[101 010010 1111 0100]", "address-out-of-range (no-sys-en) (no-lcd-on)", json!([]), json!({"19": 2}))]
#[case("VK0256", "[101 111111 1000 0100]", "address-out-of-range (no-sys-en) (no-lcd-on)", json!([]), json!({"63": 1}))]
#[case("HT1622", "[100 000010010 000011000 000011010]", "unsupported-command unsupported-command", json!([9, 12, 13]), json!({}))]
#[case("HT1621D", "[100 000010010] [101 000000 1000]", "(no-sys-en) (no-lcd-on)", json!([9]), json!({"0": 1}))]
#[case("VK0384", "[101 1011111 0010]", "(no-sys-en) (no-lcd-on)", json!([]), json!({"95": 4}))]
#[case("VK1128C", "[100 0000H00010] [110 000000 1 HHHH]", "stray-clock stray-clock (other-address-width)", json!([1]), json!({}))]
#[case("VK1128C", "[100 000000010 0000] []", "(padding) (empty-frame)", json!([1]), json!({}))]
#[case("VK1128C", "[101 011111 1000 0100 0010 000]", "address-out-of-range (padding) (no-sys-en) (no-lcd-on)", json!([]), json!({"31": 1}))]
#[case("VK1128C", "[101 011110 1000 0100 0000 000]", "(padding) (no-sys-en) (no-lcd-on)", json!([]), json!({"30": 1, "31": 2}))]
#[case("VK1128C", "[101 100000 1000 000]", "address-out-of-range (padding) (nothing-decoded)", json!([]), json!({}))]
#[case("VK1128C", "[101 000000 1000 01", "(partial-frame) (no-sys-en) (no-lcd-on)", json!([]), json!({"0": 1}))]
fn each_rule_is_named(
    #[case] chip: &str,
    #[case] script: &str,
    #[case] expected: &str,
    #[case] commands: Value,
    #[case] ram: Value,
) {
    let result = decode(Wave::new(script).vcd(), &format!("--chip {chip}"));
    assert_eq!((rules(&result).as_str(), &result["commands"], &result["ram"]), (expected, &commands, &ram));
}

#[rstest]
#[case(3_340, 6_670, "", "")]
#[case(3_339, 6_670, "", "short-wr-pulse (resolution-assumed)")]
#[case(3_340, 6_669, "", "short-rd-pulse (resolution-assumed)")]
#[case(1_670, 3_340, "--vdd 5", "")]
#[case(1_669, 3_339, "--vdd 5", "short-wr-pulse short-rd-pulse (resolution-assumed) (resolution-assumed)")]
#[case(1_670, 6_670, "--vdd 4.9", "short-wr-pulse")]
#[case(3_000, 8_000, "", "short-wr-pulse (resolution-assumed)")]
#[case(3_000, 8_000, "--samplerate 1MHz", "(timing-unresolved)")]
#[case(2_000, 8_000, "--samplerate 1MHz", "short-wr-pulse")]
fn pulses_are_judged_at_the_limit(
    #[case] write_ns: u64,
    #[case] read_ns: u64,
    #[case] args: &str,
    #[case] expected: &str,
) {
    assert_eq!(rules(&decode(Wave::timed("[110 000000 HLLH]", write_ns, read_ns).vcd(), args)), expected);
}

#[rstest]
#[case("TM1621", 4_000, "")]
#[case("TM1621", 3_900, "short-cs-high")]
#[case("HT1622", 400, "short-cs-high")]
#[case("HT1621B", 400, "")]
fn the_time_between_frames_is_judged_where_the_datasheet_has_a_minimum(
    #[case] chip: &str,
    #[case] high_ns: u64,
    #[case] expected: &str,
) {
    let mut wave = Wave::new("[100 000000010] [100 000000110]");
    let rose = 1 + wave.0[1..].iter().position(|(_, pins)| pins & CS != 0).unwrap();
    wave.0[rose + 1].0 = wave.0[rose].0 + high_ns;
    assert_eq!(rules(&decode(wave.vcd(), &format!("--chip {chip}"))), expected);
}

#[test]
fn a_violation_has_the_time_of_its_pulse() {
    let mut wave = Wave::new("[100 000000010]");
    wave.0[5].0 -= 3_000;
    let violation = &decode(wave.vcd(), "")["violations"][0];
    assert_eq!(violation["at_s"], 19e-6);
    assert_eq!(
        violation["message"],
        "/WR is low for 1 µs, and the minimum is 3.34 µs (1 short pulse in this frame)"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn sampling_never_turns_a_legal_pulse_into_a_violation(write_ns in 3_340..3_380u64, mhz in 2..25u64) {
        let wave = Wave::timed(SESSION, write_ns, 6_670);
        let sampled = wave.sampled(mhz * 1_000_000);
        let vcd = format!("$comment Acquisition with 4/8 channels at {mhz} MHz $end\n{}", sampled.vcd());
        for capture in [sampled.saleae(), vcd, wave.sigrok_csv(mhz, Some(1_000 / mhz))] {
            prop_assert_eq!(&decode(capture, "")["violations"], &json!([]));
        }
    }

    #[test]
    fn a_damaged_capture_never_crashes(at: prop::sample::Index, byte: u8, is_cut: bool) {
        for mut capture in [session().vcd().into(), session().saleae().into(), session().sigrok_session(2, "")] {
            let at = at.index(capture.len());
            capture[at] = byte;
            capture.truncate(if is_cut { at } else { usize::MAX });
            let output = with_command(capture, "", |command| command.output().unwrap());
            prop_assert!(matches!(output.status.code(), Some(0..=2)), "{output:?}");
        }
    }
}

#[test]
fn a_short_pulse_is_found_without_a_stated_sample_rate() {
    let result = decode(Wave::timed("[100 000000010]", 3_210, 0).sampled(24_000_000).saleae(), "");
    assert_eq!(rules(&result), "short-wr-pulse");
}

#[test]
fn a_frame_open_in_the_first_sample_is_decoded_only_on_request() {
    let mut wave = Wave::new("[100 000000010] [100 000000110]");
    wave.0.remove(0);
    let result = decode(wave.vcd(), "");
    assert_eq!((rules(&result).as_str(), &result["commands"]), ("(partial-frame)", &json!([3])));
    assert_eq!(decode(wave.vcd(), "--triggered")["commands"], json!([1, 3]));
}

#[test]
fn a_last_clock_may_share_its_sample_with_the_rise_of_cs() {
    let mut wave = Wave::new("[100 000000010");
    wave.0.last_mut().unwrap().1 |= CS;
    let result = decode(wave.vcd(), "");
    assert_eq!((rules(&result).as_str(), &result["commands"]), ("", &json!([1])));
}

#[rstest]
#[case(&["CS", "WR", "RD", "DATA", "VDD"], "(supply-off) (empty-frame)")]
#[case(&NAMES, "(empty-frame)")]
fn a_power_cycle_breaks_no_rule(#[case] names: &[&str], #[case] expected: &str) {
    const VDD: u8 = 16;
    let cycle =
        [(0, VDD | IDLE), (100, 0), (200, VDD), (208, VDD | CS), (216, VDD | CS | WR), (224, VDD | IDLE)];
    let frames = session().0.into_iter().skip(1).map(|(at, pins)| (at, pins | VDD));
    assert_eq!(
        rules(&decode(Wave(cycle.into_iter().chain(frames).collect()).vcd_named(names), "")),
        expected
    );
}

#[test]
fn what_the_capture_does_not_show_is_not_guessed() {
    let result = decode(session().vcd(), "--map RD=none");
    assert_eq!((rules(&result).as_str(), &result["reads"]), ("(rd-not-captured)", &json!([])));
    let result = decode(session().vcd().replacen("0d", "xd", 2), "");
    assert_eq!((rules(&result).as_str(), &result["commands"]), ("undefined-data", &json!([])));
}

#[test]
fn a_virtual_rigs_trace_says_so() {
    assert_eq!(decode(session().vcd(), "")["capture"]["virtual"], false);
    let trace = format!("$comment from a virtual rig $end\n{}", session().vcd());
    assert_eq!(decode(trace, "")["capture"]["virtual"], true);
}

#[test]
fn a_long_capture_loses_nothing() {
    let result = decode(Wave::new(&format!("[100 {}] {SESSION}", "000000110".repeat(3_000))).vcd(), "");
    assert_eq!(result["commands"].as_array().unwrap().len(), 3_002);
    assert_eq!(result["frames"][0]["unlisted"], 3_000 - 256);
    assert_eq!(result["ram"], json!({"5": 1, "6": 3, "7": 8}));
}

#[rstest]
#[case::cut_off("[10", "")]
#[case::no_data_seen("[110 000000 HHHH]", "--map RD=none")]
fn a_capture_with_no_command_and_no_nibble_never_passes(#[case] script: &str, #[case] args: &str) {
    assert!(refusal(Wave::new(script).vcd(), args).contains("nothing was decoded"));
}

#[test]
fn a_note_by_an_inferred_fact_keeps_its_rule_and_is_marked() {
    let capture = Wave::new("[100 000000010 000000110 000001100]").vcd();
    let note = &decode(&capture, "--chip VK1056B")["notes"][0];
    assert_eq!((&note["rule"], &note["inferred"]), (&json!("unsupported-command"), &json!(true)));
    assert_eq!(rules(&decode(&capture, "--chip VK1056C")), "unsupported-command");
}
