//! `--reference`: one known unit, and anything about it that moves.

use rstest::rstest;

use crate::desk::{Desk, named};

const RUN: &str = "run --rig sim --plan full --reference unit.snap";

fn desk_with_reference(run: &str) -> Desk {
    let desk = Desk::new();
    desk.run(run).exits(1).says("there is no reference snapshot unit.snap");
    desk.run("accept --reference unit.snap").exits(0);
    desk
}

#[test]
fn two_hundred_runs_on_a_noisy_link_give_no_diff() {
    let desk = desk_with_reference(RUN);
    let stored = desk.read("unit.snap");
    let mut retries = std::collections::BTreeSet::new();
    for run in 1..=200 {
        let rate = f64::from(run) * 1e-5;
        let unit = desk.run(&format!("{RUN} --rig-fault link-noise:rate={rate} --json")).exits(0).unit();
        retries.insert(unit["link_retries"].as_u64());
    }
    assert!(retries.len() > 50, "the runs did not differ");
    assert!(desk.read("unit.snap") == stored && !desk.path("unit.snap.new").exists());
}

#[rstest]
#[case("--fault clock:scale=0.9", "clock.rc moved from 256000 Hz to 230400 Hz, by -10% (allowed: ± 3%)")]
#[case("--seed 7", "+clock.rc = ")]
fn a_unit_that_moved_fails_though_every_limit_holds(#[case] flags: &str, #[case] words: &str) {
    let desk = desk_with_reference(RUN);
    desk.run(&format!("{RUN} {flags} --out out")).exits(1).says(words);
    assert_eq!(named(&desk.json("out/results.json")["units"][0], "fail"), ["reference"]);
    assert!(desk.read("out/summary.md").contains(words));
    desk.run("accept --reference unit.snap").exits(0);
    desk.run(&format!("{RUN} {flags}")).exits(0);
}

#[rstest]
fn any_unit_repeats_on_a_noisy_link(
    #[values("sim", "sim-direct")] rig: &str,
    #[values("VK1128C", "VK0256", "VK1024B")] chip: &str,
) {
    for seed in 1..=5 {
        let run = format!("run --rig {rig} --chip {chip} --seed {seed} --plan full --reference unit.snap");
        let desk = desk_with_reference(&run);
        for rate in [0.0003, 0.001] {
            desk.run(&format!("{run} --rig-fault link-noise:rate={rate}")).exits(0);
        }
    }
}

#[test]
fn an_edited_tolerance_counts_and_outlasts_accepting() {
    let run = "run --rig sim --only clock.rc --reference unit.snap";
    let desk = desk_with_reference(run);
    desk.write("unit.snap", desk.read("unit.snap").replace("Hz ± 3%", "Hz +- 15%"));
    desk.run(&format!("{run} --fault clock:scale=0.9")).exits(0);
    desk.run(&format!("{run} --fault clock:scale=0.8")).exits(1);
    let pending = insta::Snapshot::from_file(&desk.path("unit.snap.new")).unwrap();
    assert!(pending.as_text().unwrap().to_string().ends_with("clock.rc = 204800 Hz ± 15%"));
}

#[test]
fn a_failing_unit_is_not_offered() {
    let desk = desk_with_reference(RUN);
    desk.run(&format!("{RUN} --fault stuck-bit")).exits(1).says("offers no new one");
    desk.run("accept --reference unit.snap").exits(2);
}

#[test]
fn a_mistake_in_the_file_is_named_by_its_line() {
    let desk = desk_with_reference(RUN);
    let text = desk.read("unit.snap").replace("256000 Hz ± 3%", "256000 Hz ± 3 Hz");
    let line = text.lines().position(|line| line.ends_with("± 3 Hz")).unwrap() + 1;
    desk.write("unit.snap", text);
    desk.run(RUN).exits(2).says(&format!("unit.snap:{line}: `3 Hz` is no tolerance"));
    desk.run(&format!("{RUN}2 --chip all")).exits(2).says("of one unit");
}

#[test]
fn the_workflows_reference_is_that_of_the_typical_chip() {
    let desk = Desk::new();
    desk.write("unit.snap", include_str!("../../../snapshots/reference.snap"));
    assert!(!desk.run(RUN).exits(0).stderr.contains("did not measure"));
}
