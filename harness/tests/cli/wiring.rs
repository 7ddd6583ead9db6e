//! `segrig wiring` and `segrig init --direct`. The numbers here are read from the makers' pinouts.

use rstest::rstest;
use serde_json::{Value, json};

use crate::desk::{Desk, Ran};

const LCD: &str = "[lcd]\nCOM0 = 26";

/// Each wire as in `GP2@4 shifter /CS@1`, with the header's number and the package's.
fn wires(ran: Ran) -> Vec<String> {
    let end = |end: &Value, number: &str| {
        end["name"].as_str().map(|name| end[number].as_u64().map_or(name.into(), |n| format!("{name}@{n}")))
    };
    let wire = |wire: &Value| {
        let part = wire["part"].as_str().map(String::from);
        let ends = [end(&wire["pico"], "header_pin"), part, end(&wire["chip"], "package_pin")];
        Vec::from_iter(ends.into_iter().flatten()).join(" ")
    };
    ran.exits(0).json()["wires"].as_array().unwrap().iter().map(wire).collect()
}

/// A wired rig whose port does not exist.
fn desk_with(chip: &str, more: &str) -> Desk {
    let desk = Desk::new();
    desk.write("rig.toml", format!("format = 1\nchip = '{chip}'\nport = './no-port'\n{more}"));
    desk
}

#[test]
fn the_direct_rig_has_these_wires_and_no_others() {
    let expected = "SWCLK probe SWCLK, GND probe GND, SWDIO probe SWDIO, GP0@1 probe RX, GP1@2 probe TX, \
        GND@3 probe GND, GP9@12 VDD@6, GP9@12 VLCD@5, GND@8 VSS@4, GP2@4 /CS@1, GP3@5 /WR@2, GP5@7 DATA@3, \
        GP26@31 COM0@7, GP27@32 COM1@8, GP4@6 COM2@9, GP6@9 COM3@10, GP28@34 SEG19@16, GP7@10 SEG20@15, \
        GP8@11 SEG21@14, GP10@14 SEG22@13, GP11@15 SEG23@12, GP12@16 SEG24@11";
    assert_eq!(wires(Desk::new().run("wiring --rig sim-direct --chip VK1024B --json")).join(", "), expected);
}

#[rstest]
#[case("VK1024B", "", "3V3(OUT)@36 VDD@6, 3V3(OUT)@36 VLCD@5, GP0@1 adapter RX", "SWCLK, GP9, COM0, board")]
#[case("VK1024B", LCD, "3V3(OUT)@36 VDD@6, GP26@31 COM0@7", "GP9, COM1")]
#[case("VK1024B", "[lcd]\nCOM0 = 28\nSEG24 = 9", "GP28@34 COM0@7, GP9@12 SEG24@11", "GP26")]
#[case("VK1024B", "fitted.supply_switch = true", "GP9@12 switch ON, switch VOUT VDD@6", "GP9@12 VDD")]
#[case("VK1024B", &format!("[fitted]\nsupply_switch = true\ncurrent_sense = true\n{LCD}"),
    "GP9@12 switch ON, shunt R2 low side VLCD@5, GP27@32 current sense, AGND@33 board AGND", "GP9@12 VDD, mux")]
#[case("VK1024B", &format!("[fitted]\nsupply_switch = true\nsupply_sense = true\n{LCD}"),
    "GP9@12 VDD@6, GP28@34 supply sense", "switch")]
