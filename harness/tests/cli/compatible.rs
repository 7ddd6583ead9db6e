//! Holtek's and Titan's parts, and qualifying one as a second source.

use rstest::rstest;
use serde_json::json;

use crate::desk::{Desk, measurement, named, tests};

/// One package for each die and set of pins. `run.rs` has them all on `sim`, `sim-least` and `sim-5v`.
const KINDS: [&str; 10] = [
    "HT1621B",
    "HT1621D",
    "HT1622",
    "HT1622-LQFP44",
    "TM1621",
    "TM1621B-OLD",
    "TM1621D",
    "TM1622",
    "TM1622-LQFP52",
    "TM1622-LQFP44",
];

#[test]
fn every_part_passes_the_full_plan_on_the_direct_rig() {
    let results = Desk::new().run("run --rig sim-direct --chip all --plan full --json").exits(0).json();
    let units = results["units"].as_array().unwrap();
    assert!(KINDS.iter().all(|&kind| units.iter().any(|unit| unit["chip"] == kind)));
}

#[rstest]
fn seeded_good_chips_pass(#[values("sim", "sim-direct", "sim-least")] rig: &str) {
    let chips = KINDS.map(|chip| format!("--chip {chip}")).join(" ");
    let found =
        Desk::new().run(&format!("campaign --rig {rig} {chips} --sample 0 --good 20 --json")).exits(0).json();
    assert_eq!(json!([found["findings"]["good_chips"], found["findings"]["false_rejects"]]), json!([20, []]));
}

#[rstest]
fn the_real_firmware_passes_each_makers_timing(#[values("HT1621B", "HT1622", "TM1621")] chip: &str) {
    let unit = Desk::new().run(&format!("run --rig emu --chip {chip} --plan full --json")).exits(0).unit();
    assert_eq!(unit["coverage"]["ran"], unit["coverage"]["possible"]);
}

#[rstest]
#[case::ram_without_a_pin("HT1622-LQFP44", "stuck-bit:addr=63,bit=3", "ram.march")]
#[case::ram_below_the_first_pin("HT1621D", "stuck-bit:addr=0,bit=3", "ram.march")]
#[case::odd_pins_are_neighbours("HT1621D", "short:pins=SEG1+SEG3", "lcd.pins")]
#[case::bz_alone("TM1621B-OLD", "tone-duty", "tone.phase")]
#[case::no_tone_on("HT1622", "ignore:command=tone-2k", "tone.frequency")]
#[case::a_clock_that_vinka_allows("HT1622", "clock:scale=0.72", "clock.rc")]
#[case::a_current_that_holtek_allows("TM1622", "current:mode=standby,ua=9", "current.standby")]
#[case::faster_pulses("TM1621", "slow-bus:pin=WR,scale=1.11", "bus.least-pulses")]
fn each_part_is_judged_by_its_own_datasheet(#[case] chip: &str, #[case] fault: &str, #[case] test: &str) {
    let ran = Desk::new()
        .run(&format!("run --rig sim --chip {chip} --plan full --only {test} --fault {fault} --json"));
    assert_eq!(named(&ran.exits(1).unit(), "fail"), [test]);
}

#[test]
fn pull_ups_with_no_stated_value_are_observed_and_count_for_no_coverage() {
    let words = "run --rig sim --chip TM1622 --plan full --fault pull-up:pin=WR,kohm=10 --json";
    let unit = Desk::new().run(words).exits(0).unit();
    let (wr, test) =
        (measurement(&unit, "bus.pull-ups.wr"), tests(&unit).find(|test| test["name"] == "bus.pull-ups"));
    assert!((wr["value"].as_f64().unwrap() - 10.0).abs() < 1.0 && wr["min"].is_null(), "{wr}");
    assert_eq!(
        (&test.unwrap()["judged"], &unit["coverage"]["ran"]),
        (&json!(false), &unit["coverage"]["possible"])
    );
}

