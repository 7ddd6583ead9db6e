//! `qualify`: the operator's lists and mistakes.

use std::io::Write;

use rstest::rstest;
use serde_json::json;

use crate::desk::Desk;
use crate::lot_record::all_conclude;
use crate::qualify::attempts;

const QUICK: &str = "qualify --rig sim --plan quick --out lot";

fn utf_16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[rstest]
#[case(b"S/N\r\n001\r\n002\r\n".to_vec())]
#[case(b"\"Serial\",\"Lot\"\r\"001\",\"L1\"\r\"002\",\"L1\"\r".to_vec())]
#[case("\u{feff}001\n\u{feff}002\n".into())]
#[case(b"Pr\xfcfer;Num\xe9ro de s\xe9rie\r\nM\xfcller;001\r\nM\xfcller;002\xa0\r\n".to_vec())]
#[case(utf_16("\u{feff}Lot\tSerial\r\nL1\t001\r\nL1\t002\r\n"))]
fn a_list_is_read_as_it_was_saved_and_its_ends_are_shown_first(#[case] list: Vec<u8>) {
    let desk = Desk::new();
    desk.write("list.csv", list);
    let ran = desk.run(&format!("{QUICK} --serials list.csv")).exits(0);
    assert!(ran.stderr.starts_with("list.csv: 2 serial numbers, from 001 to 002"), "{}", ran.stderr);
    assert_eq!(attempts(&desk), ["001 1 pass", "002 1 pass"]);
}

#[test]
fn a_list_in_doubt_starts_nothing_until_flags_settle_it() {
    let desk = Desk::new();
    desk.write("list.csv", "Paikka,Tunniste\nA1,001\nA2,002\n");
    desk.run(&format!("{QUICK} --serials list.csv")).exits(2).says("list.csv:1:").says("--column");
    desk.run(&format!("{QUICK} --serials list.csv --column 2")).exits(2).says("--heading-rows 1");
    desk.write("old.csv", b"S/N\n\xc41\n");
    desk.run(&format!("{QUICK} --serials old.csv")).exits(2).says("old.csv:2: this line is not UTF-8");
    desk.write("big.csv", "1\n".repeat(600_000));
    desk.run(&format!("{QUICK} --serials big.csv")).exits(2).says("limit of 1 MiB");
    desk.run(&format!("{QUICK} --serials list.xlsx")).exits(2).says("save its sheet as CSV");
    assert!(!desk.path("lot").exists());
    desk.run(&format!("{QUICK} --serials list.csv --column tunniste")).exits(0).says("from 001 to 002");
}

#[rstest]
fn a_word_that_ends_the_lot_is_no_unit(#[values("q", "quit", "EXIT", " Quit ")] word: &str) {
    let desk = Desk::new();
    desk.run_typing(QUICK, &format!("A\n{word}\nB\n")).exits(0);
    assert_eq!(attempts(&desk), ["A 1 pass"]);
}

#[test]
fn a_serial_number_that_differs_only_in_case_is_questioned() {
    let desk = Desk::new();
    desk.run_typing(QUICK, "Ab1\nAB1\ny\ny\nab1\n\nn\n")
        .exits(0)
        .says("AB1 differs from the earlier Ab1 only in case");
    assert_eq!(attempts(&desk), ["Ab1 1 pass", "Ab1 2 pass", "ab1 1 pass"]);
    for list in ["AB1\n", "x1\nX1\n"] {
        desk.write("list.txt", list);
        desk.run(&format!("{QUICK} --serials list.txt")).exits(2).says("only in case");
    }
    desk.run(&format!("{QUICK} --serials list.txt --case-sensitive")).exits(0);
    desk.run(&format!("{QUICK} --serials list.txt")).exits(0).says("4 of 4 units passed");
}

