//! The plan `production`: the verdicts of `full`, sooner.

use rstest::rstest;
use serde_json::Value;

use crate::desk::{Desk, named, tests, value};

const PRODUCTION: &str = "run --rig sim --plan production --json";

/// The slow taps' tests that were timed in this way.
fn timed<'a>(unit: &'a Value, way: &str) -> Vec<&'a str> {
    let matching = tests(unit).filter(|test| test["observations"]["15: how the tap was timed"] == way);
    matching.map(|test| test["name"].as_str().unwrap()).collect()
}

/// Bench time on `sim` is the model's, and the same on every host.
#[rstest]
#[case("VK1128C", 4.0)]
#[case("VK0256", 5.0)]
fn a_typical_chip_takes_every_shortcut(#[case] chip: &str, #[case] most_s: f64) {
    let unit = Desk::new().run(&format!("{PRODUCTION} --chip {chip}")).exits(0).unit();
    assert_eq!((timed(&unit, "run forward").len(), timed(&unit, "whole").len()), (10, 0));
    assert!(unit["bench_time_s"].as_f64().unwrap() <= most_s, "{}", unit["bench_time_s"]);
    assert_eq!(unit["coverage"]["ran"], unit["coverage"]["possible"]);
}

#[test]
fn the_firmware_takes_the_shortcuts_too() {
    let unit = Desk::new().run("run --rig emu --plan production --only *.f1 --json").exits(0).unit();
    assert_eq!(timed(&unit, "run forward"), ["irq.f1", "wdt.f1"]);
}

#[test]
fn a_chip_whose_counter_does_not_run_forward_is_timed_whole_and_judged_by_that() {
    let desk = Desk::new();
    let run = |flags: String| desk.run(&format!("{PRODUCTION} --only irq.f* --only wdt.f* {flags}"));
    let is_timed_whole =
        |seed: &u32| timed(&run(format!("--seed {seed}")).exits(0).unit(), "whole").len() == 10;
    let seed = (0..20).find(is_timed_whole).expect("the model draws such chips");
    // On such a chip these taps have an edge just where a single look would expect F1's.
    for (fault, test) in [("timer", "irq.f1"), ("wdt", "wdt.f1")] {
        for tap in ["F4", "F8", "F16", "F32"] {
            let unit = run(format!("--seed {seed} --fault {fault}-tap:tap=F1,acts_as={tap}")).exits(1).unit();
            assert!(named(&unit, "fail").contains(&test), "{fault} {tap}");
        }
    }
}

#[test]
fn a_wrong_tap_fails_by_its_whole_period() {
    let unit = Desk::new().run(&format!("{PRODUCTION} --fault timer-tap:tap=F2,acts_as=F4")).exits(1).unit();
    assert_eq!([named(&unit, "fail"), timed(&unit, "whole")], [["irq.f2", "wdt.f2"]; 2]);
    assert!((value(&unit, "irq.f2") - 3.906).abs() < 0.01);
}

#[test]
fn a_plans_own_limit_keeps_its_test_whole() {
    let desk = Desk::new();
    desk.write(
        "plan.toml",
        "format = 1\ntests = [\"irq.f*\"]\nshortcuts = true\n[limits.\"irq.f2\"]\nmax = 1.9",
    );
    let unit = desk.run("run --rig sim --plan plan.toml --json").exits(1).unit();
    assert_eq!((named(&unit, "fail"), timed(&unit, "run forward").len()), (vec!["irq.f2"], 4));
}

#[test]
fn it_offers_no_golden_with_gaps() {
    let desk = Desk::new();
    desk.run("run --rig sim --plan production --snapshots own").exits(1).says("run --plan full for those");
    assert!(!desk.path("own").exists());
}

#[test]
fn a_users_file_of_that_name_still_loads() {
    let desk = Desk::new();
    desk.write("production", "format = 1\ntests = [\"presence\"]");
    let results = desk.run(PRODUCTION).exits(0).json();
    assert_eq!(results["plan"], "production (from production, not the built-in one)");
}

#[rstest]
fn a_slice_of_the_campaign_has_no_escape_and_no_false_reject(#[values("VK1128C", "VK0256")] chip: &str) {
    Desk::new().run(&format!("campaign --plan production --chip {chip} --sample 20 --good 30")).exits(0);
}

#[test]
fn a_stuck_bus_wire_is_caught_where_nothing_can_be_read() {
    Desk::new()
        .run("run --rig sim-least --chip VK1024B --plan production --fault short:pins=WR+VDD")
        .exits(1);
}
