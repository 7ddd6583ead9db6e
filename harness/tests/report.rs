//! `segrig report`, on result files whose every figure is known.

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Output, Stdio};

use rstest::rstest;
use rust_stdf::StdfRecord;
use rust_stdf::stdf_file::StdfReader;
use serde_json::{Value, json};
use tempfile::TempDir;

/// The results of one attempt at one unit, with one measurement whose limits are 70 and 130 Hz.
fn attempt(serial: &str, number: u32, hertz: f64) -> Value {
    let passes = (70.0..=130.0).contains(&hertz);
    let verdict = if passes { "pass" } else { "fail" };
    json!({
        "format": 1, "verdict": verdict, "plan": "full", "started": "2026-01-02T03:04:05Z", "rig": {"kind": "sim"},
        "units": [{
            "chip": "VK1128C", "verdict": verdict, "serial": serial, "lot": "L1", "attempt": number,
            "bench_time_s": 1.5,
            "tests": [{
                "name": "irq.timer", "verdict": verdict, "reason": (!passes).then_some("the clock is off"),
                "measurements": [{"name": "irq.f128", "value": hertz, "unit": "Hz", "min": 70.0, "max": 130.0}],
            }],
        }],
    })
}

/// `results` with one field of its unit changed.
fn with(mut results: Value, field: &str, value: Value) -> Value {
    results["units"][0][field] = value;
    results
}

fn measurement(results: &mut Value) -> &mut Value {
    &mut results["units"][0]["tests"][0]["measurements"][0]
}

fn lot(values: impl IntoIterator<Item = f64>, prefix: &str) -> Vec<Value> {
    values.into_iter().zip(1..).map(|(hertz, n)| attempt(&format!("{prefix}{n}"), 1, hertz)).collect()
}

/// So many values from 80 Hz up, 1 Hz apart.
fn ramp(units: u32) -> impl Iterator<Item = f64> {
    (0..units).map(|n| 80.0 + f64::from(n))
}

struct Lab(TempDir);

impl Lab {
    fn holding(results: impl IntoIterator<Item = Value>) -> Self {
        let lab = Self(TempDir::new().unwrap());
        lab.store("lot", results);
        lab
    }

    fn store(&self, dir: &str, results: impl IntoIterator<Item = Value>) {
        for (place, results) in results.into_iter().enumerate() {
            self.write(&format!("{dir}/units/{place:03}/results.json"), &results.to_string());
        }
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.0.path().join(name)).unwrap()).into_owned()
    }

    fn segrig(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_segrig"));
        command.args(args.split(' ')).current_dir(self.0.path());
        command
    }

    fn try_report(&self, args: &str) -> Output {
        self.segrig(&format!("report {args}")).output().unwrap()
    }

    fn report(&self, args: &str) -> String {
        let output = self.try_report(args);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, args: &str) -> Value {
        serde_json::from_str(&self.report(&format!("{args} --json"))).unwrap()
    }

    fn html(&self, args: &str) -> String {
        self.report(&format!("{args} --html r.html"));
        self.read("r.html")
    }

    fn csv(&self) -> Vec<BTreeMap<String, String>> {
        self.report("lot --csv r.csv");
        csv::Reader::from_path(self.0.path().join("r.csv"))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    fn stdf(&self) -> Vec<StdfRecord> {
        self.report("lot --stdf r.stdf");
        StdfReader::new(self.0.path().join("r.stdf")).unwrap().get_record_iter().map(Result::unwrap).collect()
    }
}

macro_rules! records {
    ($stdf:expr, $kind:ident) => {
        $stdf
            .iter()
            .filter_map(|r| if let StdfRecord::$kind(r) = r { Some(r) } else { None })
            .collect::<Vec<_>>()
    };
}

fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

#[track_caller]
fn assert_close(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < 1e-9, "{found} is not {expected}");
}

#[test]
fn a_failing_lot_names_its_bad_units_and_still_exits_0() {
    let lab = Lab::holding(lot([100.0, 150.0, 101.0, 60.0], "U"));
    let summary = lab.report("lot");
    assert!(summary.contains("FAIL: 2 of 4 units failed"), "{summary}");
    let blamed: Vec<_> =
        summary.lines().filter(|line| line.ends_with("irq.timer: the clock is off")).collect();
    assert!(blamed.len() == 2 && blamed[0].contains("U2") && blamed[1].contains("U4"), "{summary}");
    assert_eq!(lab.json("lot")["pareto"], json!([{"test": "irq.timer", "first": 2, "units": 2}]));
}