#[test]
fn skips_and_voids_take_a_reason_that_stays_on_the_record() {
    let desk = Desk::new();
    desk.run(&format!(
        "{QUICK} --units 4 --skip 0003 --reason dropped --operator Ann --fault-unit 2:stuck-bit"
    ))
    .exits(1);
    desk.run(&format!("{QUICK} --void 0002")).exits(2).says("--reason");
    desk.run(&format!("{QUICK} --skip 0002 --reason x")).exits(2).says("a skip would hide");
    desk.run(&format!("{QUICK} --void 0002 --skip 0009 --reason x")).exits(2).says("no unit 0009");
    all_conclude(&desk, "fail");

    desk.run(&format!("{QUICK} --void 0002 --reason backwards --operator Bo"))
        .exits(130)
        .says("--skip: 0002");
    all_conclude(&desk, "incomplete");
    desk.run(&format!("{QUICK} --units 4")).exits(0).says("3 of 3 units passed").says("Skipped: 0003");
    all_conclude(&desk, "pass");
    assert_eq!(attempts(&desk), ["0001 1 pass", "0002 1 fail", "0004 1 pass", "0002 2 pass"]);

    let report = desk.run("report lot --json --html a.html --csv a.csv --stdf a.stdf").exits(0).json();
    assert!(report["headline"].as_str().unwrap().starts_with("3 of 4 units passed; 1 skipped"));
    let histories = report["units"].as_array().unwrap().iter().map(|unit| &unit["attempts"]);
    assert_eq!(json!(Vec::from_iter(histories)), json!([["pass"], ["void", "pass"], ["skipped"], ["pass"]]));
    desk.run("report lot").says("0003 skipped by Ann").says("attempt 1 at 0002 (fail) voided by Bo");
    for file in ["a.html", "a.csv", "a.stdf"] {
        let text = String::from_utf8_lossy(&std::fs::read(desk.path(file)).unwrap()).into_owned();
        assert!(text.contains("dropped") && text.contains("backwards"), "{file}");
    }
    desk.run(&format!("{QUICK} --retest 0003")).exits(0).says("4 of 4 units passed");
}

#[test]
fn a_voided_pass_is_none_even_in_a_report_of_its_folder_alone() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1")).exits(0);
    desk.run(&format!("{QUICK} --void 0001 --reason other-chip")).exits(130);
    desk.run("report lot/units/00001-0001 --gate").exits(1).says("its pass was voided: other-chip");
    desk.run(&format!("{QUICK} --skip-rest --reason gone")).exits(130).says("no unit has a verdict");
    desk.run("report lot --gate").exits(1).says("INCOMPLETE");
}

#[test]
fn a_mistyped_serial_number_is_taken_back_at_the_prompt() {
    let desk = Desk::new();
    desk.run_typing(QUICK, "A\n0O2\nvoid\n\nvoid\na typo\n").exits(130).says("that takes a reason");
    desk.run_typing(QUICK, "skip A\nskip 0O2\nno such unit\n002\n").exits(0).says("a skip would hide");
    desk.run("report lot").says("2 of 3 units passed; 1 skipped").says("a typo").says("no such unit");
}

#[test]
fn in_a_list_a_skipped_unit_is_passed_over_and_a_voided_one_comes_again() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    desk.write("plan.toml", "format = 1\ntests = [\"presence\"]");
    desk.run_typing(
        "qualify --rig rig.toml --plan plan.toml --units 3 --out lot",
        "\nvoid\nwrong chip\n0001\nskip\nlost\n\n",
    )
    .exits(0);
    assert_eq!(attempts(&desk), ["0001 1 pass", "0001 2 pass", "0003 1 pass"]);
}

#[rstest]
fn an_empty_socket_fails_no_unit(#[values("sim", "sim-direct", "shifted.toml")] rig: &str) {
    let desk = Desk::new();
    desk.write(
        "shifted.toml",
        "format = 1\nkind = \"sim\"\nchip = \"VK1128C\"\nvdd_v = 5\n[fitted]\nlevel_shifters = true",
    );
    let words = format!("qualify --rig {rig} --plan quick --units 3 --out lot");
    desk.run(&format!("{words} --fault-unit 2:empty-socket")).exits(130).says("reseat the chip");
    desk.run(&words).exits(0);
    assert_eq!(attempts(&desk), ["0001 1 pass", "0002 1 error", "0003 1 pass", "0002 2 pass"]);
    desk.run("report lot").says("first pass 100.0% (3/3)");
}

