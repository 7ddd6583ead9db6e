//! Rig files, against `segrig emulate`: the path that a lab's rig takes.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use rstest::rstest;
use serde_json::json;

use crate::desk::{Background, Desk, Ran, SEGRIG, named};

/// Holds the rig until it is killed.
fn hold(desk: &Desk) -> Background {
    let mut holder = desk.start("exec --rig rig.toml read 0 1 wait 600000");
    std::io::Read::read_exact(holder.0.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    holder
}

#[test]
fn the_least_rig_file_runs_and_is_labelled_as_emulated() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    let ran = desk.run("run --rig rig.toml --json").exits(0);
    assert_eq!((&ran.json()["rig"]["kind"], &ran.json()["rig"]["flashed"]), (&json!("emu"), &json!(false)));
    assert_eq!(named(&ran.unit(), "skip"), ["ram.glass", "lcd.pins"]);
    desk.run("run --rig rig.toml --seed 1").exits(2).says("only on a virtual rig");
    desk.run("flash --rig rig.toml").exits(3).says("--uf2");
    desk.run("run --rig rig.toml --rig rig.toml").exits(2).says("name it once");
}

#[test]
fn from_box_to_first_run() {
    let desk = Desk::new();
    desk.run("rigs").exits(0).says("No probe");
    desk.run("init").exits(3).says("no probe is plugged in");
    let (_emulator, port) = desk.emulate("--blank --usb-devices usb.json", "");
    assert_eq!(desk.run("rigs --json").exits(0).json()[0]["port"], port);
    desk.run("init").exits(2).says("--force");
    desk.run("init --force").exits(0);
    assert!(
        desk.read("rig.toml").contains("port = \"usb:EMULATED\"\n")
            && desk.read("rig.toml").contains("\nprobe = \"EMULATED\"")
    );
    desk.run("doctor --rig rig.toml").exits(0).says("flashed now").says("The rig is ready");
    assert_eq!(desk.run("run --rig rig.toml --json").exits(0).json()["rig"]["flashed"], false);

    // Plugged in again, it has another port and the same serial number.
    let rig_file = desk.read("rig.toml");
    let (_replugged, new_port) = desk.emulate("--usb-devices usb.json", "");
    desk.write("rig.toml", rig_file.replace("# baud = 921600", "baud = 115200"));
    desk.run("flash --rig rig.toml").exits(0).says("flashed, verified and answering");
    assert_eq!(desk.run("run --rig rig.toml --json").exits(0).json()["rig"]["port"], new_port);
}

#[test]
fn a_probe_and_a_port_of_different_rigs_are_found_out() {
    let desk = Desk::new();
    let _with_the_probe = desk.emulate("--usb-devices usb.json", "");
    let _with_the_port = desk.emulate("", "probe = \"EMULATED\"");
    desk.run("flash --rig rig.toml").exits(3).says("name the same rig");
}

#[rstest]
#[case("--rig emu --rig-fault probe-forbidden", 3, "BROKEN  probe")]
#[case("--rig emu --rig-fault worn-flash", 3, "BROKEN  firmware")]
#[case("--rig sim --rig-fault link-noise:rate=0.02", 3, "BROKEN  link")]
#[case("--rig sim --rig-fault missing-part", 3, "BROKEN  fittings")]
#[case("--rig sim --fault open:pin=WR", 1, "BROKEN  bus wires    WR:")]
#[case("--rig sim --fault open:pin=IRQ", 1, "wire /IRQ to GPIO 6")]
#[case("--rig sim --fault open:pin=NBZ", 1, "BROKEN  BZ wires")]
#[case("--rig sim --fault open:pin=SEG7", 1, "BROKEN  LCD wires    SEG7")]
#[case("--rig sim --fault clock", 1, "BROKEN  chip")]
#[case("--rig sim --fault open:pin=OSCI", 1, "BROKEN  crystal")]
fn doctor_stops_at_the_first_broken_step(#[case] words: &str, #[case] code: i32, #[case] finding: &str) {
    let ran = Desk::new().run(&format!("doctor {words}")).exits(code).says(finding).says("cure");
    assert_eq!(ran.stdout.matches("BROKEN").count(), 1);
}

#[test]
fn doctor_calls_no_rig_ready_that_cannot_see_its_chip() {
    let desk = Desk::new();
    desk.write(
        "rig.toml",
        "format = 1\nkind = \"sim\"\nchip = \"VK1024B\"\nvdd_v = 5\n[fitted]\nlevel_shifters = true",
    );
    desk.run("doctor --rig rig.toml").exits(3).says("from an empty socket");
}