#[test]
fn a_supply_below_one_parts_minimum_refuses_that_part_alone() {
    let desk = Desk::new();
    desk.write(
        "low.toml",
        "format = 1\nkind = 'sim'\nchip = 'TM1622'\nvdd_v = 2.5\nfitted.level_shifters = true",
    );
    desk.run("run --rig low.toml --chip HT1622").exits(2).says("give it 2.7 V or more");
    let all = desk.run("run --rig low.toml --chip all --only ram.patterns --json").json();
    assert_eq!(all["units"].as_array().unwrap().len(), 26);
}

#[rstest]
fn a_users_older_file_of_a_name_that_is_now_built_in_keeps_its_goldens(
    #[values("HT1622", "ht1622")] name: &str,
) {
    let desk = Desk::new();
    desk.write("own.toml", format!("format = 1\nname = '{name}'\nlike = 'VK0256'"));
    let run = "run --rig sim --chip own.toml --plan full --only tone.off --json";
    desk.run(run).exits(1);
    desk.run("accept").exits(0).says(&format!("snapshots/{name}/tone.off.snap"));
    let unit = desk.run(run).exits(0).unit();
    assert!(
        unit["changed_limits"].is_null() && unit["caveats"].to_string().contains("by a chip file"),
        "{unit}"
    );
}

#[test]
fn a_file_that_loosens_a_holtek_part_under_its_name_is_flagged() {
    let desk = Desk::new();
    let limit = "[limits.'current.standby']\nat_3v = { max = 50 }\nat_5v = { max = 50 }\nsource = 'x'";
    desk.write("own.toml", format!("format = 1\nname = 'HT1622'\nlike = 'HT1622'\n{limit}"));
    assert_eq!(
        desk.run("run --rig sim --chip own.toml --json").unit()["changed_limits"][0]["loosened"],
        true
    );
}

#[test]
fn a_lot_is_compared_with_one_of_another_part() {
    let desk = Desk::new();
    desk.write("few.toml", "format = 1\ntests = ['clock.rc', 'current.operating']");
    desk.run("qualify --rig sim --chip HT1622 --plan few.toml --units 5 --out old").exits(0);
    desk.run("qualify --rig sim --chip TM1622 --plan few.toml --units 5 --out new --fault current:mode=operating,ua=300")
        .exits(0);
    let ran = desk.run("report new --baseline old --html new.html").exits(0);
    ran.says("which is another part").says("outside the baseline's\n  current.operating: 5 units");
    assert!(desk.read("new.html").contains("outside the baseline's, in 5 units"));
    let pair = &desk.run("report new --baseline old --json").json()["comparison"]["pairs"][0];
    // Both lots have the serial numbers 0001 to 0005, and must not be paired by them.
    assert_eq!(json!([pair["different_parts"], pair["shifts"][0]["method"]]), json!([true, "welch"]));

    desk.run("run --rig sim --chip HT1621B --plan few.toml --out four").exits(0);
    desk.run("report four --baseline old").exits(2).says("as many COM pins");
}

#[test]
fn an_open_point_on_which_two_parts_differ_is_listed_unless_it_is_random() {
    let desk = Desk::new();
    let run =
        "run --rig sim --plan full --only presence --only open.tone-on --only open.power-on --only clock.rc";
    // Some VK0256 wait for TONE ON, which no HT1622 does.
    let waits = |seed| {
        let ran = desk.run(&format!("{run} --chip VK0256 --seed {seed} --out old --verbose")).exits(0);
        ran.stdout.contains("by itself: no")
    };
    assert!((1..20).any(waits));
    desk.run(&format!("{run} --chip HT1622 --out new")).exits(0);
    let pair = &desk.run("report new --baseline old --html new.html --json").json()["comparison"]["pairs"][0];
    let tone = json!({"name": "2: TONE 4k starts the tone by itself", "baseline": "no", "current": "yes"});
    assert_eq!(pair["observations"], json!([tone]));
    assert!(desk.read("new.html").contains("<td>no</td><td>yes</td>"));
}
