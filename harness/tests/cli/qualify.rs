//! `qualify`: lots, resuming, retests and corners.

use std::io::Write;

use serde_json::{Value, json};

use crate::desk::Desk;

/// Serial number, attempt and verdict of each stored result.
pub fn attempts(desk: &Desk) -> Vec<String> {
    let describe = |results: &Value| {
        ["serial", "attempt", "verdict"]
            .map(|key| results["units"][0][key].to_string().replace('"', ""))
            .join(" ")
    };
    stored(desk).iter().map(describe).collect()
}

fn stored(desk: &Desk) -> Vec<Value> {
    let mut folders: Vec<_> =
        std::fs::read_dir(desk.path("lot/units")).unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.sort();
    folders.iter().map(|folder| desk.json(folder.join("results.json").to_str().unwrap())).collect()
}

#[test]
fn each_result_records_who_tested_what_and_how() {
    let desk = Desk::new();
    desk.run("qualify --rig sim --units 2 --out lot --lot L7 --operator QA --corner hot --temperature 85")
        .exits(0)
        .says("2 of 2 units passed");
    let results = &stored(&desk)[1];
    let unit = &results["units"][0];
    assert_eq!(
        [&results["plan"], &results["operator"], &unit["lot"], &unit["chip"]],
        ["full", "QA", "L7", "VK1128C"]
    );
    assert_eq!(unit["corner"], json!({"name": "hot", "vdd_v": 3.3, "temperature_c": 85.0}));
    assert!(unit["rig"]["firmware"].is_string() && results["started"].as_str().unwrap().ends_with('Z'));
    assert_ne!(unit["tests"], stored(&desk)[0]["units"][0]["tests"]);
}

#[test]
fn a_lot_resumes_and_a_retest_keeps_the_first_result() {
    let desk = Desk::new();
    desk.run("qualify --rig sim --units 2 --out lot --fault-unit 2:coupling")
        .exits(1)
        .says("0002  FAIL  ram.");
    desk.run("qualify --rig sim --units 3 --out lot --rig-fault port-vanishes")
        .exits(3)
        .says("the same command resumes it");
    desk.run("qualify --rig sim --units 3 --out lot").exits(1).says("resuming: 2 of 3");
    desk.run("qualify --rig sim --out lot --retest 0002").exits(0).says("3 of 3 units passed");
    assert_eq!(attempts(&desk), ["0001 1 pass", "0002 1 fail", "0003 1 error", "0003 2 pass", "0002 2 pass"]);
    desk.run("qualify --rig sim --out lot --retest 0009").exits(2).says("no result for that serial number");
    desk.run("qualify --rig sim --chip VK0256 --units 1 --out lot")
        .exits(2)
        .says("holds results for the VK1128C");
}

#[test]
fn serial_numbers_are_typed_and_stay_text() {
    let desk = Desk::new();
    desk.run_typing(
        "qualify --rig sim --plan quick --out lot",
        "007\r\n\n../../x\n007\nn\n007\ny\nq\nnever\n",
    )
    .exits(0)
    .says("Test it again?");
    assert_eq!(attempts(&desk), ["007 1 pass", "../../x 1 pass", "007 2 pass"]);
}

#[test]
fn a_list_is_checked_before_any_unit_is_tested() {
    let desk = Desk::new();
    desk.write("twice.txt", "A1\nA2\nA1\n");
    desk.run("qualify --rig sim --serials twice.txt --out lot")
        .exits(2)
        .says("twice.txt:3: `A1` is listed twice");
    desk.write("list.csv", "\u{feff}Serial\r\n\"A,1\"\r\n\r\n 0002 \r\n");
    desk.run("qualify --rig sim --plan quick --serials list.csv --out lot").exits(0);
    assert_eq!(attempts(&desk), ["A,1 1 pass", "0002 1 pass"]);
}

#[test]
fn on_a_wired_rig_the_operator_swaps_each_chip_and_ctrl_c_loses_nothing() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "[fitted]\nsupply_switch = true");
    let words = "qualify --rig rig.toml --plan quick --units 2 --out lot";
    let mut lot = desk.start(words);
    lot.wait_for("supply is off. Put in unit 0001");
    desk.run("run --rig rig.toml --lock-timeout 0").exits(3).says("still held");
    lot.0.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
    lot.wait_for("unit 0002");
    lot.signal("INT");
    assert_eq!(lot.exit_code(), Some(130));
    desk.run("report lot").exits(0).says("INCOMPLETE: 1 of 1 unit passed; 1 more not tested yet");
    desk.run_typing(words, "0001\n0002\n").exits(0).says("wrong unit: 0001 is not 0002");
    desk.write("rig.toml", desk.read("rig.toml").replace("true", "false"));
    desk.run_typing("qualify --rig rig.toml --units 1 --out other", "q\n")
        .exits(130)
        .says("Disconnect the chip's supply");
    assert_eq!(attempts(&desk), ["0001 1 pass", "0002 1 pass"]);
}

#[test]
fn the_rigs_command_sets_the_corner() {
    let desk = Desk::new();
    desk.write("lab/rig.toml", "format = 1\nkind = \"sim\"\nchip = \"VK0256\"\ncorner_command = [\"sh\", \"set\"]\n[fitted]\nlevel_shifters = true");
    desk.write("lab/set", "echo \"$SEGRIG_CORNER $SEGRIG_VDD_V $SEGRIG_TEMPERATURE_C\" >corner; test \"$SEGRIG_CORNER\" != broken");
    let words = "qualify --rig lab/rig.toml --plan quick --units 1 --out lot";
    desk.run(&format!("{words} --corner cold --vdd 5 --temperature -40")).exits(0);
    assert_eq!(desk.read("lab/corner"), "cold 5 -40\n");
    desk.run(&format!("{words} --corner broken")).exits(3).says("the corner command `sh` failed");
    desk.run(&format!("{words} --corner room")).exits(0);
    assert_eq!(attempts(&desk), ["0001 1 pass", "0001 1 pass"]);
    desk.run("qualify --rig sim --units 1 --out other --vdd 5").exits(2).says("level shifters");
}

#[test]
fn a_failed_unit_is_not_cleared_by_a_looser_plan_a_weaker_rig_or_a_stray_run() {
    let desk = Desk::new();
    desk.write("plan.toml", "format = 1\n[limits.\"clock.rc\"]\nmin = 180000");
    let words = "qualify --chip VK1024B --plan plan.toml --out lot";
    desk.run(&format!("{words} --rig sim --units 1 --fault stuck-bit")).exits(1);
    desk.run(&format!("{words} --rig sim-least --retest 0001")).exits(2).says("a rig with other parts");
    desk.run(&format!("{words} --rig emu --units 1")).exits(2).says("a rig of the kind `sim`");
    desk.run("run --rig sim --out lot/units/00001-0001").exits(2).says("never overwritten");
    desk.write("plan.toml", desk.read("plan.toml").replace("180000", "100000"));
    desk.run(&format!("{words} --rig sim --retest 0001")).exits(2).says("limit clock.rc min 180000");
    assert_eq!(attempts(&desk), ["0001 1 fail"]);
}
