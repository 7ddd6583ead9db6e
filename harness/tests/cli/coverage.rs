//! A pass says how much was tested, and a job can insist on tests.

use rstest::rstest;
use serde_json::json;

use crate::desk::Desk;

#[test]
fn a_lot_that_was_tested_for_presence_alone_says_so_in_every_verdict() {
    // The second test is `bus.frames`, which watches the driver.
    const WORDS: &str = "coverage 2 of 25 tests, 10 LCD pins unseen";
    let desk = Desk::new();
    let lot = desk.run("qualify --rig sim-least --chip VK1024B --units 3 --out lot").exits(0);
    lot.says(&format!("0001  PASS  {WORDS}")).says(&format!("3 of 3 units passed; {WORDS}."));
    let report = desk.run("report lot --html lot.html --csv lot.csv --stdf lot.stdf").exits(0);
    report.says(&format!("PASS: 3 of 3 units passed; {WORDS}"));
    assert!(desk.read("lot.html").contains(&format!("units passed; {WORDS}</p>")));
    let stdf = String::from_utf8_lossy(&std::fs::read(desk.path("lot.stdf")).unwrap()).into_owned();
    assert_eq!(stdf.matches(WORDS).count(), 4);
    let csv = desk.read("lot.csv");
    assert!(["0001", "0002", "0003"].iter().all(|serial| csv.contains(serial)));
    assert_eq!(
        csv.lines().filter(|row| row.contains(",2,25,COM0 COM1 ")).count(),
        csv.lines().count() - 1,
        "{csv}"
    );

    let unit = "lot/units/00001-0001";
    assert!(
        desk.read(&format!("{unit}/summary.md"))
            .starts_with(&format!("## segrig: pass (plan full), {WORDS}\n"))
    );
    assert!(desk.read(&format!("{unit}/junit.xml")).contains(&format!("pass: {WORDS}")));
}

#[rstest]
#[case("sim --chip VK1024B --plan full", json!({"ran": 25, "possible": 25, "unseen_pins": []}))]
#[case("sim-direct --chip VK1072B --plan full", json!({"ran": 22, "possible": 25, "unseen_pins": ["COM2", "COM3"]}))]
#[case("sim-direct --chip VK1024B --only lcd.pins", json!({"ran": 1, "possible": 4, "unseen_pins": []}))]
#[case("sim-direct --chip VK1024B --only ram.glass", json!({"ran": 1, "possible": 4, "unseen_pins": ["COM2", "COM3"]}))]
fn coverage_counts_judged_tests_against_a_complete_rig(
    #[case] flags: &str,
    #[case] coverage: serde_json::Value,
) {
    assert_eq!(Desk::new().run(&format!("run --rig {flags} --json")).exits(0).unit()["coverage"], coverage);
}

#[test]
fn pins_that_were_only_observed_are_unseen() {
    let ran = Desk::new().run("run --rig sim --chip VK1024B --plan full --only presence --only open.lcd");
    ran.exits(0).says("no test saw COM0 to COM3, SEG19 to SEG24");
}

#[test]
fn tests_for_other_parts_take_one_line_apart_from_those_that_the_rig_lacks() {
    let ran = Desk::new().run("run --rig sim-direct --chip VK1024B --plan full").exits(0);
    let ran =
        ran.says("\n44 tests are for other parts than the VK1024B\n").says("the rig has no `current_sense`");
    assert_eq!(ran.stdout.matches("\nskipped ").count(), 1);
}

#[rstest]
#[case("run --rig sim-least --chip VK1024B --require ram.*", 2, "cannot run ram.glass on the VK1024B")]
#[case(
    "run --rig sim --rig sim-least --plan full --require lcd.*",
    2,
    "the rig sim-least cannot run lcd.pins and"
)]
#[case("run --rig sim-direct --chip VK1024B --require ram.* --require tone.*", 0, "PASS")]
#[case("run --rig sim --require wdt.f1", 2, "the plan quick has no test `wdt.f1`")]
#[case("run --rig sim --require rma.*", 2, "did you mean `ram.*`")]
#[case(
    "run --rig sim-direct --plan strict.toml",
    2,
    "strict.toml:2: the rig sim-direct cannot run current.operating"
)]
#[case("run --rig sim --chip VK1024B --plan strict.toml", 0, "PASS")]
#[case("qualify --rig sim-least --units 1 --out out --require lcd.*", 2, "fit that, or require less")]
fn a_job_can_insist_on_the_tests_that_its_chip_has_pins_for(
    #[case] words: &str,
    #[case] code: i32,
    #[case] says: &str,
) {
    let desk = Desk::new();
    desk.write("strict.toml", "format = 1\nrequire = ['current.*']");
    let ran = desk.run(words).exits(code).says(says);
    assert!(code == 0 || ran.stdout.is_empty() && !desk.path("out").exists());
}

#[test]
fn a_lot_is_not_resumed_on_a_rig_that_sees_fewer_pins() {
    let desk = Desk::new();
    desk.run("qualify --rig sim-direct --chip VK1024B --units 1 --out lot").exits(0);
    desk.write(
        "few.toml",
        "format = 1\nkind = 'sim'\nchip = 'VK1024B'\nfitted.supply_switch = true\nlcd.COM0 = 26",
    );
    desk.run("qualify --rig few.toml --units 2 --out lot").exits(2).says("other LCD pins");
}