#[test]
fn doctor_knows_a_probe_whose_uart_corrupts_bytes() {
    let desk = Desk::new();
    let _emulator = desk.emulate("--usb-devices usb.json", "probe = \"auto\"");
    let mut devices = desk.json("usb.json");
    devices["probes"][0]["version"] = json!([2, 2, 1]);
    desk.write("usb.json", devices.to_string());
    desk.run("doctor --rig rig.toml").exits(3).says("2.2.1 corrupts serial bytes").says("debugprobe.uf2");
}

#[test]
fn exec_drives_the_chip_and_leaves_it_as_it_is() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    desk.run("exec --rig rig.toml fill 0 write 1 1f SYS EN tone-2k tone_on").exits(0);
    desk.run("exec --rig rig.toml read measure tone")
        .exits(0)
        .says("COM0 . # # .")
        .says("COM3 . . # .")
        .says("BZ: 2000 Hz");
    desk.run("exec --rig sim --chip VK1024B write 19 100008 bias3-com4 sys-en lcd-on glass")
        .exits(0)
        .says("from address 19: 100008");
    desk.run("exec --rig sim lcd-onn").exits(2).says("did you mean `lcd-on`?");
    desk.run("exec --rig sim write 31 12").exits(2).says("0 to 31");
}

#[test]
fn a_second_job_waits_says_for_whom_and_outlives_a_killed_one() {
    let desk = Desk::new();
    let (_emulator, port) = desk.emulate("", "");
    let holder = hold(&desk);
    std::os::unix::fs::symlink(port, desk.path("alias")).unwrap();
    desk.write("alias.toml", "format = 1\nchip = \"VK1128C\"\nport = \"alias\"");
    desk.run("run --rig alias.toml --lock-timeout 0.2")
        .exits(3)
        .says("--lock-timeout")
        .says(&format!("process {}", holder.0.id()));

    let mut second = desk.start("run --rig rig.toml");
    second.wait_for("waiting for the rig");
    drop(holder);
    assert_eq!(second.exit_code(), Some(0));
}

/// The environment belongs to a process, so this test runs itself again as the library's user.
#[test]
fn the_library_waits_for_the_lock_as_long_as_the_environment_says() {
    if std::env::var_os("SEGRIG_TEST_AS_USER").is_some() {
        let error = segrig::Session::options().rig("rig.toml").open().err().unwrap();
        return println!("{:?}: {error}", error.downcast_ref().map(segrig::RigError::kind));
    }
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    let _holder = hold(&desk);
    let waiting = |seconds| {
        let mut user = desk.program(std::env::current_exe().unwrap());
        user.args(["the_library_waits_for_the_lock", "--nocapture"]).env("SEGRIG_TEST_AS_USER", "1");
        Ran::of(user.env("SEGRIG_LOCK_TIMEOUT", seconds)).exits(0)
    };
    waiting("0.2").says("Some(Lock): the rig is still held").says("after 0.2 s");
    waiting("soon").says("None: SEGRIG_LOCK_TIMEOUT cannot be `soon`");
}

#[test]
fn a_port_that_another_program_has_open_is_busy() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "");
    let _holder = hold(&desk);
    Ran::of(desk.command("run --rig rig.toml").env("SEGRIG_LOCK_DIR", desk.path("elsewhere")))
        .exits(3)
        .says("is busy");
}

/// Root may open anything, so under root this runs a copy of segrig as nobody.
fn as_a_plain_user(desk: &Desk, words: &str) -> Command {
    fs::set_permissions(desk.path(""), fs::Permissions::from_mode(0o777)).unwrap();
    if fs::metadata(desk.path("")).unwrap().uid() != 0 {
        return desk.command(words);
    }
    // Copied by another process, since a fork of this one could hold the file open for writing.
    assert!(
        Command::new("install")
            .args(["-m", "755", SEGRIG])
            .arg(desk.path("segrig"))
            .status()
            .unwrap()
            .success()
    );
    let mut command = desk.program(desk.path("segrig"));
    command.args(words.split_whitespace()).uid(65_534).gid(65_534);
    command
}

