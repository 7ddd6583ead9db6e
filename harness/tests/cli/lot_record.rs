//! A lot's record cannot be bent, and forgets nothing.

use std::fs;
use std::path::Path;

use rstest::rstest;
use serde_json::json;

use crate::desk::Desk;
use crate::qualify::attempts;

const QUICK: &str = "qualify --rig sim --plan quick --out lot";

const LOOSER: &str = "format = 1\nname = \"VK1128C\"\nlike = \"VK1128C\"\n[limits.\"current.standby\"]\n\
                      at_3v = { max = 500 }\nat_5v = { max = 500 }\nsource = \"VK1128C 10.2\"";
const FEWER_PINS: &str = "format = 1\nname = \"VK1128C\"\nlike = \"VK1128C\"\nfeatures = [\"read\"]";

/// Checks that `qualify`, with nothing left to do, `report` and its gate give one verdict.
#[track_caller]
pub fn all_conclude(desk: &Desk, verdict: &str) {
    let code = [("pass", 0), ("fail", 1), ("incomplete", 130)]
        .into_iter()
        .find(|&(word, _)| word == verdict)
        .unwrap()
        .1;
    desk.run_typing(QUICK, "").exits(code);
    for folder in ["lot", "lot/units", "."] {
        let report = desk.run(&format!("report {folder} --json --gate")).exits(code.min(1)).json();
        assert_eq!([&report["verdict"], &report["manifests"][0]["verdict"]], [verdict; 2]);
    }
}

/// Makes the folder what the first release would have left.
fn strip_to_first_release(desk: &Desk) {
    fs::remove_file(desk.path("lot/manifest.jsonl")).unwrap();
    for folder in fs::read_dir(desk.path("lot/units")).unwrap() {
        let path = folder.unwrap().path().join("results.json");
        fs::write(&path, fs::read_to_string(&path).unwrap().replace("\"in_manifest\": true,", "")).unwrap();
    }
}

#[rstest]
#[case(LOOSER, "current:mode=standby,ua=100", "limit current.standby")]
#[case(FEWER_PINS, "wdt-never", "then")]
fn a_chip_file_of_the_same_name_cannot_clear_a_failed_unit(
    #[case] file: &str,
    #[case] fault: &str,
    #[case] difference: &str,
    #[values(false, true)] is_from_first_release: bool,
) {
    let desk = Desk::new();
    desk.write("chip.toml", file);
    let words = format!("qualify --rig sim --out lot --fault {fault}");
    desk.run(&format!("{words} --units 1")).exits(1);
    if is_from_first_release {
        strip_to_first_release(&desk);
    }
    desk.run("qualify --rig sim --out lot --chip chip.toml --retest 0001")
        .exits(2)
        .says("the lot began with another chip definition")
        .says(difference);
    desk.run(&format!("{words} --retest 0001")).exits(1);
    assert_eq!(attempts(&desk), ["0001 1 fail", "0001 2 fail"]);
}

#[test]
fn a_lot_that_began_with_a_chip_file_resumes_with_it_until_it_is_edited() {
    let desk = Desk::new();
    desk.write("chip.toml", LOOSER);
    desk.run(&format!("{QUICK} --chip chip.toml --units 1")).exits(0);
    strip_to_first_release(&desk);
    desk.run(&format!("{QUICK} --chip chip.toml --units 2")).exits(0);
    desk.write("chip.toml", LOOSER.replace("500", "600"));
    desk.run(&format!("{QUICK} --chip chip.toml --units 3")).exits(2).says("any to 500 at 3 V");
}

#[test]
fn a_lot_with_no_attempt_yet_may_start_again_with_another_chip() {
    let desk = Desk::new();
    desk.run_typing(&format!("{QUICK} --chip VK0256"), "q\n").exits(2).says("no unit was tested");
    desk.run(&format!("{QUICK} --units 1")).exits(0);
    desk.run(&format!("{QUICK} --units 1 --chip VK0256")).exits(2).says("holds results for the VK1128C");
}

#[rstest]
fn a_second_list_does_not_make_the_lot_forget_the_first(#[values(false, true)] is_from_first_release: bool) {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    desk.write("plan.toml", "format = 1\ntests = [\"presence\"]");
    desk.write("first.txt", "A\nB\nC\n");
    desk.write("second.txt", "D\nE\nF\n");
    let words = "qualify --rig rig.toml --plan plan.toml --out lot --serials";
    desk.run_typing(&format!("{words} first.txt"), "\nquit\n").exits(130);
    if is_from_first_release {
        strip_to_first_release(&desk);
    }
    let second = desk.run_typing(&format!("{words} second.txt"), "\n\n\n").exits(130);
    second.says(if is_from_first_release { "began with has 2 more" } else { "with --skip: B, C." });
    desk.run("report lot --gate").exits(1).says("INCOMPLETE: 4 of 4 units passed; 2 more not tested yet");
    desk.run_typing(&format!("{words} first.txt"), "\n\n").exits(0).says("6 of 6 units passed");
    desk.run("report lot --gate --html lot.html").exits(0);
    assert!(desk.read("lot.html").contains("3 units, D to F, listed from second.txt"));
}