#[rstest]
#[case("A\n\nq\n", 130, &["error", "error"])]
#[case("A\nB\ndead\n", 1, &["error", "fail"])]
#[case("A\n\n\n\n\n\n\n\n", 3, &["error"; 5])]
fn only_the_operator_can_call_a_silent_chip_dead(
    #[case] typed: &str,
    #[case] code: i32,
    #[case] verdicts: &[&str],
) {
    let desk = Desk::new();
    desk.run_typing(&format!("{QUICK} --fault empty-socket"), typed)
        .exits(code)
        .says("Reseat A and press Enter");
    let expected = (1..).zip(verdicts).map(|(number, verdict)| format!("A {number} {verdict}"));
    assert_eq!(attempts(&desk), Vec::from_iter(expected));
}

#[rstest]
#[case("", "A\nB\nC\nD\nE\n", 130, 3)]
#[case("", "A\nB\nC\ny\nD\nE\n", 1, 5)]
#[case("--ask-after 0", "A\nB\nC\nD\nE\n", 1, 5)]
#[case("--units 5", "", 1, 5)]
fn a_run_of_failures_stops_to_ask_about_the_rig(
    #[case] flags: &str,
    #[case] typed: &str,
    #[case] code: i32,
    #[case] tested: usize,
) {
    let desk = Desk::new();
    let ran = desk.run_typing(&format!("{QUICK} --fault stuck-bit {flags}"), typed).exits(code);
    assert_eq!(ran.stderr.contains("3 units in a row have failed"), flags != "--ask-after 0");
    assert_eq!(attempts(&desk).len(), tested);
}

#[test]
fn the_right_list_takes_back_what_was_skipped_with_a_wrong_one() {
    let desk = Desk::new();
    desk.write("wrong.txt", "A\nB\nC\nX\n");
    desk.write("right.txt", "A\nB\nC\nD\n");
    desk.run(&format!("{QUICK} --serials wrong.txt --skip C --skip-rest --reason wrong")).exits(130);
    desk.run(&format!("{QUICK} --serials right.txt")).exits(0).says("Skipped: C, X.");
    assert_eq!(attempts(&desk), ["A 1 pass", "B 1 pass", "D 1 pass"]);
}

#[test]
fn a_refused_command_adds_nothing() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1")).exits(0);
    desk.run(&format!("{QUICK} --units 3 --skip 0004 --reason lost")).exits(2);
    desk.run("qualify --rig sim --units 1 --out lot/units").exits(2).says("among the attempts");
    all_conclude(&desk, "pass");
}

#[rstest]
#[case::a_scan_is_no_answer("A\nA\nB\nn\nC\n", "`B` is neither y nor n", &["A 1 pass", "C 1 pass"])]
#[case::a_scan_is_no_reason("A\nB\nvoid A\nB\n", "a serial number is none", &["A 1 pass", "B 1 pass"])]
#[case::quit_at_a_question("A\nA\nquit\nB\n", "Test it again?", &["A 1 pass"])]
#[case::help("?\nretest A\nA\n", "takes an attempt back", &["A 1 pass"])]
fn an_answer_is_not_taken_for_another(#[case] typed: &str, #[case] words: &str, #[case] stored: &[&str]) {
    let desk = Desk::new();
    desk.run_typing(QUICK, typed).exits(0).says(words);
    assert_eq!(attempts(&desk), stored);
}

#[test]
fn a_retest_that_finds_no_chip_is_no_pass() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1")).exits(0);
    desk.run(&format!("{QUICK} --retest 0001 --fault empty-socket")).exits(130);
}

#[test]
fn a_forgotten_corner_is_pointed_out_before_the_first_unit() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} --units 1 --corner hot")).exits(0);
    desk.run(&format!("{QUICK} --retest 0001")).exits(2).says("new to the lot, which has (hot, 3.3 V)");
}

#[test]
fn a_unit_that_was_being_tested_at_a_kill_is_owed_and_can_be_skipped_with_the_rig_gone() {
    let desk = Desk::new();
    let (emulator, _) = desk.emulate("", "");
    desk.write("plan.toml", "format = 1\ntests = [\"wdt.f1\"]");
    let words = "qualify --rig rig.toml --plan plan.toml --out lot";
    let mut lot = desk.start(words);
    lot.0.stdin.as_mut().unwrap().write_all(b"A\n").unwrap();
    lot.wait_for("is waiting on /IRQ");
    drop((lot, emulator));
    desk.run(&format!("{words} --skip A --reason rig-broke")).exits(130).says("Skipped: A.");
}
