//! `run` on sound rigs with good chips, and the contract of its output.

use std::collections::{BTreeMap, BTreeSet};

use rstest::rstest;
use serde_json::json;

use crate::desk::{Desk, Ran, measurement, named, tests, value};

#[rstest]
fn emu_is_flashed_and_passes_in_an_empty_folder(#[values("VK1128C", "vk0256", "VK1024B")] chip: &str) {
    let ran = Desk::new().run(&format!("run --rig emu --chip {chip} --json")).exits(0);
    assert_eq!((&ran.json()["rig"]["kind"], &ran.json()["rig"]["flashed"]), (&json!("emu"), &json!(true)));
    assert!(named(&ran.unit(), "pass").contains(&"lcd.pins"));
}

#[rstest]
#[case("emu", "VK1128C")]
#[case("emu-5v", "VK0256")]
fn the_full_plan_gives_the_same_on_emu_as_on_sim(#[case] rig: &str, #[case] chip: &str) {
    let on_both = |flags: &str| {
        let run =
            |rig: &str| Desk::new().run(&format!("run --rig {rig} --chip {chip} --plan full {flags} --json"));
        [rig, &rig.replace("emu", "sim")].map(|rig| run(rig).exits(0).unit())
    };
    let [emu, sim] = on_both("--seed 3");
    assert_eq!(named(&emu, "pass"), named(&sim, "pass"));
    // A seeded chip's clock wanders, so only a steady one can be compared this closely.
    let [emu, sim] =
        on_both("--fault clock:scale=1.1234 --only irq.f1 --only irq.f128 --only tone.frequency");
    for name in ["irq.f1", "irq.f128", "tone.4k"] {
        assert!((value(&emu, name) / value(&sim, name) - 1.0).abs() < 20e-6, "{name}");
    }
}

#[rstest]
fn every_chip_passes_the_full_plan(#[values("sim", "sim-least", "sim-5v")] rig: &str) {
    let results = Desk::new().run(&format!("run --rig {rig} --chip all --plan full --json")).exits(0).json();
    assert_eq!(results["units"].as_array().unwrap().len(), 29);
}

#[test]
fn results_keep_the_contract() {
    let desk = Desk::new();
    let ran = desk.run("run --rig sim --json --out out --serial 007 --lot 1e3").exits(0);
    let (results, unit) = (ran.json(), ran.unit());
    assert_eq!(desk.json("out/results.json"), results);
    assert_eq!(
        [&results["format"], &results["verdict"], &results["rig"]["kind"]],
        [&json!(1), &json!("pass"), &json!("sim")]
    );
    assert_eq!([&unit["chip"], &unit["serial"], &unit["lot"]], ["VK1128C", "007", "1e3"]);
    let tone = measurement(&unit, "tone.4k");
    assert_eq!(
        [&tone["value"], &tone["unit"], &tone["min"], &tone["max"]],
        [&json!(4000.0), &json!("Hz"), &json!(2800.0), &json!(5200.0)]
    );
    assert_eq!([value(&unit, "irq.f128"), value(&unit, "tone.2k")], [125.0, 2000.0]);
    assert!((value(&unit, "wdt.f128") - 0.032).abs() < 1e-4);
    assert!(tests(&unit).all(|test| test["reason"].is_null() == (test["verdict"] == "pass")));
    for file in ["junit.xml", "summary.md"] {
        assert!(desk.read(&format!("out/{file}")).contains("no test of silicon"));
    }
}

#[test]
fn a_faster_clock_shows_on_emu_within_100_ppm_and_still_passes() {
    let [plain, fast] = ["", "--fault clock:scale=1.05"]
        .map(|fault| Desk::new().run(&format!("run --rig emu --json {fault}")).exits(0).unit());
    for name in ["tone.2k", "tone.4k", "irq.f128"] {
        assert!((value(&fast, name) / value(&plain, name) / 1.05 - 1.0).abs() < 100e-6, "{name}");
    }
}

#[test]
fn timestamps_reach_past_eight_seconds() {
    let unit = Desk::new()
        .run("run --rig emu --plan full --only wdt.f1 --fault clock:scale=0.48 --json")
        .exits(1)
        .unit();
    assert!((value(&unit, "wdt.f1") - 4.096 / 0.48).abs() < 1e-3);
}

#[test]
fn a_value_near_its_limit_is_marginal() {
    Desk::new().run("run --rig sim --fault clock:scale=1.29").exits(0).says("<- marginal");
}

#[test]
fn a_seed_gives_the_same_chip_again_and_another_seed_another() {
    let [one, again, other] = [5, 5, 6].map(|seed| Desk::new().run(&format!("run --rig sim --plan full --json --seed {seed}")).exits(0).unit()["tests"].take());
    assert_eq!(one, again);
    assert_ne!(one, other);
}