#[test]
fn a_qualified_lot_shows_exactly_its_two_bad_units_and_why() {
    let lab = Lab::holding([]);
    let qualify =
        "qualify --rig sim --units 30 --fault-unit 7:stuck-bit --fault-unit 19:tone-swapped --out lot";
    assert_eq!(lab.segrig(qualify).output().unwrap().status.code(), Some(1));
    let report = lab.json("lot");
    let units = report["units"].as_array().unwrap().iter();
    let bad: Vec<_> = units.filter(|unit| unit["verdict"] != "pass").collect();
    assert_eq!(bad.iter().map(|unit| &unit["serial"]).collect::<Vec<_>>(), ["0007", "0019"]);
    assert!(bad[0]["why"].as_str().unwrap().contains("address 5 bit 2"), "{}", bad[0]);
    assert!(bad[1]["why"].as_str().unwrap().contains("tone.4k"), "{}", bad[1]);
    let page = lab.html("lot");
    for plot in ["RAM map with 1 bad bit", "Waveforms of BZ", "Waveforms of COM", "IRQ</text>", "WR pulse"] {
        assert!(page.contains(plot), "{plot}");
    }
}

#[test]
fn retests_and_rig_errors_count_as_they_should() {
    let error = |serial, number| with(attempt(serial, number, 0.0), "verdict", json!("error"));
    let mut cut_short = attempt("E", 1, 100.0);
    cut_short["incomplete"] = json!(true);
    let lab = Lab::holding([
        attempt("A", 2, 100.0),
        attempt("A", 1, 150.0),
        error("B", 1),
        attempt("B", 2, 102.0),
        attempt("C", 1, 140.0),
        error("C", 2),
        error("D", 1),
        cut_short,
    ]);
    let report = lab.json("lot");
    assert_eq!(column(&report["units"], "verdict"), json!(["pass", "pass", "fail", "error", "incomplete"]));
    assert_close(&report["yield"]["first_pass"], 1.0 / 3.0);
    assert_close(&report["yield"]["final"], 2.0 / 3.0);
    assert_close(&report["populations"][0]["measurements"][0]["mean"], 114.0);
    assert!(lab.html("lot").contains("passed a retest"));

    let finals: Vec<_> = lab.csv().iter().map(|row| row["final"] == "true").collect();
    assert_eq!(finals, [false, true, false, true, true, false, true, true]);
    let stdf = lab.stdf();
    let parts: Vec<_> = records!(stdf, PRR).iter().map(|part| (part.part_flg[0], part.hard_bin)).collect();
    assert_eq!(parts, [(8, 2), (1, 1), (20, 3), (1, 1), (20, 3), (9, 2), (20, 3), (20, 3)]);
}

#[test]
fn a_unit_without_a_verdict_keeps_the_report_from_passing() {
    let lab = Lab::holding([attempt("A", 1, 100.0), with(attempt("B", 1, 100.0), "verdict", json!("skip"))]);
    assert_eq!(lab.json("lot/units/000")["verdict"], "pass");
    assert_eq!(lab.json("lot")["verdict"], "incomplete");
}

#[test]
fn a_plain_run_is_never_taken_for_a_retest() {
    let lab = Lab::holding([150.0, 100.0].map(|hertz| with(attempt("A", 1, hertz), "attempt", Value::Null)));
    assert_eq!(lab.json("lot")["headline"], "1 of 2 units failed");
    let stdf = lab.stdf();
    assert_eq!(records!(stdf, PRR).iter().map(|part| &part.part_id).collect::<Vec<_>>(), ["A#1", "A#2"]);
}

#[test]
fn lots_that_share_serial_numbers_stay_apart_and_a_file_counts_once() {
    let lab = Lab::holding([attempt("1", 1, 150.0)]);
    lab.store("other", [attempt("1", 1, 150.0), attempt("1", 2, 100.0)]);
    let report = lab.json("lot other ./other/units");
    assert_eq!(column(&report["units"], "attempts"), json!([["fail"], ["fail", "pass"]]));
    assert_eq!(report["warnings"].as_array().unwrap().len(), 1);
}

