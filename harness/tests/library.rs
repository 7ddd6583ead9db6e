//! The public API, as a test of a user's own meets it.

use std::time::Duration;

use rstest::rstest;
use segrig::driver::Command::*;
use segrig::{Breach, Drive, Feature, Fitting, Limit, Need, RigError, RigErrorKind, Session};
use serde_json::{Value, json};

fn open(rig: &str) -> Session {
    Session::options().rig(rig).open().unwrap()
}

#[rstest]
fn a_capture_reports_edges_that_it_could_not_keep(#[values("sim", "emu")] rig: &str) {
    open(rig)
        .run("flood", |t| {
            let [brief, _] = t.capture_buzzer(&[Tone4k, ToneOn], 0, Duration::from_millis(5))?;
            // The tone's phase in the window is chance, and an edge in its first 8 µs gives the first level.
            let edges_us = Vec::from_iter(brief.edges_s().iter().map(|seconds| 1e6 * seconds));
            assert!(
                edges_us[0] < 125.1 + 8.0 && edges_us[edges_us.len() - 1] > 5_000.0 - 125.1,
                "{edges_us:?}"
            );
            assert!(edges_us.windows(2).all(|pair| (pair[1] - pair[0] - 125.0).abs() < 0.1), "{edges_us:?}");
            assert!(!brief.lost_edges());
            let [long, _] = t.capture_buzzer(&[], 0, Duration::from_millis(50))?;
            assert_eq!((long.edges_s().len(), long.lost_edges()), (96, true));
            // The channel that overflowed serves the next capture as if new.
            let [next, _] = t.capture_buzzer(&[], 9, Duration::from_millis(5))?;
            assert!((next.frequency_hz().unwrap() - 4_000.0).abs() < 0.1);
            Ok(())
        })
        .unwrap();
}

#[test]
fn an_edge_in_a_captures_first_8_us_gives_its_first_level() {
    let (mut session, mut counts) = (open("sim"), Vec::new());
    for delay_us in 0..250 {
        let counted = session.run("phase", |t| {
            t.send(&[Tone4k, ToneOn]);
            t.wait(Duration::from_micros(delay_us));
            let [bz, _] = t.capture_buzzer(&[], 0, Duration::from_millis(5))?;
            counts.push((bz.edges_s().len(), bz.edges_s()[0] > 125.0e-6));
            Ok(())
        });
        counted.unwrap();
    }
    counts.sort_unstable();
    counts.dedup();
    assert_eq!(counts, [(39, true), (40, false)]);
}

#[rstest]
fn a_signal_that_never_comes_is_a_failed_measurement(#[values("sim", "emu")] rig: &str) {
    let outcome = open(rig)
        .run("silence", |t| {
            let irq = t.capture_irq(&[], 3, Duration::from_millis(20))?;
            t.measure("rate", irq.frequency_hz(), Limit::between(1.0, 2.0, "Hz", "ours"));
            Ok(())
        })
        .unwrap();
    assert_eq!((outcome.passed(), outcome.snapshot()), (false, "rate: no signal\n"));
}

#[test]
fn what_the_chip_lacks_is_an_error_and_the_session_goes_on() {
    let mut session = Session::options().rig("sim").chip("VK1024B").open().unwrap();
    let mut error_of = |act: fn(&mut segrig::Bench)| {
        let ran = session.run("misuse", |t| {
            act(t);
            Ok(())
        });
        ran.unwrap_err().to_string()
    };
    assert!(error_of(|t| t.send(&[ToneOn])).contains("has no command ToneOn"));
    assert!(error_of(|t| t.write(0, &[1])).contains("this chip lacks"));
    assert!(error_of(|t| t.write(19, &[16])).contains("out of range"));
    assert!(session.run_suite("lcd.pins").unwrap()[0].passed());
}

#[test]
fn a_chip_that_stays_on_an_external_clock_is_left_on_its_own() {
    let mut stuck_chips = 0;
    for seed in 0..12 {
        let mut session = Session::options().rig("sim").seed(seed).open().unwrap();
        let before = session.run_suite("irq.f128").unwrap()[0].value("irq.f128").unwrap();
        let external = session.run_suite("clock.external").unwrap().remove(0);
        assert!(external.passed());
        stuck_chips += usize::from(external.observation("RC can be chosen again") == Some("no"));
        let after = session.run_suite("irq.f128").unwrap()[0].value("irq.f128").unwrap();
        // A seeded clock wanders by up to 1% in this time. The external one gives 125 Hz, or nothing.
        assert!((after / before - 1.0).abs() < 0.01 && (after - 125.0).abs() > 0.01, "seed {seed}");
    }
    assert!(stuck_chips > 0);
}

fn holding(rig: &str, chip: &str) -> Session {
    Session::options().rig(rig).chip(chip).open().unwrap()
}

#[rstest]
#[case::by_read("VK1128C")]
#[case::on_four_com_pins("VK1024B")]
#[case::on_eight_com_pins("VK0384")]
fn a_test_sees_the_ram_of_any_part_and_a_stuck_bit_in_it(#[case] chip: &str) {
    let fault = "stuck-bit:addr=20,bit=1,value=0";
    let mut session = Session::options().rig("sim").chip(chip).fault(fault).open().unwrap();
    let mut showing = |nibble| {
        let ran = session.run("solid", |t| {
            t.fill(nibble);
            let seen = t.view_ram()?;
            t.expect_view("solid", seen.as_ref(), &vec![nibble; t.addresses().len()]);
            Ok(())
        });
        ran.unwrap()
    };
    assert!(showing(0xD).passed());
    assert!(showing(0xF).reason().unwrap().starts_with("address 20 bit 1"));
}