#[test]
fn a_retest_does_not_finish_an_unfinished_lot() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1 --fault stuck-bit")).exits(1);
    desk.run(&format!("{QUICK} --units 3 --rig-fault port-vanishes")).exits(3);
    desk.run(&format!("{QUICK} --retest 0001")).exits(130).says("0002, 0003");
    all_conclude(&desk, "incomplete");
    desk.run(&format!("{QUICK} --units 3")).exits(0);
    all_conclude(&desk, "pass");
}

#[rstest]
#[case::emptied(|folder: &Path| fs::write(folder.join("results.json"), "").unwrap())]
#[case::deleted(|folder: &Path| fs::remove_dir_all(folder).unwrap())]
#[case::edited(|folder: &Path| {
    let text = fs::read_to_string(folder.join("results.json")).unwrap();
    let swapped = text.replace("\"pass\"", "\"?\"").replace("\"fail\"", "\"pass\"").replace("\"?\"", "\"fail\"");
    fs::write(folder.join("results.json"), swapped).unwrap();
})]
fn a_damaged_result_neither_passes_its_unit_nor_gives_it_a_new_first_pass(#[case] damage: fn(&Path)) {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 3 --fault-unit 1:stuck-bit")).exits(1);
    damage(&desk.path("lot/units/00001-0001"));
    damage(&desk.path("lot/units/00002-0002"));
    desk.run(&format!("{QUICK} --units 3")).exits(1).says("resuming: 3 of 3").says("00001-0001");
    all_conclude(&desk, "fail");
    desk.run("report lot --html a.html --csv a.csv --stdf a.stdf").exits(0).says("1 of 3 units failed");

    desk.run(&format!("{QUICK} --retest 0001")).exits(130).says("--retest: 0002");
    all_conclude(&desk, "incomplete");
    desk.run(&format!("{QUICK} --retest 0002")).exits(0);
    all_conclude(&desk, "pass");
    let report = desk.run("report lot --json").json();
    assert_eq!(report["units"][0]["attempts"], json!(["fail", "pass"]));
    assert_eq!([&report["yield"]["passed_first_time"], &report["yield"]["passed"]], [2, 3]);
}

#[test]
fn an_emptied_result_of_the_first_release_is_no_first_pass_either() {
    let desk = Desk::new();
    desk.write("list.txt", "W/1\nW/2\n");
    desk.run(&format!("{QUICK} --serials list.txt --fault-unit 2:stuck-bit")).exits(1);
    strip_to_first_release(&desk);
    desk.write("lot/units/00002-W_2/results.json", "");
    desk.run(&format!("{QUICK} --serials list.txt")).exits(130).says("--retest: W/2");
    desk.run(&format!("{QUICK} --retest W/2")).exits(0);
    let report = desk.run("report lot --json").json();
    assert_eq!(
        (&report["units"][1]["attempts"], &report["yield"]["first_pass"]),
        (&json!(["lost", "pass"]), &json!(0.5))
    );
}

#[test]
fn a_lot_without_its_whole_manifest_never_passes() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1")).exits(0);
    let early = desk.read("lot/manifest.jsonl");
    desk.run(&format!("{QUICK} --retest 0001 --fault stuck-bit")).exits(1);
    desk.write("lot/manifest.jsonl", &early);
    desk.run(&format!("{QUICK} --units 1"))
        .exits(130)
        .says("00002-0001/results.json is not in the lot's manifest");
    all_conclude(&desk, "incomplete");

    fs::remove_dir_all(desk.path("lot/units/00002-0001")).unwrap();
    desk.write("lot/manifest.jsonl", early.replacen("\"rig\"", "\"", 1));
    desk.run(&format!("{QUICK} --units 1")).exits(2).says("manifest.jsonl:2 is damaged");
    desk.run("report lot --gate").exits(1).says("manifest.jsonl:2 is damaged");
    fs::remove_file(desk.path("lot/manifest.jsonl")).unwrap();
    desk.run(&format!("{QUICK} --units 1")).exits(2).says("has lost its manifest.jsonl");
    desk.run("report lot --gate").exits(1).says("INCOMPLETE");
}