#[rstest]
#[case(json!(70.0), json!(130.0), 24.5)]
#[case(json!(70.0), json!(110.0), 15.5)]
#[case(Value::Null, json!(130.0), 35.5)]
#[case(json!(70.0), Value::Null, 24.5)]
fn cpk_is_taken_to_the_nearer_limit(#[case] min: Value, #[case] max: Value, #[case] room: f64) {
    let mut units = lot(ramp(30), "U");
    for unit in &mut units {
        measurement(unit)["min"] = min.clone();
        measurement(unit)["max"] = max.clone();
    }
    let series = &Lab::holding(units).json("lot")["populations"][0]["measurements"][0];
    // The sample variance of n consecutive integers is n (n + 1) / 12.
    let deviation = 77.5_f64.sqrt();
    assert_close(&series["mean"], 94.5);
    assert_close(&series["deviation"], deviation);
    assert_close(&series["cpk"], room / (3.0 * deviation));
}

#[rstest]
#[case(ramp(24).collect(), "too few units")]
#[case(vec![100.1; 30], "no spread")]
fn cpk_is_withheld_with_its_reason(#[case] values: Vec<f64>, #[case] reason: &str) {
    let series = &Lab::holding(lot(values, "U")).json("lot")["populations"][0]["measurements"][0];
    assert_eq!((&series["cpk"], &series["cpk_withheld"]), (&Value::Null, &json!(reason)));
}

#[test]
fn chips_corners_rigs_and_limits_are_never_pooled() {
    let mut other_limit = attempt("E", 1, 104.0);
    measurement(&mut other_limit)["max"] = json!(120.0);
    let lab = Lab::holding([
        attempt("A", 1, 100.0),
        with(attempt("A", 1, 101.0), "chip", json!("VK0256")),
        with(attempt("A", 1, 102.0), "corner", json!({"temperature_c": 85.0})),
        with(attempt("A", 1, 103.0), "rig", json!({"kind": "hardware"})),
        other_limit,
    ]);
    let report = lab.json("lot");
    let means: Value = report["populations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|p| column(&p["measurements"], "mean"))
        .collect();
    assert_eq!(means, json!([[101.0], [100.0, 104.0], [103.0], [102.0]]));
    assert!(lab.html("lot").contains("4 of 5 units: Virtual rig"));
    let stdf = lab.stdf();
    let counts: Vec<_> =
        records!(stdf, TSR).iter().filter(|t| t.test_typ == 'P').map(|t| t.exec_cnt).collect();
    assert_eq!(counts, [1, 2, 1, 1]);
}

#[test]
fn a_missing_value_is_a_failure_and_no_zero() {
    let mut silent = attempt("B", 1, 0.0);
    measurement(&mut silent)["value"] = Value::Null;
    let lab = Lab::holding([attempt("A", 1, 100.0), silent]);
    let series = &lab.json("lot")["populations"][0]["measurements"][0];
    assert_eq!(
        json!([series["n"], series["absent"], series["failed"], series["mean"]]),
        json!([1, 1, 1, 100.0])
    );
    let row = &lab.csv()[1];
    assert_eq!((&*row["value"], &*row["result"]), ("", "fail"));
    assert_eq!(records!(lab.stdf(), PTR)[1].test_flg, [0x82]);
    assert!(lab.html("lot").contains("1 without a value"));
}

#[rstest]
fn every_output_says_whether_the_rig_is_virtual(#[values("sim", "emu", "hardware")] kind: &str) {
    let lab = Lab::holding([with(attempt("A", 1, 100.0), "rig", json!({"kind": kind}))]);
    let summary = lab.report("lot --html r.html --csv r.csv --stdf r.stdf");
    let notice = lab.json("lot")["virtual_notice"].to_string();
    for text in [summary, notice, lab.read("r.html"), lab.read("r.csv"), lab.read("r.stdf")] {
        assert_eq!(text.to_lowercase().contains("virtual rig"), kind != "hardware", "{text}");
    }
}

#[test]
fn the_page_shows_the_gaps_first_and_then_the_evidence() {
    let mut results = with(attempt("A", 1, 150.0), "caveats", json!(["the pinout is inferred"]));
    let tests = results["units"][0]["tests"].as_array_mut().unwrap();
    tests.push(
        json!({"name": "lcd.levels", "verdict": "skip", "reason": "no multiplexer", "measurements": []}),
    );
    tests.push(json!({
        "name": "ram.march", "verdict": "fail", "reason": "1 bad bit", "measurements": [],
        "bad_cells": [{"address": 5, "bit": 2, "seg": 5, "com": 2, "expected": 0, "read": 1}],
        "sweep": [{"pin": "WR", "pulse_ns": 4000, "least_ns": 3340, "works": false}],
        "waveforms": [{"pin": "BZ", "unit": "", "points": [[0.0, 0.0], [0.001, 1.0], [0.002, 1.0]]}],
        "snapshot_diff": "-0000\n+0400\n", "observations": {"address wraps": "at 32"},
    }));
    let page = Lab::holding([results]).html("lot");
    let mut rest = page.as_str();
    for expected in [
        "1 of 1 unit failed",
        "no multiplexer",
        "the pinout is inferred",
        "Pareto",
        "+0400",
        "Address 5 bit 2 (SEG5, COM2) read 1 for 0",
        "RAM map with 1 bad bit",
        "datasheet: 3340 ns",
        "Waveforms of BZ",
        "at 32",
    ] {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("{expected:?} is missing or early")).1;
    }
    for needs_more in ["<script", "<link", "src=", "url(", "http:", "https:"] {
        assert!(!page.contains(needs_more), "{needs_more}");
    }
}

