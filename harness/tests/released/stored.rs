//! The release's files, in use. `json.rs` checks that the values read from them are the same.

use std::fs;

use rstest::rstest;
use serde_json::json;

use crate::desk::{named, tests};
use crate::{files_below, plug_in, released, users_desk};

const QUALIFY: &str =
    "qualify --rig sim --units 4 --plan plans/small.toml --out lot --lot L7 --corner hot --temperature 85";

#[test]
fn a_half_finished_lot_resumes_and_keeps_its_results() {
    let desk = users_desk();
    desk.run(QUALIFY).exits(1);
    desk.run(&format!("{QUALIFY} --retest 0002")).exits(0);
    let third = &desk.json("lot/units/00003-0003/results.json")["units"][0];
    assert_eq!(
        json!([
            third["attempt"],
            third["lot_size"],
            third["corner"]["name"],
            third["corner"]["temperature_c"]
        ]),
        json!([1, 4, "hot", 85.0])
    );

    let report = desk.run("report lot --json").exits(0).json();
    let units = report["units"].as_array().unwrap().iter();
    assert_eq!(
        json!(Vec::from_iter(units.map(|unit| [&unit["serial"], &unit["attempts"]]))),
        json!([["0001", ["pass"]], ["0002", ["fail", "pass"]], ["0003", ["pass"]], ["0004", ["pass"]]])
    );
    assert_eq!(report["populations"].as_array().unwrap().len(), 1, "old and new units must pool");
    for old in files_below(&released("stored/lot")) {
        let name = old.strip_prefix(released("stored")).unwrap().to_str().unwrap();
        assert_eq!(desk.read(name), fs::read_to_string(&old).unwrap(), "{name}");
    }
}

#[test]
fn every_stored_measurement_reaches_the_csv() {
    let desk = users_desk();
    desk.run("report lot --csv lot.csv").exits(0);
    let mut reader = csv::Reader::from_path(desk.path("lot.csv")).unwrap();
    let heading = reader.headers().unwrap().clone();
    let [serial, name, value] = ["serial", "measurement", "value"]
        .map(|title| heading.iter().position(|found| found == title).expect(title));
    let rows = reader.records().map(Result::unwrap);
    let rows =
        Vec::from_iter(rows.map(|row| json!([row[serial], row[name], row[value].parse::<f64>().ok()])));

    for folder in ["00001-0001", "00002-0002"] {
        let unit = &desk.json(&format!("lot/units/{folder}/results.json"))["units"][0];
        for measured in tests(unit).flat_map(|test| test["measurements"].as_array().unwrap()) {
            let row = json!([unit["serial"], measured["name"], measured["value"]]);
            assert!(rows.contains(&row), "no {row} in {rows:?}");
        }
    }
}

#[test]
fn a_stored_failure_keeps_its_diff_and_its_waveform() {
    let desk = users_desk();
    desk.run("report lot --html lot.html").exits(0);
    let page = desk.read("lot.html");
    for evidence in ["read singly: C5E70D2B", "IRQ"] {
        assert!(page.contains(evidence), "no `{evidence}` in the page");
    }
}

#[rstest]
#[case::write_only("whole", "our-die", false)]
#[case::every_pin("like", "like", true)]
fn accepted_goldens_still_match(#[case] chip: &str, #[case] goldens: &str, #[case] only_those: bool) {
    let desk = users_desk();
    let folder = desk.path(&format!("snapshots/{goldens}"));
    let files = Vec::from_iter(files_below(&folder));
    let accepted = Vec::from_iter(files.iter().map(|path| path.file_stem().unwrap().to_str().unwrap()));
    let only = accepted.iter().filter(|_| only_those).map(|test| format!(" --only {test}"));

    let words =
        format!("run --rig sim --chip chips/{chip}.toml --plan full --json{}", String::from_iter(only));
    let results = desk.run(&words).exits(0).json();
    let passed = named(&results["units"][0], "pass");
    assert!(accepted.iter().all(|test| passed.contains(test)), "{passed:?} lacks some of {accepted:?}");
    assert_eq!(results["warnings"], json!([]));
    // Only what is newer than the release may wait for review.
    for path in files_below(&folder).filter(|path| !files.contains(path)) {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "bus.frames.snap.new" || name == format!("limits.{chip}.snap.new"),
            "{name} is pending"
        );
        assert!(results["notes"][0].as_str().unwrap().contains("`segrig accept`"));
    }
}

#[test]
fn the_rig_file_from_init_finds_its_port_and_its_probe_in_the_usb_list() {
    let desk = users_desk();
    let _emulator = plug_in(&desk, "--blank");
    let rig = &desk.run("run --rig rigs/init.toml --only presence --json").exits(0).json()["rig"];
    assert_eq!(json!([rig["probe"], rig["flashed"], rig["fitted"]]), json!(["EMULATED", true, []]));
}

#[test]
fn a_rig_files_corner_command_is_told_the_corner() {
    let desk = users_desk();
    desk.write("presence.toml", "format = 1\nname = \"presence\"\ntests = [\"presence\"]\n");
    desk.run("qualify --rig rigs/5v.toml --plan presence.toml --units 1 --out cold --corner cold --temperature 0.5")
        .exits(0);
    assert_eq!(desk.read("rigs/corner.txt"), "cold 5 0.5\n");
}
