//! A bad chip fails, in a test whose name points at its fault.

use rstest::rstest;

use crate::desk::{Desk, named, tests, value};

#[rstest]
#[case("stuck-bit:addr=5,bit=2,value=1", "ram.march", "address 5 bit 2 (SEG5, COM2): expected 0, read 1")]
#[case("address-alias", "ram.march", "address 4")]
#[case("coupling", "ram.march", "address 4 bit 2")]
#[case("no-increment", "ram.increment", "expected")]
#[case("rmw-no-write", "ram.rmw.single", "expected")]
#[case("clock:scale=1.4", "clock.rc", "Hz, and must be 179200 to 332800 Hz")]
#[case("timer-tap", "irq.f64", "1024 cycles")]
#[case("wdt-never", "wdt.f128", "no signal")]
#[case("tone-swapped", "tone.frequency", "tone.4k is 2000 Hz")]
#[case("bz-in-phase", "tone.phase", "tone.4k.phase")]
#[case("open:pin=SEG20", "lcd.pins", "SEG20 follows SEG19")]
#[case("open:pin=RD", "presence", "RD: expected pulled up")]
#[case("short:pins=BZ+NBZ", "tone.frequency", "no signal")]
#[case("short:pins=WR+DATA", "presence", "WR+DATA are shorted")]
#[case("empty-socket", "presence", "the socket is empty")]
fn the_quick_plan_catches(
    #[case] fault: &str,
    #[case] test: &str,
    #[case] reason: &str,
    #[values("sim", "emu")] rig: &str,
) {
    let unit = Desk::new().run(&format!("run --rig {rig} --fault {fault} --json")).exits(1).unit();
    let found = tests(&unit).find(|found| found["name"] == test).unwrap();
    assert!(found["verdict"] == "fail" && found["reason"].as_str().unwrap().contains(reason), "{found}");
}

/// Where the edges fall between the capture's ticks is chance on `emu`, and one tick is 1 Hz of this clock.
#[rstest]
fn a_fast_clock_is_measured_to_one_tick(#[values("sim", "emu")] rig: &str) {
    let words = format!("run --rig {rig} --fault clock:scale=1.4 --only clock.rc --json");
    let hz = value(&Desk::new().run(&words).exits(1).unit(), "clock.rc");
    let period_s = |hz: f64| 2_048.0 / hz;
    assert!((period_s(hz) - period_s(358_400.0)).abs() <= 16e-9, "{hz}");
}

#[rstest]
#[case("rmw-no-write", "ram.rmw.")]
#[case("timer-tap:tap=F2", ".f2")]
#[case("wdt-never", "wdt.")]
#[case("bz-in-phase", "tone.phase")]
#[case("current:mode=standby", "current.standby")]
fn other_tests_still_pass(#[case] fault: &str, #[case] blamed: &str) {
    let unit = Desk::new().run(&format!("run --rig sim --plan full --fault {fault} --json")).exits(1).unit();
    let failed = named(&unit, "fail");
    assert!(
        failed
            .iter()
            .all(|name| name.contains(blamed) || fault.contains("standby") && *name == "bus.pull-ups"),
        "{failed:?}"
    );
}

#[test]
fn a_write_only_parts_stuck_bit_is_seen_on_the_glass() {
    let ran = Desk::new().run("run --rig emu --chip VK1024B --fault stuck-bit:addr=20,bit=1,value=0 --json");
    let unit = ran.exits(1).says("(SEG20, COM1)").unit();
    let failed = tests(&unit).find(|test| test["verdict"] == "fail").unwrap();
    assert_eq!([&failed["waveforms"][0]["pin"], &failed["waveforms"][1]["pin"]], ["COM1", "SEG20"]);
}

#[rstest]
fn each_listed_fault_fails_with_its_defaults_or_does_not_apply(
    #[values("VK1128C", "VK0256", "VK1024B")] chip: &str,
) {
    let desk = Desk::new();
    for fault in desk.run("faults --json").exits(0).json().as_array().unwrap() {
        let ran = desk.run(&format!(
            "run --rig sim --plan full --chip {chip} --fault {}",
            fault["name"].as_str().unwrap()
        ));
        assert!(
            ran.code == Some(1) || chip == "VK1024B" && ran.stderr.contains("this chip has no"),
            "{fault}: {ran:?}"
        );
    }
}

/// Each test runs alone, so that no other can fail in its place.
#[rstest]
fn an_empty_socket_never_passes(
    #[values("sim", "sim-least", "sim-5v")] rig: &str,
    #[values("VK1128C", "VK0384")] chip: &str,
) {
    let desk = Desk::new();
    for test in desk.run("tests --json").json().as_array().unwrap() {
        let name = test["name"].as_str().unwrap();
        let ran = desk.run(&format!(
            "run --rig {rig} --chip {chip} --plan full --only {name} --fault empty-socket --json"
        ));
        assert!(["fail", "skip"].contains(&ran.json()["verdict"].as_str().unwrap()), "{name}: {ran:?}");
    }
}

#[rstest]
fn a_slice_of_the_campaign_has_no_escape_and_no_false_reject(#[values("sim", "sim-5v")] rig: &str) {
    let chips = if rig == "sim" { "" } else { "--chip VK0256 --chip VK1056C" };
    Desk::new()
        .run(&format!("campaign --rig {rig} {chips} --sample 12 --good 150"))
        .exits(0)
        .says("escapes: 0 of")
        .says("false rejects: 0 of 150");
}

#[test]
fn the_campaign_finds_the_escapes_of_a_weak_plan_and_the_false_rejects_of_a_tight_one() {
    let desk = Desk::new();
    desk.write(
        "plan.toml",
        "format = 1\ntests = [\"clock.rc\"]\n[limits.\"clock.rc\"]\nmin = 255000\nmax = 257000\n",
    );
    let ran = desk.run("campaign --chip VK1128C --plan plan.toml --sample 2 --good 5");
    ran.exits(1).says("escape: --chip VK1128C --fault stuck-bit").says("false reject: --chip VK1128C --seed");
}
