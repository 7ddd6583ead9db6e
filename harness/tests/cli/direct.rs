//! The rig of a bare Pico and jumper wires.

use rstest::rstest;

use crate::desk::{Desk, named};

/// A VK1056C with every pin somewhere else than by default.
fn shuffled_map(seed: u64) -> Vec<(String, u8)> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut analog = vec![26, 27, 28];
    rng.shuffle(&mut analog);
    let mut gpios = Vec::from_iter([4, 6, 7, 8].into_iter().chain(10..=22).chain(analog.split_off(1)));
    rng.shuffle(&mut gpios);
    let pins = (0..4).map(|com| format!("COM{com}")).chain((9..=22).map(|seg| format!("SEG{seg}")));
    pins.zip(analog.into_iter().chain(gpios)).collect()
}

fn table(map: &[(String, u8)]) -> String {
    String::from_iter(map.iter().map(|(pin, gpio)| format!("{pin} = {gpio}\n")))
}

fn rig(desk: &Desk, kind: &str, chip: &str, lcd: &str) {
    let text =
        format!("format = 1\nkind = '{kind}'\nchip = '{chip}'\nfitted.supply_switch = true\n[lcd]\n{lcd}");
    desk.write("own.toml", text);
}

const STUCK: &str = "--fault stuck-bit:addr=20,bit=1,value=0";

#[rstest]
fn the_real_image_passes_a_good_chip_and_names_a_stuck_bit(#[values("emu-direct", "own.toml")] name: &str) {
    let desk = Desk::new();
    rig(&desk, "emu", "VK1056C", &table(&shuffled_map(1)));
    desk.run(&format!("run --rig {name} --chip VK1056C")).exits(0).says("4 of 4 tests, every LCD pin");
    desk.run(&format!("run --rig {name} --chip VK1056C {STUCK}")).exits(1).says("(SEG20, COM1)");
}

#[rstest]
fn the_real_image_passes_the_full_plan(#[values(0, 14)] seed: u64) {
    Desk::new().run(&format!("run --rig emu-direct --chip VK1024B --plan full --seed {seed}")).exits(0);
}

#[rstest]
fn any_order_of_the_wires_passes_good_chips_and_fails_bad_ones(#[values(1, 2, 3, 4, 5, 6)] seed: u64) {
    let desk = Desk::new();
    rig(&desk, "sim", "VK1056C", &table(&shuffled_map(seed)));
    let ran = desk
        .run(&format!("campaign --rig own.toml --chip VK1056C --sample 25 --good 40 --seed {seed} --json"));
    assert_only_levels_and_currents_escape(&ran.json()["findings"]);
}

fn assert_only_levels_and_currents_escape(found: &serde_json::Value) {
    assert_eq!(found["false_rejects"], serde_json::json!([]));
    for (name, class) in found["classes"].as_object().unwrap() {
        let is_blind = ["LCD levels", "currents and pull-ups"].contains(&name.as_str());
        assert!(class["faults"] != 0 && (is_blind || class["escapes"] == 0), "{name}: {}", found["escapes"]);
    }
}

#[test]
fn a_slice_of_the_campaign_lets_only_levels_and_currents_escape() {
    let desk = Desk::new();
    let faults =
        desk.run("campaign --rig sim-direct --chip VK1024B --chip VK1056C --sample 150 --good 0 --json");
    assert_only_levels_and_currents_escape(&faults.json()["findings"]);
    desk.run("campaign --rig sim-direct --sample 0 --good 300").exits(0);
}

#[test]
fn quick_catches_every_stuck_bit_open_and_short() {
    let ran =
        Desk::new().run("campaign --rig sim-direct --chip VK1056C --plan quick --sample 120 --good 0 --json");
    for (class, faults) in [("stuck bits", 112), ("opens and shorts", 107)] {
        let class = &ran.json()["findings"]["classes"][class];
        assert_eq!((&class["faults"], &class["escapes"]), (&faults.into(), &0.into()));
    }
}