#[test]
fn a_unit_whose_sweep_stopped_early_still_counts_at_shorter_pulses() {
    let swept = |serial, steps: &[(u32, bool)]| {
        let mut results = attempt(serial, 1, 100.0);
        let point = |&(ns, works): &(u32, bool)| json!({"pin": "WR", "pulse_ns": ns, "least_ns": 3000, "works": works});
        results["units"][0]["tests"][0]["sweep"] = steps.iter().map(point).collect();
        results
    };
    let lab = Lab::holding([
        swept("A", &[(3000, true), (2000, false)]),
        swept("B", &[(3000, true), (2000, true), (1000, true)]),
    ]);
    let sweep = &lab.json("lot")["populations"][0]["sweep"];
    assert_eq!((column(sweep, "worked"), column(sweep, "units")), (json!([1, 1, 2]), json!([2, 2, 2])));
}

#[test]
fn chips_that_share_a_gap_share_its_line() {
    let lacking = |chip: &str| {
        let reason = format!("the {chip} has no /RD");
        let tests = json!([{"name": "ram.march", "verdict": "skip", "reason": reason, "measurements": []}]);
        with(with(attempt("A", 1, 100.0), "chip", json!(chip)), "tests", tests)
    };
    let gaps = &Lab::holding(["VK1024B", "VK1056C"].map(lacking)).json("lot")["not_tested"];
    assert_eq!(column(gaps, "reason"), json!(["the chip has no /RD"]));
    assert_eq!(gaps[0]["chips"], json!(["VK1024B", "VK1056C"]));
}