#[case("VK1024B", "fitted = { clock_out = true, crystal = true }", "GP2@4 /CS@1", "GP21, crystal")]
#[case(
    "VK1128C",
    "vdd_v = 5\nfitted = { level_shifters = true, clock_out = true }",
    "bench supply VDD@9, GP4@6 shifter /RD@2, GP8@11 shifter /BZ@12, GP10@14 DATA's shifter DIR, \
    GP21@27 shifter and 10 kΩ OSCI@7",
    "3V3(OUT)@36 V, GP9"
)]
#[case(
    "VK1128C",
    "fitted = { supply_switch = true, multiplexers = 3, crystal = true, clock_out = true }",
    "GP6@9 /IRQ@10, GP7@10 BZ@11, GP21@27 10 kΩ OSCI@7, crystal OSCO@6, GP11@15 mux select bit 0, \
    GP14@19 mux select bit 3, GP17@22 mux 2 enable, GP26@31 mux buffer, mux 0 channel 0 COM0@13, \
    mux 0 channel 15 SEG11@37, mux 1 channel 0 SEG12@36, mux 2 channel 3 SEG31@17",
    "GP18"
)]
#[case("VK1088B", "", "GP2@4 /CS, GND@8 VSS", "/RD")]
fn each_kind_of_rig_gets_its_own_wires(
    #[case] chip: &str,
    #[case] more: &str,
    #[case] present: &str,
    #[case] absent: &str,
) {
    let desk = desk_with(chip, more);
    let wires = wires(desk.run("wiring --rig rig.toml --json"));
    for wire in present.split(", ") {
        assert!(wires.iter().any(|listed| listed == wire), "no `{wire}` in {wires:#?}");
    }
    for words in absent.split(", ") {
        assert!(wires.iter().all(|listed| !listed.contains(words)), "`{words}` in {wires:#?}");
    }
    assert!(!desk.path("locks").exists());
}

const PINS_OF_24: &str = "SEG17 SEG16 SEG15 SEG14 SEG13 SEG12 SEG11 SEG10 SEG9 /CS /WR DATA \
    VSS VLCD VDD COM0 COM1 COM2 COM3 SEG22 SEG21 SEG20 SEG19 SEG18";

#[rstest]
#[case("VK1056C", PINS_OF_24)]
#[case("VK1S56D", PINS_OF_24)]
#[case(
    "VK1128C",
    "/CS /RD /WR DATA VSS OSCO OSCI VLCD VDD /IRQ BZ /BZ \
    COM0 COM1 COM2 COM3 SEG31 SEG30 SEG29 SEG28 SEG27 SEG26 SEG25 SEG24 \
    SEG23 SEG22 SEG21 SEG20 SEG19 SEG18 SEG17 SEG16 SEG15 SEG14 SEG13 SEG12 \
    SEG11 SEG10 SEG9 SEG8 SEG7 SEG6 SEG5 SEG4 SEG3 SEG2 SEG1 SEG0"
)]
#[case(
    "VK0256",
    "/CS - /RD /WR DATA VSS OSCI VDD VLCD /IRQ BZ - /BZ - - - COM0 COM1 - \
    COM2 COM3 COM4 COM5 COM6 COM7 SEG0 SEG1 SEG2 SEG3 SEG4 SEG5 SEG6 \
    - - - SEG7 SEG8 SEG9 SEG10 SEG11 SEG12 SEG13 SEG14 SEG15 SEG16 SEG17 SEG18 SEG19 - - - \
    - SEG20 SEG21 SEG22 SEG23 SEG24 SEG25 SEG26 SEG27 SEG28 SEG29 SEG30 SEG31"
)]
fn the_wired_and_the_unconnected_pins_make_up_the_package(#[case] chip: &str, #[case] from_pin_1: &str) {
    let listed = Desk::new().run(&format!("wiring --rig sim-direct --chip {chip} --json")).exits(0).json();
    let wired = listed["wires"].as_array().unwrap().iter().map(|wire| &wire["chip"]);
    let mut names = vec!["-"; from_pin_1.split(' ').count()];
    for pin in wired.chain(listed["unconnected"].as_array().unwrap()).filter(|pin| !pin.is_null()) {
        let name = &mut names[pin["package_pin"].as_u64().unwrap() as usize - 1];
        assert_eq!(std::mem::replace(name, pin["name"].as_str().unwrap()), "-", "{pin} is listed twice");
    }
    assert_eq!(names.join(" "), from_pin_1);
}

#[rstest]
#[case("VK1024B", "", "Leave unconnected: COM0 to COM3, SEG19 to SEG24\n")]
#[case("VK1024B", "", "Never use 5 V")]
#[case("VK1024B", "vdd_v = 3.0", "give the chip 3.3 V, but `vdd_v` is 3")]
#[case("VK1024B", "vdd_v = 5\nfitted.level_shifters = true", "a bench supply at 5 V")]
#[case("VK1024B", "fitted.supply_switch = true", "docs/hardware.md")]
#[case("VK1128C", "fitted = { supply_switch = true, multiplexers = 2 }", "needs 3 multiplexers")]
#[case("VK0256", "[lcd]\nCOM0 = 26\nSEG0 = 27\nSEG1 = 10", "Wired but not judged: SEG1.")]
#[case("VK1088B", "", "find it by name")]
fn the_text_says_what_the_wires_cannot(#[case] chip: &str, #[case] more: &str, #[case] words: &str) {
    desk_with(chip, more).run("wiring --rig rig.toml").exits(0).says(words);
}