#[test]
fn a_forbidden_port_names_the_cure_and_a_killed_client_leaves_it_usable_by_others() {
    let desk = Desk::new();
    let (_emulator, port) = desk.emulate("", "");
    drop(hold(&desk));
    fs::set_permissions(&port, fs::Permissions::from_mode(0o000)).unwrap();
    // The emulator frees the terminal by itself, a moment after its client has gone.
    let attempt = |_| Ran::of(&mut as_a_plain_user(&desk, "run --rig rig.toml --only presence"));
    let until_not_busy = || (0..100).map(attempt).find(|ran| !ran.stderr.contains("is busy")).unwrap();
    until_not_busy().exits(3).says("udev-rules");
    fs::set_permissions(&port, fs::Permissions::from_mode(0o666)).unwrap();
    until_not_busy().exits(0);
}

#[test]
fn a_file_that_is_no_port_is_left_alone() {
    let desk = Desk::new();
    desk.write("notes.txt", "mine");
    desk.write("rig.toml", "format = 1\nchip = \"VK1128C\"\nport = \"notes.txt\"");
    desk.run("run --rig rig.toml").exits(3).says("cannot be used as a serial port");
    assert_eq!(desk.read("notes.txt"), "mine");
}

#[rstest]
fn a_signal_keeps_the_results_so_far_and_leaves_the_chip_quiet(#[values("INT", "TERM")] signal: &str) {
    let desk = Desk::new();
    let _emulator = desk.emulate("--like emu-least", "");
    let mut run = desk.start("run --rig rig.toml --plan full --out out");
    run.wait_for("waiting on /IRQ");
    run.signal(signal);
    assert_eq!(run.exit_code(), Some(130));
    let results = desk.json("out/results.json");
    assert_eq!((&results["incomplete"], &results["verdict"]), (&json!(true), &json!("error")));
    assert!(
        named(&results["units"][0], "pass").contains(&"presence")
            && named(&results["units"][0], "fail").is_empty()
    );
    // The watchdog was armed, and would pull /IRQ low within this measurement.
    desk.run("exec --rig rig.toml measure tone measure irq")
        .exits(0)
        .says("BZ: steady low")
        .says("/IRQ: steady high");
}

#[test]
fn a_signal_switches_the_supply_off() {
    let desk = Desk::new();
    let _emulator = desk.emulate("", "[fitted]\nsupply_switch = true\nsupply_sense = true");
    let mut run = desk.start("run --rig rig.toml --plan full");
    run.wait_for("waiting on /IRQ");
    run.signal("INT");
    assert_eq!(run.exit_code(), Some(130));
    desk.run("exec --rig rig.toml measure supply power on measure supply")
        .exits(0)
        .says("supply: 0.0")
        .says("supply: 3.3");
}

#[test]
fn the_emulator_vanishing_in_mid_run_is_the_rigs_fault() {
    let desk = Desk::new();
    let (emulator, _) = desk.emulate("", "");
    let mut run = desk.start("run --rig rig.toml --plan full");
    run.wait_for("waiting on /IRQ");
    drop(emulator);
    run.wait_for("the port vanished");
    assert_eq!(run.exit_code(), Some(3));
}

#[test]
fn the_uf2_file_holds_the_image_at_the_rigs_baud_rate() {
    let desk = Desk::new();
    desk.write("rig.toml", "format = 1\nchip = \"VK1128C\"\nport = \"none\"\nbaud = 115200");
    desk.run("flash --rig rig.toml --uf2 segrig.uf2").exits(0);
    let mut image = Vec::new();
    for block in fs::read(desk.path("segrig.uf2")).unwrap().chunks(512) {
        let word = |index: usize| u32::from_le_bytes(block[4 * index..][..4].try_into().unwrap());
        assert_eq!([&block[..8], &block[508..]], [b"UF2\nWQ]\x9E".as_slice(), b"0o\xB1\n"]);
        assert_eq!([word(3), word(4), word(7)], [0x1000_0000 + image.len() as u32, 256, 0xE48B_FF56]);
        image.extend(&block[32..288]);
    }
    let mark = image.windows(8).position(|window| window == segrig_link::SETTINGS_MARK).unwrap();
    assert_eq!(image[mark + 16..mark + 20], 115_200_u32.to_le_bytes());
    desk.write("image.bin", image);
    Ran::of(desk.command("run --rig emu").env("SEGRIG_FIRMWARE", "image.bin")).exits(0);
}

#[test]
fn rules_and_completions_are_printed() {
    Desk::new().run("udev-rules").exits(0).says("ATTR{idVendor}==\"2e8a\"");
    Desk::new().run("completions bash").exits(0).says("--lock-timeout");
}