#[test]
fn hostile_text_is_harmless_in_every_format() {
    let evil = format!("=1+1;@A1\"><img src=x>\u{1b}[2J\n{}", "é".repeat(300));
    let results = json!({
        "format": 1, "verdict": "fail", "plan": evil, "operator": evil, "started": evil, "warnings": [evil],
        "rig": {"kind": "sim", "name": evil, "firmware": evil},
        "units": [{
            "chip": evil, "verdict": "fail", "serial": evil, "lot": evil, "caveats": [evil], "faults": [evil],
            "corner": {"name": evil, "temperature_c": -40.0}, "bench_time_s": 1e300,
            "layout": {"first_segment": 255, "segments": 255, "commons": 0},
            "tests": [{
                "name": evil, "verdict": "fail", "reason": evil, "snapshot_diff": evil,
                "observations": {&evil: evil},
                "measurements": [
                    {"name": evil, "value": -1.5, "unit": evil, "min": 1.7e308, "max": -1.7e308, "source": evil},
                ],
                "bad_cells": [{"address": 0, "bit": 9, "seg": 0, "com": 255, "expected": 0, "read": 1}],
                "sweep": [{"pin": evil, "pulse_ns": 0, "least_ns": 0, "works": true}],
                "waveforms": [{"pin": evil, "unit": evil, "points": [[0.0, 0.0]]}],
            }],
        }],
    });
    let lab = Lab::holding([results.clone()]);
    lab.store("old", [results]);
    let page = lab.html("lot --baseline old");
    assert!(!page.contains("<img") && page.contains("&lt;img"));
    assert!(!lab.report("lot --baseline old").contains('\u{1b}'));
    let row = &lab.csv()[0];
    assert_eq!((&*row["value"], &*row["temperature_c"]), ("-1.5", "-40.0"));
    assert!(row["serial"].starts_with("'=1+1;'@A1"));
    assert!(row.values().flat_map(|cell| cell.split(';')).all(|cell| !cell.starts_with(['=', '@'])));
    let stdf = lab.stdf();
    let id = &records!(stdf, PRR)[0].part_id;
    assert!(id.starts_with("=1+1") && id.is_ascii());
}

#[rstest]
#[case::cut_short("{\"format\": 1, \"verdict\": \"pa")]
#[case::empty("")]
#[case::newer("{\"format\": 99}")]
#[case::no_unit(r#"{"format": 1, "verdict": "pass", "rig": {"kind": "sim"}, "units": []}"#)]
fn a_damaged_file_is_named_and_left_out(#[case] text: &str) {
    let lab = Lab::holding([attempt("A", 1, 100.0)]);
    lab.write("lot/broken-one/results.json", text);
    let summary = lab.report("lot --html r.html --stdf r.stdf");
    assert!(summary.contains("INCOMPLETE: 1 of 1 unit passed; 1 damaged file left out"), "{summary}");
    for text in [summary, lab.json("lot")["left_out"].to_string(), lab.read("r.html"), lab.read("r.stdf")] {
        assert!(text.contains("broken-one"), "{text}");
    }
}

#[rstest]
#[case("missing", "missing")]
#[case("lot empty", "no results.json below empty")]
#[case("broken", "no result could be read")]
#[case("lot --baseline broken", "baseline")]
#[case("lot --baseline lot/units", "do not overlap")]
#[case("lot --baseline other-chip", "no measurement in common")]
#[case("lot --csv lot/units/000/results.json", "stored result")]
#[case("lot --csv lot", "is a folder")]
#[case("lot --csv r.html", "two formats")]
fn bad_input_exits_2_and_writes_nothing(#[case] args: &str, #[case] message: &str) {
    let lab = Lab::holding([attempt("A", 1, 100.0)]);
    lab.store("other-chip", [with(attempt("A", 1, 100.0), "chip", json!("VK0256"))]);
    lab.write("empty/notes.txt", "");
    lab.write("broken/results.json", "{");
    lab.write("r.html", "the last report");
    let output = lab.try_report(&format!("{args} --html r.html"));
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && stderr.contains(message), "{stderr}");
    assert_eq!(lab.read("r.html"), "the last report");
    assert_eq!(lab.json("lot")["verdict"], "pass");
}

/// The baseline's 30 units have a deviation of 8.8 Hz, in a window of 60.
#[rstest]
#[case::another_lot_far_off(30, "V", 15.0, "welch", true)]
#[case::another_lot_within_chance(30, "V", 3.0, "welch", false)]
#[case::the_same_units_moved(30, "U", 3.0, "paired", true)]
#[case::the_same_units_barely_moved(30, "U", 0.5, "paired", false)]
#[case::one_run_moved(1, "V", 3.0, "size-only", true)]
#[case::one_run_steady(1, "V", 0.5, "size-only", false)]
fn drift_inside_the_limits_is_told_from_chance(
    #[case] units: u32,
    #[case] prefix: &str,
    #[case] by: f64,
    #[case] method: &str,
    #[case] drifted: bool,
) {
    let lab = Lab::holding(lot(ramp(units).map(|hertz| hertz + by), prefix));
    lab.store("old", lot(ramp(units), "U"));
    let report = lab.json("lot --baseline old");
    let shift = &report["comparison"]["pairs"][0]["shifts"][0];
    assert_eq!(
        json!([report["verdict"], shift["method"], shift["drifted"]]),
        json!(["pass", method, drifted])
    );
    assert_close(&shift["shift"], by);
    assert_eq!(lab.report("lot --baseline old").contains("inside its limits"), drifted);
    assert_eq!(lab.html("lot --baseline old").contains("▲ drifted"), drifted);
}