#[test]
fn the_table_and_the_json_have_both_ends_of_a_wire() {
    let desk = desk_with("VK0256", "[lcd]\nCOM0 = 26\nSEG1 = 10");
    let text = desk.run("wiring --rig rig.toml").exits(0).stdout;
    let row = text.lines().find(|line| line.contains("GP10")).unwrap();
    assert_eq!(Vec::from_iter(row.split_whitespace()).join(" "), "lcd GP10 14 SEG1 27 not judged");
    let listed = desk.run("wiring --rig rig.toml --json --svg rig.svg").exits(0).json();
    assert_eq!((&listed["format"], &listed["virtual"]), (&json!(1), &json!(false)));
    let expected = json!({
        "group": "lcd",
        "pico": {"name": "GP10", "gpio": 10, "header_pin": 14},
        "part": null,
        "chip": {"name": "SEG1", "package_pin": 27},
        "note": "not judged",
    });
    assert_eq!(listed["wires"].as_array().unwrap().last(), Some(&expected));
    assert!([">SEG1 pin 27<", ">GP10 pin 14<"].iter().all(|label| desk.read("rig.svg").contains(label)));
}

#[test]
fn the_manuals_drawing_is_up_to_date() {
    let (desk, words) = (Desk::new(), "wiring --rig sim-direct --chip VK1024B --svg docs/direct-rig.svg");
    desk.run(words).exits(0);
    let drawing = desk.read("docs/direct-rig.svg");
    assert!(drawing == include_str!("../../../docs/direct-rig.svg"), "it is stale: run `segrig {words}`");
    assert!(!drawing.contains("sim-direct") && !drawing.contains("virtual"));
}

#[test]
fn a_chip_files_text_is_escaped_in_the_drawing() {
    let desk = Desk::new();
    desk.write(
        "own.toml",
        "format = 1\nname = 'own'\nlike = 'VK1024B'\npackage = '<a> & b'\npackage_pins.cs = 7",
    );
    desk.run("wiring --rig sim-direct --chip own.toml --svg own.svg").exits(0);
    let drawing = desk.read("own.svg");
    assert!([">&lt;a&gt; &amp; b<", ">/CS pin 7<", ">/WR<"].iter().all(|text| drawing.contains(text)));
}

#[rstest]
#[case("wiring", "no rig is named")]
#[case("wiring --rig sim --chip VK1024", "did you mean `VK1024B`")]
#[case("wiring --rig rig.toml --chip VK1128C", "rig.toml:6: GPIO 4 carries the VK1128C's /RD")]
#[case("wiring --rig sim --svg rig.toml/x.svg", "cannot write rig.toml/x.svg")]
fn a_mistake_is_named(#[case] words: &str, #[case] cause: &str) {
    desk_with("VK1024B", "[lcd]\nCOM0 = 26\nCOM1 = 4").run(words).exits(2).says(cause);
}

#[rstest]
fn init_direct_writes_out_the_default_map(#[values("VK1024B", "VK1088B", "VK1128C", "VK0256")] chip: &str) {
    let desk = Desk::new();
    desk.run(&format!("init --direct --chip {chip} --port ./no-port --probe auto"))
        .exits(0)
        .says("segrig wiring --rig rig.toml")
        .says("segrig doctor --rig rig.toml");
    let file = desk.read("rig.toml");
    assert!(file.contains("\nsupply_switch = true\n") && file.contains("\n[lcd]\nCOM0 = 26\n"), "{file}");
    assert_eq!(
        wires(desk.run("wiring --rig rig.toml --json")),
        wires(desk.run(&format!("wiring --rig sim-direct --chip {chip} --json")))
    );
}

#[test]
fn plain_init_only_hints_at_the_direct_rig() {
    let desk = Desk::new();
    desk.run("init --port ./no-port").exits(0);
    assert!(desk.read("rig.toml").contains("segrig init --direct"));
    assert_eq!(
        wires(desk.run("wiring --rig rig.toml --json")),
        wires(desk_with("VK1128C", "").run("wiring --rig rig.toml --json"))
    );
}
