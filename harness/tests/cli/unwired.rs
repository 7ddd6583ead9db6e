//! Rigs that reach only some of the chip's logic pins, as with a module.

use rstest::rstest;
use serde_json::json;

use crate::desk::{Desk, named, tests};

const MODULE: &str = "['RD', 'IRQ', 'BZ']";
const BOARD: &str = "fitted = { supply_switch = true, multiplexers = 4, current_sense = true }";
const DIRECT: &str = "lcd = 'default'\nfitted.supply_switch = true";

fn desk_with(chip: &str, unwired: &str, more: &str) -> Desk {
    let desk = Desk::new();
    desk.write("rig.toml", format!("format = 1\nkind = 'sim'\nchip = '{chip}'\nunwired = {unwired}\n{more}"));
    desk
}

#[test]
fn a_module_passes_on_presence_alone_and_says_so() {
    let desk = desk_with("HT1621B", MODULE, "");
    let ran = desk
        .run("run --rig rig.toml --plan full")
        .exits(0)
        .says("Only presence was tested. /RD is not wired");
    ran.says("Not wired, and so not tested: /RD, /IRQ, BZ, /BZ.").says("4 logic pins unwired");

    let unit = desk.run("run --rig rig.toml --plan full --json").exits(0).unit();
    let complete = desk.run("run --rig sim --chip HT1621B --plan full --json").exits(0).unit();
    assert_eq!(
        json!([unit["coverage"]["ran"], unit["coverage"]["possible"]]),
        json!([2, complete["coverage"]["ran"]])
    );
    for (name, pin) in [("ram.march", "/RD"), ("ram.standby", "/RD"), ("wdt.f1", "/IRQ"), ("tone.off", "BZ")]
    {
        let test = tests(&unit).find(|test| test["name"] == name).unwrap();
        let reason = format!("{pin} is not wired (`unwired` in the rig file)");
        assert_eq!(
            json!([test["verdict"], test["reason"], test["not_for_part"]]),
            json!(["skip", reason, null])
        );
    }
    desk.run("run --rig rig.toml --fault empty-socket").exits(1);
    desk.run("run --rig rig.toml --require ram.*").exits(2).says("/RD is not wired");
}

#[rstest]
#[case("VK1128C", MODULE, BOARD)]
#[case("HT1621B", MODULE, DIRECT)]
#[case("HT1621D", MODULE, BOARD)]
#[case("TM1622-LQFP44", MODULE, BOARD)]
#[case("HT1622", "['IRQ']", "")]
#[case("HT1622", "['/BZ']", DIRECT)]
fn the_same_goldens_hold_whichever_pins_are_unwired(
    #[case] chip: &str,
    #[case] unwired: &str,
    #[case] more: &str,
) {
    let unit =
        desk_with(chip, unwired, more).run("run --rig rig.toml --plan full --seed 2 --json").exits(0).unit();
    assert!(named(&unit, "pass").contains(&"clock.rc"), "{unit}");
}

#[rstest]
#[case(MODULE, BOARD, "stuck-bit:addr=5,bit=1", "ram.glass")]
#[case(MODULE, DIRECT, "clock:scale=1.5", "clock.rc")]
#[case("['/BZ']", "", "ignore:command=tone-off", "tone.off")]
fn the_pins_that_are_left_still_fail_a_bad_chip(
    #[case] unwired: &str,
    #[case] more: &str,
    #[case] fault: &str,
    #[case] test: &str,
) {
    let ran = desk_with("HT1621B", unwired, more).run(&format!("run --rig rig.toml --fault {fault} --json"));
    assert!(named(&ran.exits(1).unit(), "fail").contains(&test));
}

#[test]
fn the_other_commands_respect_the_list() {
    let desk = desk_with("HT1621B", MODULE, "");
    let wiring = desk.run("wiring --rig rig.toml --json").exits(0).json();
    let pins = wiring["wires"].as_array().unwrap().iter().filter_map(|wire| wire["chip"]["name"].as_str());
    assert_eq!(Vec::from_iter(pins), ["VDD", "VLCD", "VSS", "/CS", "/WR", "DATA"]);
    assert_eq!(wiring["unconnected"][0], json!({"name": "/RD", "package_pin": 10}));
    desk.run("doctor --rig rig.toml").exits(0).says("/IRQ is not wired");
    desk.run("exec --rig rig.toml read").exits(2).says("/RD is not wired");

    desk.run("qualify --rig rig.toml --units 1 --out lot").exits(0).says("Only presence was tested.");
    desk.run("qualify --rig sim-least --chip HT1621B --units 2 --out lot")
        .exits(2)
        .says("other unwired pins");
}

#[test]
fn an_emulated_module_has_no_wire_there_and_a_rig_file_that_forgets_is_told_the_key() {
    let desk = desk_with("VK1128C", MODULE, "");
    desk.write("module.toml", desk.read("rig.toml"));
    let _emulator = desk.emulate("--like module.toml", "");
    desk.run("run --rig rig.toml --only presence").exits(1).says("list it under `unwired`");
    desk.write("rig.toml", format!("{}unwired = {MODULE}", desk.read("rig.toml")));
    desk.run("run --rig rig.toml --plan full").exits(0).says("Only presence was tested.");
}

#[test]
fn a_users_own_test_of_an_unwired_pin_is_skipped() {
    let desk = desk_with("HT1621B", MODULE, "");
    let mut session = segrig::Session::options().rig(desk.path("rig.toml").to_str().unwrap()).open().unwrap();
    let window = std::time::Duration::from_millis(1);
    assert!(session.run("read", |t| t.read(0, 1).map(drop)).unwrap().skipped());
    assert!(session.run("irq", |t| t.capture_irq(&[], 1, window).map(drop)).unwrap().skipped());
    assert!(session.run("tone", |t| t.capture_buzzer(&[], 1, window).map(drop)).unwrap().skipped());
}