#[rstest]
#[case("open:pin=SEG21", "SEG21 does not reach GPIO 8 (open)")]
#[case("open:pin=SEG19", "SEG19 does not reach GPIO 28 (open)")]
#[case("open:pin=COM0", "COM0 does not reach GPIO 26 (open)")]
#[case("open:pin=COM3", "COM3 does not reach GPIO 6 (open)")]
#[case("short:pins=SEG22+VSS", "SEG22 on GPIO 10 stands still")]
#[case("short:pins=COM2+COM3", "shorted")]
#[case("swap:pins=COM2+COM3", "selected out of order")]
fn a_bad_pin_is_named_whatever_the_pads(#[case] fault: &str, #[case] words: &str) {
    for seed in 0..12 {
        let flags = format!("--chip VK1024B --only lcd.pins --seed {seed} --fault {fault}");
        Desk::new().run(&format!("run --rig sim-direct {flags}")).exits(1).says(words);
    }
}

#[rstest]
#[case("bias-level", "step-error")]
#[case("dc-offset:pin=SEG19,volts=0.2", "rail-error")]
#[case("dc-offset:pin=COM1,volts=-0.2", "rail-error")]
fn levels_are_judged_on_the_pins_that_reach_the_adc(#[case] fault: &str, #[case] words: &str) {
    let ran = Desk::new().run(&format!("run --rig sim-direct --chip VK1024B --plan full --fault {fault}"));
    ran.exits(1).says(&format!("{words} is "));
}

#[rstest]
fn distant_bits_that_are_coupled_fail_a_part_that_cannot_be_read(#[values("sim", "sim-direct")] rig: &str) {
    let fault = "coupling:addr=20,bit=1,other=20,other_bit=3,on=fall,effect=clear";
    Desk::new()
        .run(&format!("run --rig {rig} --chip VK1024B --plan full --fault {fault}"))
        .exits(1)
        .says("(SEG20, COM3)");
}

#[rstest]
fn one_com_pin_is_enough_to_see_every_bit(#[values("VK1024B", "VK0384")] chip: &str) {
    let desk = Desk::new();
    rig(&desk, "sim", chip, &format!("COM0 = 28\nSEG{} = 26", if chip == "VK0384" { 10 } else { 20 }));
    desk.run(&format!("campaign --rig own.toml --chip {chip} --sample 0 --good 40")).exits(0);
    desk.run(&format!("run --rig own.toml {STUCK}")).exits(1).says(", COM1)");
}

#[test]
fn a_map_with_no_seg_pin_gives_the_clock_and_skips_the_rest() {
    let desk = Desk::new();
    rig(&desk, "sim", "VK1024B", "COM0 = 27");
    let unit = desk.run("run --rig own.toml --plan full --json").exits(0).unit();
    assert_eq!(named(&unit, "pass"), ["presence", "clock.rc", "bus.frames"]);
    desk.run("run --rig own.toml --chip VK1128C --only clock.rc").exits(0);
    rig(&desk, "sim", "VK1024B", "COM0 = 27\nSEG19 = 4");
    desk.run("run --rig own.toml --chip VK1128C")
        .exits(2)
        .says("own.toml:7: GPIO 4 carries the VK1128C's /RD");
}

#[test]
fn the_supply_on_gpio_9_serves_the_other_clocks_too() {
    let desk = Desk::new();
    let fitted = "[fitted]\nsupply_switch = true\ncrystal = true\nclock_out = true";
    desk.write("own.toml", format!("format = 1\nkind = 'sim'\nchip = 'VK1128C'\nlcd = 'default'\n{fitted}"));
    let unit = desk.run("run --rig own.toml --plan full --only clock.* --json").exits(0).unit();
    assert_eq!(named(&unit, "pass"), ["clock.rc", "clock.crystal", "clock.external"]);
}