#[test]
fn missing_goldens_are_bad_input_before_the_first_unit_and_the_cure_works() {
    let desk = Desk::new();
    desk.write("chip.toml", "format = 1\nname = \"VK1072B-measured\"\nlike = \"VK1072B\"\nfirst_segment = 5");
    let words = "qualify --rig sim --chip chip.toml --units 3 --out lot";
    desk.run(words).exits(2).says("has no golden snapshot").says("segrig accept");
    assert!(!desk.path("lot").exists());
    desk.run("run --rig sim --chip chip.toml --plan full").exits(1);
    desk.run("accept").exits(0);
    desk.run(words).exits(0);
    desk.run("report lot").says("Inferred, not from a datasheet");

    fs::remove_file(desk.path("snapshots/VK1072B-measured/lcd.pins.snap")).unwrap();
    desk.run(&format!("{words} --retest 0001")).exits(2).says("no golden snapshot for lcd.pins,");
}

#[test]
fn goldens_that_change_in_the_course_of_a_lot_are_on_its_record() {
    let desk = Desk::new();
    desk.run("run --rig sim --snapshots own").exits(1);
    desk.run("accept --snapshots own").exits(0);
    desk.run(&format!("{QUICK} --units 1 --snapshots own")).exits(0);
    desk.run(&format!("{QUICK} --units 2 --snapshots own")).exits(0);
    assert_eq!(desk.run("report lot --json").json()["warnings"], json!([]));
    desk.run(&format!("{QUICK} --units 3")).exits(0);
    desk.run("report lot").says("The golden snapshots changed in the course of the lot");
}

#[rstest]
fn a_plain_run_cannot_add_a_unit(#[values(false, true)] is_from_first_release: bool) {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1")).exits(0);
    if is_from_first_release {
        strip_to_first_release(&desk);
        fs::remove_file(desk.path("lot/.lock")).unwrap();
    }
    std::os::unix::fs::symlink("lot/units", desk.path("link")).unwrap();
    for out in ["lot", "lot/extra/deeper", "lot/units/00002-0002", "link/x"] {
        desk.run(&format!("run --rig sim --out {out}")).exits(2).says("is a lot's folder");
    }
    desk.run("run --rig sim --out lot/../beside").exits(0);
    fs::rename(desk.path("beside"), desk.path("lot/moved-in")).unwrap();
    desk.run(&format!("{QUICK} --units 1")).exits(0).says("no part of the lot");
    desk.run("report lot").says("PASS: 1 of 1 unit passed");
}

#[rstest]
#[case("[fitted]\nlevel_shifters = true", ["stated", "stated"], "5.2 V (only stated), 85 °C (only stated)")]
#[case("corner_command = [\"true\"]\n[fitted]\nlevel_shifters = true", ["set", "set"], "5.2 V (set), 85 °C (set)")]
#[case(
    "[fitted]\nlevel_shifters = true\nsupply_sense = true",
    ["measured", "stated"],
    "5.2 V (measured within 6%), 85 °C (only stated)"
)]
fn each_value_of_a_corner_says_how_it_is_known(
    #[case] more: &str,
    #[case] bases: [&str; 2],
    #[case] words: &str,
) {
    let desk = Desk::new();
    desk.write("rig.toml", format!("format = 1\nkind = \"sim\"\nchip = \"VK1128C\"\n{more}"));
    desk.run("qualify --rig rig.toml --plan quick --units 1 --vdd 5.2 --temperature 85 --out lot")
        .exits(0)
        .says(words);
    let basis = &desk.json("lot/units/00001-0001/results.json")["units"][0]["corner_basis"];
    assert_eq!([&basis["vdd_v"], &basis["temperature_c"]], bases);
    desk.run("report lot --html a.html --csv a.csv --stdf a.stdf").exits(0).says(words);
    assert!(desk.read("a.html").contains(words) && desk.read("a.csv").contains(&bases.join(",")));
    assert!(
        String::from_utf8_lossy(&fs::read(desk.path("a.stdf")).unwrap()).contains(&words.replace('°', "deg"))
    );
}

#[rstest]
#[case("sim", "3.3 V, measured as 3.3")]
#[case("sim-direct", "3.3 V, set by GPIO 9 and not measured")]
#[case("sim-least", "3.3 V is only stated")]
fn doctor_says_how_the_supply_is_known(#[case] rig: &str, #[case] words: &str) {
    Desk::new().run(&format!("doctor --rig {rig}")).exits(0).says(words);
}