#[test]
fn seeds_reach_every_side_of_each_open_point() {
    let mut seen: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (seed, chip) in (0..40).zip(["VK1128C", "VK0256"].into_iter().cycle()) {
        let unit = Desk::new()
            .run(&format!("run --rig sim --chip {chip} --plan full --json --seed {seed}"))
            .exits(0)
            .unit();
        for (what, answer) in tests(&unit).filter_map(|test| test["observations"].as_object()).flatten() {
            seen.entry(what.clone()).or_default().insert(answer.to_string());
        }
    }
    for point in [1, 2, 3, 4, 6, 7, 8, 9, 10, 11] {
        let mut observations = seen.iter().filter(|(what, _)| what.starts_with(&format!("{point}: ")));
        assert!(observations.any(|(_, answers)| answers.len() > 1), "open point {point}: {seen:#?}");
    }
}

#[rstest]
fn a_test_alone_has_the_verdict_that_it_has_among_the_others(
    #[values(
        "--seed 9",
        "--fault timer-tap",
        "--fault coupling",
        "--fault transition:to=0",
        "--fault address-alias"
    )]
    chip: &str,
) {
    let desk = Desk::new();
    let together = desk.run(&format!("run --rig sim --plan full --json {chip}")).unit();
    for test in tests(&together) {
        let alone = desk
            .run(&format!(
                "run --rig sim --plan full --json {chip} --only {}",
                test["name"].as_str().unwrap()
            ))
            .unit();
        assert_eq!(
            (&alone["tests"][0]["name"], &alone["tests"][0]["verdict"]),
            (&test["name"], &test["verdict"])
        );
    }
}

#[test]
fn ram_and_tone_tests_run_during_the_wait_for_the_watchdog() {
    let unit = Desk::new().run("run --rig sim --plan full --json").exits(0).unit();
    let span = |name| {
        let test = tests(&unit).find(|test| test["name"] == name).unwrap();
        let start = test["started_s"].as_f64().unwrap();
        start..start + test["duration_s"].as_f64().unwrap()
    };
    assert!(
        ["ram.march", "tone.frequency", "lcd.mapping"]
            .into_iter()
            .all(|name| span("wdt.f1").contains(&span(name).end))
    );
}

#[test]
fn a_write_only_part_on_the_least_rig_says_that_only_its_presence_was_tested() {
    let desk = Desk::new();
    desk.run("run --rig emu-least --chip VK1056C --out out").exits(0).says("Only presence was tested");
    assert!(desk.read("out/summary.md").contains("Only presence was tested"));
    desk.run("run --rig emu-least --chip VK1056C --fault empty-socket").exits(1).says("the socket is empty");
}

#[test]
fn a_run_that_proves_no_chip_is_no_pass() {
    let ran = Desk::new()
        .run("run --rig sim --plan full --only current.* --json")
        .exits(2)
        .says("proves that a chip is there");
    assert_eq!(ran.json()["verdict"], "skip");
}

#[test]
fn the_rig_is_never_a_model_by_default() {
    let desk = Desk::new();
    desk.run("run").exits(2).says("SEGRIG_RIG");
    Ran::of(desk.command("run").env("SEGRIG_RIG", "sim")).exits(0).says("no test of silicon");
}

#[test]
fn rigs_run_side_by_side_and_a_dead_one_stops_no_other() {
    let desk = Desk::new();
    desk.write("lab/a.toml", "format = 1\nkind = \"sim\"\nchip = \"VK0256\"\n");
    desk.write("lab/b.toml", "format = 1\nchip = \"VK1128C\"\nport = \"unplugged\"\n");
    let results =
        desk.run("run --rig lab --rig emu --json --out out").exits(3).says("unplugged does not exist").json();
    let verdicts: Vec<_> = results["units"]
        .as_array()
        .unwrap()
        .iter()
        .map(|unit| [&unit["rig"]["name"], &unit["verdict"]])
        .collect();
    assert_eq!(verdicts, [["a", "pass"], ["b", "error"], ["emu", "pass"]]);
    let junit = desk.read("out/junit.xml");
    assert_eq!((junit.matches("<error ").count(), junit.matches("<failure ").count()), (1, 0));
}

#[test]
fn a_chips_fault_is_a_failure_in_junit_and_its_serial_number_stays_text() {
    let desk = Desk::new();
    Ran::of(desk.command("run --rig sim --fault wdt-never --out out --serial").arg("<b>|*1*&\"")).exits(1);
    let (junit, summary) = (desk.read("out/junit.xml"), desk.read("out/summary.md"));
    assert_eq!((junit.matches("<error ").count(), junit.matches("<failure ").count()), (0, 1));
    assert!(junit.contains("&lt;b&gt;|*1*&amp;&quot;") && !junit.contains("<b>"));
    assert!(summary.contains(r"&#60;b&#62;\|\*1\*&#38;") && summary.contains("```diff"));
}

