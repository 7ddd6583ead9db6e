//! The Pico as its own logic analyser: `bus.frames`, and `--trace` on a wired rig.

use rstest::rstest;

use crate::desk::{Desk, named, value};

const FRAMES: &str = "--plan full --only presence --only bus.frames";

#[rstest]
fn one_golden_serves_every_rig(
    #[values("sim-5v", "sim-least", "sim-direct", "emu", "emu-5v", "emu-direct")] rig: &str,
    #[values("VK1128C", "VK0256", "VK1024B")] chip: &str,
) {
    let ran = Desk::new().run(&format!("run --rig {rig} --chip {chip} {FRAMES} --json")).exits(0);
    assert_eq!(named(&ran.unit(), "pass"), ["presence", "bus.frames"]);
    assert!(ran.json()["notes"].as_array().is_none_or(Vec::is_empty), "the golden is missing");
    let least_us = if rig.ends_with("5v") { 1.67 } else { 3.34 };
    let [shortest, longest] =
        ["shortest", "longest"].map(|end| value(&ran.unit(), &format!("bus.frames.wr.{end}")));
    assert!(least_us - 0.02 <= shortest && shortest <= longest, "{shortest} to {longest}");
}

#[test]
fn one_golden_serves_200_seeded_chips() {
    let desk = Desk::new();
    desk.write("plan.toml", "format = 1\ntests = [\"presence\", \"bus.frames\"]");
    desk.run("campaign --plan plan.toml --sample 0 --good 200").exits(0).says("false rejects: 0 of 200");
}

#[test]
fn a_frame_that_differs_is_a_diff_in_words_and_bits() {
    const GOLDEN: &str = "goldens/VK1128C/bus.frames.snap";
    let (desk, run) = (Desk::new(), format!("run --rig sim {FRAMES} --snapshots goldens"));
    desk.run(&run).exits(1);
    desk.run("accept --snapshots goldens").exits(0);
    desk.write(GOLDEN, desk.read(GOLDEN).replace("[100 00000011 0]", "[100 00000011 1]"));
    desk.run(&run).exits(1).says("+frame: COMMAND LCD ON (0x03) [100 00000011 0]");
}

#[test]
fn a_folder_from_before_the_test_passes_and_says_how_to_add_it() {
    let (desk, run) = (Desk::new(), format!("run --rig sim {FRAMES} --snapshots goldens"));
    desk.run("run --rig sim --only presence --snapshots goldens").exits(1);
    desk.run("accept --snapshots goldens").exits(0);
    desk.run(&run).exits(0).says("no golden yet for bus.frames").says("segrig accept --snapshots goldens");
    desk.run("accept --snapshots goldens").exits(0).says("bus.frames.snap");
    assert!(!desk.run(&run).exits(0).stderr.contains("no golden"));
}

#[test]
fn a_wired_rigs_trace_decodes() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    desk.run("run --rig rig.toml --only ram.increment --trace").exits(0);
    assert!(desk.read("trace.vcd").contains("virtual rig"));
    desk.run("decode trace.vcd --chip VK1128C").exits(0).says("READ at 0").says("no violation");
}

#[test]
fn a_wired_rigs_trace_keeps_the_failing_test_after_one_that_overflowed() {
    let desk = Desk::new();
    let _emulator = desk.emulate("--chip VK0256 --fault ignore:command=tone-off", "");
    desk.run("run --rig rig.toml --chip VK0256 --plan full --only ram.march.nibble --only tone.off --trace")
        .exits(1)
        .says("only the first frames of ram.march.nibble");
    let decoded = desk.run("decode trace.vcd --chip VK0256").stdout;
    let after_the_march = &decoded[decoded.rfind("READ").unwrap()..];
    assert!(after_the_march.find("TONE ON").unwrap() < after_the_march.rfind("TONE OFF").unwrap());
}

#[test]
fn the_whole_plan_passes_while_a_wired_rig_is_traced() {
    let desk = Desk::new();
    let (_emulator, port) = desk.emulate("--like emu-direct --chip VK1024B", "");
    desk.run(&format!("init --direct --chip VK1024B --port {port} --force")).exits(0);
    desk.run("run --rig rig.toml --plan full --trace").exits(0);
    desk.run("decode trace.vcd --chip VK1024B").says("BIAS 1/3 with 2 COM");
}
