//! `doctor` on a rig that lacks a part, and its file for a bug report.

use rstest::rstest;

use crate::desk::{Desk, Ran};

#[rstest]
#[case("crystal", "BROKEN  crystal", "take `crystal` out")]
#[case("clock_out", "BROKEN  OSCI wire", "GPIO 21")]
#[case("multiplexer0", "multiplexer 0 is missing", "GPIO 15")]
#[case("multiplexer1", "multiplexer 1 is missing", "GPIO 16")]
#[case("multiplexer2", "multiplexer 2 is missing", "GPIO 17")]
fn the_one_missing_part_is_named(
    #[case] part: &str,
    #[case] finding: &str,
    #[case] cure: &str,
    #[values("sim", "emu")] rig: &str,
) {
    let ran = Desk::new().run(&format!("doctor --rig {rig} --rig-fault missing-part:name={part}"));
    assert_eq!(ran.exits(1).says(finding).says(cure).stdout.matches("BROKEN").count(), 1);
}

#[rstest]
fn no_good_chip_gets_a_multiplexer_blamed_or_hides_a_missing_one(
    #[values("sim", "sim-5v")] rig: &str,
    #[values(("VK1024B", 0), ("VK1056C", 1), ("VK0256", 2), ("VK0384", 3))] last: (&str, u8),
) {
    let (desk, (chip, number)) = (Desk::new(), last);
    for seed in 0..10 {
        let words = format!("doctor --rig {rig} --chip {chip} --seed {seed}");
        desk.run(&words).exits(0).says(&format!("multiplexer {number}, for"));
        desk.run(&format!("{words} --rig-fault missing-part:name=multiplexer{number}"))
            .exits(1)
            .says(&format!("multiplexer {number} is missing"));
    }
}

#[test]
fn a_multiplexer_that_this_chip_does_not_use_is_not_called_sound() {
    Desk::new().run("doctor --rig sim").exits(0).says("-       multiplexer  multiplexer 3 has no pin");
}

fn section<'a>(report: &'a str, heading: &str) -> &'a str {
    report.split("\n== ").find_map(|section| section.strip_prefix(heading)).unwrap()
}

#[test]
fn the_bug_report_holds_everything_but_the_names() {
    let desk = Desk::new();
    let (host, home) = (gethostname::gethostname().into_string().unwrap(), desk.path("zelda"));
    let more = format!("probe = 'auto'\nname = 'Zelda on {host}'\ncorner_command = ['ssh',\n'oven.example']");
    let _emulator = desk.emulate("--blank --usb-devices usb.json", &more);
    desk.write("zelda/rig.toml", desk.read("rig.toml"));
    let mut doctor = desk.command("doctor --out bug.txt --rig");
    let ran = Ran::of(doctor.arg(home.join("rig.toml")).env("USER", "zelda").env("HOME", &home)).exits(0);
    assert_eq!(ran.stderr, "doctor: wrote bug.txt: read it before you share it\n");

    let report = desk.read("bug.txt");
    assert!(report.starts_with("segrig bug report, format 1,") && report.len() < 1 << 20);
    for (heading, words) in [
        ("Versions", concat!("segrig ", env!("CARGO_PKG_VERSION"))),
        ("Command", "--rig <home>/rig.toml"),
        ("Results", "The rig is ready"),
        ("Rig file", "name = '<user> on <host>'"),
        ("USB devices", "EMULATED"),
        ("Tests", "\"name\":\"clock.rc\""),
        ("Log", "probe_rs::flashing"),
        ("Log", "reply=Done"),
    ] {
        assert!(section(&report, heading).contains(words), "{words}: {}", section(&report, heading));
    }
    assert!(!report.to_lowercase().contains("zelda") && !report.contains("oven.example"));
}

#[rstest]
#[case("--rig sim --fault open:pin=WR", 1, "BROKEN  bus wires")]
#[case("--rig emu --rig-fault no-target", 3, "no RP2040 answers")]
#[case("--rig bad.toml", 2, "error: bad.toml:2")]
#[case("--rig absent.toml", 2, "does not exist")]
#[case("", 2, "no rig is named")]
fn the_bug_report_is_written_when_doctor_fails(#[case] words: &str, #[case] code: i32, #[case] result: &str) {
    let desk = Desk::new();
    desk.write("bad.toml", "format = 1\nchip = VK1128C");
    desk.run(&format!("doctor {words} --out bug.txt")).exits(code);
    let report = desk.read("bug.txt");
    assert!(section(&report, "Results").contains(result), "{report}");
}

#[test]
fn the_bug_report_does_not_name_who_holds_the_rig() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    let mut holder = desk.command("exec --rig rig.toml read 0 1 wait 600000");
    let mut holder = crate::desk::Background(holder.env("USER", "ganon").spawn().unwrap());
    std::io::Read::read_exact(holder.0.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    desk.run("doctor --rig rig.toml --lock-timeout 0.1 --out bug.txt").exits(3).says("ganon");
    assert!(desk.read("bug.txt").contains("still held by <user>") && !desk.read("bug.txt").contains("ganon"));
}

#[test]
fn the_bug_report_spares_the_rig_file_and_says_when_it_cannot_be_written() {
    let (desk, rig) = (Desk::new(), "format = 1\nkind = 'sim'\nchip = 'VK1128C'");
    desk.write("rig.toml", rig);
    desk.run("doctor --rig rig.toml --out ./rig.toml").exits(2).says("would replace the rig file");
    assert_eq!(desk.read("rig.toml"), rig);
    desk.run("doctor --rig sim --out rig.toml/bug.txt").exits(3).says("cannot write rig.toml/bug.txt");
}

#[rstest]
#[case("VK1128C", "VK0256", "like a VK1128C or HT1621 or TM1621, with 32 addresses where the VK0256 has 64")]
#[case("VK0256", "VK1128C", "like a VK0256 or HT1622 or TM1622, with 64 addresses")]
#[case("VK0192", "VK0256", "like a VK0192, with 48 addresses")]
#[case("VK1024B", "VK1128C", "a write-only part")]
fn another_kind_of_part_is_named(#[case] in_socket: &str, #[case] in_file: &str, #[case] words: &str) {
    let desk = Desk::new();
    let fitted = "[fitted]\nsupply_switch = true\nmultiplexers = 4";
    let _emulator = desk.emulate(&format!("--chip {in_socket}"), fitted);
    desk.run(&format!("doctor --rig rig.toml --chip {in_file}")).exits(1).says(words);
}

#[rstest]
fn a_bad_chip_of_the_right_kind_is_not_taken_for_another(#[values(3, 32, 48, 60)] address: u8) {
    let ran =
        Desk::new().run(&format!("doctor --rig sim --chip VK0256 --fault stuck-bit:addr={address}")).exits(1);
    assert!(!ran.says("try another chip").stdout.contains("answers like"));
}

#[rstest]
fn a_run_points_to_a_missing_multiplexer(#[values(0, 1, 2)] number: u8, #[values(1, 2, 3)] seed: u8) {
    let run = format!("run --rig sim --seed {seed} --rig-fault missing-part:name=multiplexer{number}");
    Desk::new().run(&run).exits(1).says(&format!("multiplexer {number}, and the likely cause is the rig"));
}