#[rstest]
fn a_shorted_chip_is_switched_off_and_fails(#[values("sim-direct", "emu-direct")] rig: &str) {
    let desk = Desk::new();
    let ran = desk.run(&format!("run --rig {rig} --chip VK1024B --fault short:pins=VDD+VSS --json")).exits(1);
    assert_eq!(named(&ran.says("shorted, and was switched off").unit(), "fail"), ["presence"]);
    desk.run(&format!("doctor --rig {rig} --fault short:pins=VDD+VSS")).exits(1).says("shorted");
    desk.run("run --rig sim --fault short:pins=VDD+VSS").exits(2).says("sim-direct");
}

#[test]
fn doctor_names_each_wrong_wire_and_prints_a_table_that_works() {
    let desk = Desk::new();
    let mut wired = shuffled_map(2);
    let stated = table(&wired);
    let (one, other) = (wired[5].1, wired[2].1);
    (wired[5].1, wired[2].1) = (other, one);
    wired.pop();
    rig(&desk, "emu", "VK1056C", &table(&wired));
    let (_emulator, port) = desk.emulate("--like own.toml", "");
    let write_rig = |lcd: &str| {
        desk.write(
            "rig.toml",
            format!("format = 1\nchip = 'VK1056C'\nport = '{port}'\nfitted.supply_switch = true\n{lcd}"),
        );
    };
    write_rig(&format!("[lcd]\n{stated}"));
    let ran = desk.run("doctor --rig rig.toml").exits(1).says("SEG22 is open");
    let ran = ran
        .says(&format!("SEG10 is crossed: it is on GPIO {other}, and the rig file says {one}"))
        .says("COM2 is crossed");
    assert_eq!(ran.stdout.matches("BROKEN").count(), 3);

    let printed = ran.stdout.split("\n\n").find(|paragraph| paragraph.starts_with("[lcd]")).unwrap();
    write_rig(printed);
    desk.run("doctor --rig rig.toml").exits(0).says("all 17 wires");
    desk.run("run --rig rig.toml").exits(0).says("no test saw SEG22");
}

#[test]
fn from_init_to_a_first_run_on_an_emulated_direct_rig() {
    let desk = Desk::new();
    let _emulator = desk.emulate("--like emu-direct --chip VK1024B --blank --usb-devices usb.json", "");
    desk.run("init --direct --chip VK1024B --force").exits(0);
    desk.run("doctor --rig rig.toml").exits(0).says("all 10 wires");
    desk.run("run --rig rig.toml --require *").exits(0).says("every LCD pin");
    desk.run("exec --rig rig.toml sys-en bias2-com4 lcd-on write 19 137f00 glass")
        .exits(0)
        .says("COM2 . . # # . .");
}

#[test]
fn seg_pins_that_carry_the_same_waveform_are_not_taken_for_a_short() {
    let desk = Desk::new();
    rig(&desk, "sim", "VK0256", "COM0 = 26\nSEG0 = 27\nSEG2 = 28");
    desk.run("run --rig own.toml --plan full").exits(0);
}

#[rstest]
#[case("short:pins=SEG22+SEG23", &["SEG22", "SEG23"])]
#[case("stuck-bit:addr=19,bit=1,value=0", &[])]
#[case("open:pin=COM0", &["COM0"])]
fn doctor_blames_no_sound_wire(#[case] fault: &str, #[case] blamed: &[&str]) {
    let ran = Desk::new().run(&format!("doctor --rig sim-direct --chip VK1024B --fault {fault}"));
    let named =
        ran.stdout.lines().filter_map(|line| line.strip_prefix("BROKEN  LCD map")?.split_whitespace().next());
    assert_eq!(Vec::from_iter(named), blamed);
    assert!(!ran.stdout.contains("put COM0"));
}

#[test]
fn an_open_reference_pin_gets_no_other_pin_blamed() {
    let ran = Desk::new().run("run --rig sim-direct --chip VK1024B --fault open:pin=COM0").exits(1);
    assert!(!ran.stdout.contains("stands still"), "{}", ran.stdout);
}