#[test]
fn a_full_disk_is_an_error_that_keeps_the_earlier_results() {
    let desk = Desk::new();
    desk.run("run --rig sim --out out").exits(0);
    let earlier = desk.read("out/results.json");
    // A limit on the size of files stands in for the disk.
    let script = format!(
        "trap '' XFSZ; ulimit -f 2; exec {} run --rig sim --out out --fault coupling",
        crate::desk::SEGRIG
    );
    Ran::of(desk.program("sh").args(["-c", &script])).exits(3).says("free space").says("ram.march failed");
    assert_eq!(desk.read("out/results.json"), earlier);
    assert_eq!(std::fs::read_dir(desk.path("out")).unwrap().count(), 3);
}

#[rstest]
#[case("sim")]
#[case("emu")]
fn our_own_trace_breaks_the_protocol_only_on_purpose(#[case] rig: &str) {
    let desk = Desk::new();
    let deliberate = ["ram.cut-frames", "bus.margin", "open.address-wrap", "open.cut-bits"];
    let slow = if rig == "emu" { r#", "irq.f[1248]", "wdt.f[1248]""# } else { "" };
    desk.write("plan.toml", format!("format = 1\nexclude = [\"{}\"{slow}]", deliberate.join("\", \"")));
    desk.run(&format!("run --rig {rig} --plan plan.toml --trace")).exits(0);
    desk.run("decode trace.vcd --chip VK1128C").exits(0).says("no violation");
    for test in deliberate {
        desk.run(&format!("run --rig {rig} --plan full --only presence --only {test} --trace")).exits(0);
        desk.run("decode trace.vcd --chip VK1128C").exits(1);
    }
}

#[test]
fn tests_that_only_observe_are_never_counted_as_passes() {
    let desk = Desk::new();
    desk.run("run --rig sim --plan full --out out")
        .exits(0)
        .says("63 passed, 0 failed, 8 observed, 3 skipped");
    let unit = desk.json("out/results.json")["units"][0].take();
    let observed = Vec::from_iter(tests(&unit).filter(|test| test["judged"] == false));
    assert!(observed.len() == 8 && observed.iter().all(|test| test["verdict"] == "pass"));
    assert_eq!(desk.read("out/junit.xml").matches("observed, and not judged").count(), 8);
    assert!(desk.read("out/summary.md").contains("| 63 | 0 | 8 | 3 |"));
    desk.run("report out --html out.html").exits(0);
    assert_eq!(desk.read("out.html").matches(">○</td>").count(), 8);

    let empty = desk.run("run --rig sim --plan full --only open.* --fault empty-socket").exits(2);
    assert!(!empty.says("0 passed, 0 failed, 7 observed").stdout.contains(" pass "));
}

const HALF_THE_CLOCK: &str = "[limits.'clock.rc']\nat_3v = { min = 90_000, max = 166_000 }\n\
    at_5v = { min = 90_000, max = 166_000 }\nsource = 'its sheet'\n";

#[rstest]
#[case::another_clock("VK1128C", HALF_THE_CLOCK.to_owned(), "clock:scale=1.4")]
#[case::another_clock_on_the_lcd_pins("VK1024B", HALF_THE_CLOCK.to_owned(), "clock:scale=0.6")]
#[case::another_prescaler("VK1128C", format!("clock.prescaler = 4\n{HALF_THE_CLOCK}"), "timer-tap")]
#[case::gaps("VK1056C", "seg_pins = ['0-2', 5, 7, '26-30']".to_owned(), "short:pins=SEG5+SEG7")]
#[case::no_com3("VK1128C", "seg_pins = [1, 3, 5, 7]\ncom_pins = ['0-2']".to_owned(), "open:pin=COM2")]
#[case::no_com_of_the_half_duty("VK1024B", "com_pins = [2, 3]".to_owned(), "open:pin=COM3")]
#[case::no_com0("VK0256", "seg_pins = [1, 3]\ncom_pins = [1, 2, 4, 7]".to_owned(), "swap:pins=COM2+COM4")]
fn a_users_chip_is_modelled_as_its_file_says(#[case] like: &str, #[case] keys: String, #[case] fault: &str) {
    let desk = Desk::new();
    desk.write("own.toml", format!("format = 1\nname = 'own'\nlike = '{like}'\n{keys}"));
    desk.run("run --rig sim --plan full --chip own.toml").exits(1).says("no golden");
    desk.run("accept").exits(0);
    desk.run("campaign --chip own.toml --sample 0 --good 30").exits(0);
    desk.run(&format!("run --rig sim --plan full --chip own.toml --fault {fault}")).exits(1);
}

#[test]
fn the_log_shows_each_request_and_its_reply() {
    let desk = Desk::new();
    let logged =
        |level| Ran::of(desk.command("run --rig sim --only presence").env("RUST_LOG", level)).exits(0);
    logged("debug").says("request sequence=1").says("reply=Done");
    logged("trace").says("answer=[PullUp");
    assert_eq!(logged("").stderr, "");
}