#[test]
fn one_broken_unit_does_not_hide_the_drift_of_the_rest() {
    let lab = Lab::holding(lot(ramp(29).map(|hertz| hertz + 3.0).chain([1000.0]), "U"));
    lab.store("old", lot(ramp(30), "U"));
    let shift = &lab.json("lot --baseline old")["comparison"]["pairs"][0]["shifts"][0];
    assert_eq!(json!([shift["drifted"], shift["shift"], shift["current"]["failed"]]), json!([true, 3.0, 1]));
    assert_eq!(json!([shift["baseline"]["mean"], shift["current"]["mean"]]), json!([94.0, 97.0]));
}

#[rstest]
#[case("pass", 0)]
#[case("fail", 1)]
#[case("error", 1)]
fn the_gate_passes_only_a_pass_and_still_writes_the_page(#[case] verdict: &str, #[case] code: i32) {
    let lab = Lab::holding([attempt("A", 1, 100.0), with(attempt("B", 1, 100.0), "verdict", json!(verdict))]);
    assert_eq!(lab.try_report("lot --gate --html r.html").status.code(), Some(code));
    assert!(lab.read("r.html").contains("</html>"));
}

#[test]
fn the_report_has_no_backticks_and_no_rust_names() {
    let lab = Lab::holding([]);
    for rig in ["sim", "sim-least"] {
        let run = format!(
            "run --rig {rig} --plan full --fault no-chaining --only *.chained.* --only clock.external --out lot/{rig}"
        );
        assert_eq!(lab.segrig(&run).output().unwrap().status.code(), Some(1));
    }
    let texts =
        [lab.report("lot --stdf r.stdf"), lab.html("lot"), format!("{:?}", records!(lab.stdf(), FTR))];
    for text in texts {
        assert!(text.contains("TONE 4K") && text.contains("no clock out"), "{text}");
        for word in ["`", "&#x60;", "Tone4k", "LcdOn", "clock_out", "supply_switch"] {
            assert!(!text.contains(word), "{word}");
        }
    }
}

#[rstest]
#[case("Müller", "Muller")]
#[case("Mu\u{308}ller", "Muller")]
#[case("Łukasz Strauß", "Lukasz Strauss")]
#[case("Иванов", "Ivanov")]
fn stdf_spells_a_name_readably(#[case] operator: &str, #[case] spelt: &str) {
    let mut results = attempt("A", 1, 100.0);
    results["operator"] = json!(operator);
    assert_eq!(records!(Lab::holding([results]).stdf(), MIR)[0].oper_nam, spelt);
}

#[cfg(unix)]
#[test]
fn a_file_that_states_no_size_is_held_to_the_limit() {
    let output = Lab::holding([]).try_report("/dev/zero");
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("limit of 256 MiB"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let lab = Lab::holding(lot(ramp(3), "U"));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = lab.segrig("report lot --json").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_users_own_tests_reach_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let mut session = segrig::Session::options().rig("sim").open().unwrap();
    let ran = session.run("budget", |t| {
        let microamps = t.current_ua()?;
        t.measure("budget.idle", microamps, segrig::Limit::at_most(1.0, "µA", "our battery"));
        Ok(())
    });
    assert!(!ran.unwrap().passed());
    session.save(folder.path()).unwrap();
    let report =
        std::process::Command::new(env!("CARGO_BIN_EXE_segrig")).arg("report").arg(folder.path()).output();
    let text = String::from_utf8(report.unwrap().stdout).unwrap();
    assert!(
        text.contains("FAIL: 1 of 1 unit failed (plan own tests)") && text.contains("budget.idle is"),
        "{text}"
    );
}