#[test]
fn a_test_reads_the_chips_facts_its_clock_and_its_current_and_cycles_its_power() {
    let mut session = Session::options().rig("sim").fault("clock:scale=0.9").open().unwrap();
    let ran = session.run("facts", |t| {
        assert!(t.has(Feature::Crystal) && t.has(Fitting::CurrentSense) && !t.has(Need::WriteOnly));
        let hz = t.clock_hz()?;
        t.measure("clock", hz, Limit::around(28_800.0, 1.0, "Hz", "ours"));
        t.send(&[LcdOn]);
        let awake = t.current_ua()?;
        t.measure("awake", awake, Limit::at_least(100.0, "µA", "ours"));
        t.cycle_power();
        let (asleep, limit) = (t.current_ua()?, t.chip().limit("current.standby", t.vdd_v()).unwrap());
        t.measure("asleep", asleep, limit);
        Ok(())
    });
    assert_eq!(ran.unwrap().snapshot(), "clock: in band\nawake: in band\nasleep: in band\n");
}

#[rstest]
#[case::asked(|t: &mut segrig::Bench| t.skip("no display"), "no display")]
#[case::required(|t: &mut segrig::Bench| t.require(Feature::Irq), "has no /IRQ")]
#[case::by_a_reading(|t: &mut segrig::Bench| t.view_ram().map(drop), "multiplexers")]
#[case::by_a_queued_call(|t: &mut segrig::Bench| { t.cycle_power(); Ok(()) }, "`supply_switch`")]
fn a_test_is_skipped_with_its_reason(
    #[case] test: fn(&mut segrig::Bench) -> Result<(), RigError>,
    #[case] why: &str,
) {
    let mut session = holding("sim-least", "VK1024B");
    let outcome = session.run("skips", test).unwrap();
    assert!(outcome.skipped() && !outcome.passed() && !outcome.judged());
    assert!(outcome.reason().unwrap().contains(why), "{:?}", outcome.reason());
    assert!(session.try_run("skips too", |t| Ok(test(t)?)).unwrap().skipped());
}

#[test]
fn a_skip_does_not_hide_a_failure() {
    let ran = open("sim").run("both", |t| {
        t.expect("answer", 1, 2);
        t.skip("too late")
    });
    assert_eq!(ran.unwrap().reason(), Some("answer: expected 2, saw 1"));
}

#[test]
fn a_misuse_can_be_matched_and_a_broken_rule_must_be_allowed() {
    let mut session = open("sim");
    let mut kind_of = |test: fn(&mut segrig::Bench) -> Result<(), RigError>| {
        session.run("t", test).err().map(|fault| fault.kind())
    };
    assert_eq!(kind_of(|t| t.scan_lcd(Drive::new(0, 9)).map(drop)), Some(RigErrorKind::Misuse));
    assert_eq!(
        kind_of(|t| {
            t.send_bits(&[(1, 200), (4, 2)], 0);
            Ok(())
        }),
        Some(RigErrorKind::Misuse)
    );
    assert_eq!(
        kind_of(|t| {
            t.send_bits(&[(0b10, 2)], 0);
            Ok(())
        }),
        Some(RigErrorKind::Firmware)
    );
    assert_eq!(
        kind_of(|t| {
            t.allow(Breach::CutFrame);
            t.send_bits(&[(0b10, 2)], 0);
            Ok(())
        }),
        None
    );
}

fn saved(session: &Session) -> (Value, String) {
    let folder = tempfile::tempdir().unwrap();
    session.save(folder.path()).unwrap();
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    (serde_json::from_str(&read("results.json")).unwrap(), read("junit.xml"))
}

#[test]
fn saved_results_pass_only_once_something_was_checked_and_keep_every_failure() {
    let mut session = open("sim");
    let verdict = |session: &Session| saved(session).0["verdict"].take();
    let checks = |seen| {
        move |t: &mut segrig::Bench| {
            t.expect("answer", seen, 1);
            Ok(())
        }
    };
    assert!(!session.run("looks", |t| t.clock_hz().map(drop)).unwrap().judged());
    assert_eq!(verdict(&session), "skip");
    session.run("checks", checks(1)).unwrap();
    assert_eq!(verdict(&session), "pass");
    session.run("checks", checks(2)).unwrap();
    session.run("checks", checks(1)).unwrap();
    assert_eq!(verdict(&session), "fail");
    assert!(session.try_run("parses", |_| Ok("x".parse::<u8>().map(drop)?)).is_err());

    let (results, junit) = saved(&session);
    let tests = results["units"][0]["tests"].as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(tests.map(|test| json!([test["name"], test["verdict"], test["judged"]]))),
        json!([
            ["looks", "pass", false],
            ["checks", "pass", true],
            ["checks #2", "fail", true],
            ["checks #3", "pass", true],
            ["parses", "error", true]
        ])
    );
    assert!(
        junit.contains(r#"tests="5" failures="1" errors="1""#) && junit.contains("invalid digit"),
        "{junit}"
    );
}
