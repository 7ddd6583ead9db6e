//! Which results count, and the verdict and exit code that follow.

use super::*;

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

#[rstest]
#[case("pass", 0)]
#[case("fail", 1)]
#[case("error", 1)]
fn the_gate_passes_only_a_pass_and_still_writes_the_page(#[case] verdict: &str, #[case] code: i32) {
    let lab = Lab::holding([attempt("A", 1, 100.0), with(attempt("B", 1, 100.0), "verdict", json!(verdict))]);
    assert_eq!(lab.try_report("lot --gate --html r.html").status.code(), Some(code));
    assert!(lab.read("r.html").contains("</html>"));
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