fn files(desk: &Desk) -> Vec<String> {
    let all = walkdir::WalkDir::new(desk.path("lot")).min_depth(1).sort_by_file_name();
    all.into_iter().map(|found| found.unwrap().file_name().to_string_lossy().into_owned()).collect()
}

/// Each state that a kill can leave the second attempt in.
#[rstest]
#[case::while_writing_its_results(false, &["results.json", "junit.xml", "summary.md"], "pass")]
#[case::before_its_other_files(false, &["junit.xml", "summary.md"], "fail")]
#[case::before_the_manifests_line(false, &[], "fail")]
#[case::before_the_move(true, &[], "fail")]
fn a_killed_lot_is_whole_once_it_is_resumed(
    #[case] is_entered: bool,
    #[case] unwritten: &[&str],
    #[case] verdict: &str,
) {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 2 --fault-unit 2:stuck-bit")).exits(1);
    let (whole, manifest) = (files(&desk), desk.read("lot/manifest.jsonl"));
    fs::rename(desk.path("lot/units/00002-0002"), desk.path("lot/.segrig-attempt")).unwrap();
    for name in unwritten {
        fs::remove_file(desk.path("lot/.segrig-attempt").join(name)).unwrap();
        desk.write("lot/.segrig-attempt/.segrig-x7Ka", "half");
    }
    if !is_entered {
        desk.write("lot/manifest.jsonl", &manifest[..manifest.len() - 20]);
    }
    desk.run("report lot --gate").exits(1).says(if is_entered {
        "FAIL: 1 of 2"
    } else {
        "1 more not tested yet"
    });
    desk.run(&format!("{QUICK} --units 2"));
    assert_eq!(files(&desk), whole);
    assert_eq!(attempts(&desk), ["0001 1 pass".to_owned(), format!("0002 1 {verdict}")]);
    all_conclude(&desk, verdict);
}

#[test]
fn what_a_killed_first_release_left_is_mended() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 2")).exits(0);
    let (whole, summary) = (files(&desk), desk.read("lot/units/00002-0002/summary.md"));
    strip_to_first_release(&desk);
    fs::remove_file(desk.path("lot/units/00002-0002/junit.xml")).unwrap();
    fs::rename(desk.path("lot/units/00002-0002/summary.md"), desk.path("lot/units/00002-0002/.segrig-a"))
        .unwrap();
    desk.write("lot/units/00003-0003/.segrig-b", "half");
    desk.run(&format!("{QUICK} --units 2")).exits(0);
    assert_eq!((files(&desk), desk.read("lot/units/00002-0002/summary.md")), (whole, summary));
}

#[test]
fn naming_every_attempt_names_the_lot_and_copying_them_does_not_pass_it() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 2")).exits(0);
    desk.write("more.txt", "X\n");
    desk.run(&format!("{QUICK} --serials more.txt --retest 0001")).exits(130);
    desk.run("report lot/units/00001-0001 lot/units/00002-0002 lot/units/00003-0001 --gate")
        .exits(1)
        .says("yet: X");
    desk.write("copy/units/1/results.json", desk.read("lot/units/00001-0001/results.json"));
    desk.write("copy/units/2/results.json", desk.read("lot/units/00002-0002/results.json"));
    desk.run("report copy --gate").exits(1).says("manifest.jsonl");
}

#[test]
fn a_void_does_not_let_a_weaker_rig_in() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1 --fault open:pin=SEG3")).exits(1);
    desk.run(&format!("{QUICK} --void 0001 --reason doubt")).exits(130);
    desk.run("qualify --rig sim-least --plan quick --out lot --units 1")
        .exits(2)
        .says("a rig with other parts");
}

#[test]
fn what_the_first_release_did_not_keep_of_its_lists_is_told_and_can_be_skipped() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 2")).exits(0);
    desk.write("other.txt", "X\n");
    desk.run(&format!("{QUICK} --serials other.txt")).exits(0);
    strip_to_first_release(&desk);
    desk.run("report lot").says("had several lists");
    desk.run(&format!("{QUICK} --units 2")).says("had several lists");

    strip_to_first_release(&desk);
    let path = "lot/units/00003-X/results.json";
    desk.write(
        path,
        desk.read(path).replace("\"X\"", "\"S/N\"").replace("\"lot_size\": 1", "\"lot_size\": 5"),
    );
    desk.run(&format!("{QUICK} --units 2"))
        .exits(130)
        .says("S/N looks like a list's heading")
        .says("has 2 more");
    desk.run(&format!("{QUICK} --skip-rest --reason list-lost")).exits(0);
    desk.run("report lot --gate").exits(0).says("the rest of its first list skipped");
}
