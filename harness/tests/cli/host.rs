//! What differs from host to host: probes, SWD wires, other boards, udev and man pages.

use std::fs;

use rstest::rstest;
use serde_json::json;

use crate::desk::{Desk, Ran};

const IMAGE: &[u8] = include_bytes!("../../../target-fw/image/segrig-pico.bin");

#[test]
fn programming_that_fails_at_speed_is_done_again_more_slowly() {
    let ran = Desk::new().run("doctor --rig emu --rig-fault marginal-swd").exits(0);
    ran.says("over SWD at 4000 kHz").says("at 1000 kHz, flashing failed").says("`swd_khz = 250`");
}

#[rstest]
#[case(400, &["400"])]
#[case(2_000, &["2000", "1000", "250"])]
fn the_rig_file_sets_the_first_swd_speed(#[case] khz: u32, #[case] tried: &[&str]) {
    let desk = Desk::new();
    desk.write("rig.toml", format!("format = 1\nkind = 'emu'\nchip = 'VK1128C'\nswd_khz = {khz}"));
    let ran = desk.run("doctor --rig rig.toml --rig-fault marginal-swd").exits(0);
    let speeds =
        ran.stdout.lines().filter_map(|line| line.split_once("over SWD at ")?.1.strip_suffix(" kHz"));
    assert_eq!(Vec::from_iter(speeds), tried);
}

fn doctor_with_a_probe_that_has(key: &str, value: serde_json::Value) -> Ran {
    let desk = Desk::new();
    let _emulator = desk.emulate("--usb-devices usb.json", "probe = 'auto'");
    let mut devices = desk.json("usb.json");
    devices["probes"][0][key] = value;
    desk.write("usb.json", devices.to_string());
    desk.run("doctor --rig rig.toml")
}

#[test]
fn a_probe_that_may_lose_swd_is_named_and_used_while_it_works() {
    doctor_with_a_probe_that_has("version", json!([2, 3, 0])).exits(0).says("2.3.0 loses SWD");
    assert!(!doctor_with_a_probe_that_has("version", json!([2, 3, 1])).exits(0).stdout.contains("loses SWD"));
}

#[test]
fn a_hid_probe_needs_its_feature() {
    let ran = doctor_with_a_probe_that_has("hid", json!(true));
    if cfg!(feature = "hid-probes") {
        ran.exits(0).says("The rig is ready");
    } else {
        ran.exits(3).says("--features hid-probes");
    }
}

#[test]
fn another_boards_image_is_written_plain_and_never_as_an_rp2040s_uf2() {
    let desk = Desk::new();
    let other = &IMAGE[256..];
    desk.write("other.bin", other);
    desk.write("rig.toml", "format = 1\nchip = 'VK1128C'\nport = 'none'\nbaud = 115200");
    let run = |words| Ran::of(desk.command(words).env("SEGRIG_FIRMWARE", "other.bin"));
    run("flash --uf2 out.uf2").exits(2).says("no RP2040 boot loader").says("--bin");
    assert!(!desk.path("out.uf2").exists());
    run("run --rig sim --rig-fault old-firmware").exits(3).says("flash --bin");

    run("flash --rig rig.toml --bin out.bin").exits(0).says("115200 baud");
    let mut expected = other.to_vec();
    let mark = other.windows(8).position(|window| window == segrig_link::SETTINGS_MARK).unwrap();
    expected[mark + 16..mark + 20].copy_from_slice(&115_200_u32.to_le_bytes());
    assert!(fs::read(desk.path("out.bin")).unwrap() == expected);
}

#[test]
fn a_host_with_no_plugdev_group_loses_no_other_udev_setting() {
    let rules = Desk::new().run("udev-rules").exits(0).stdout;
    let lines = Vec::from_iter(rules.lines().filter(|line| !line.starts_with('#')));
    let matches = Vec::from_iter(lines.iter().filter_map(|line| line.strip_suffix(", GROUP=\"plugdev\"")));
    assert_eq!(matches.len(), lines.iter().filter(|line| line.contains("GROUP")).count());
    assert_eq!(matches.len(), 3);
    for device in matches {
        assert!(device.split(", ").all(|key| key.contains("==")), "{device}");
        assert!(lines.iter().any(|line| line.starts_with(device) && line.contains("uaccess")), "{device}");
    }
}

#[test]
fn the_log_has_probe_rss_events_and_can_be_narrowed_to_them() {
    let ran = Ran::of(Desk::new().command("flash --rig emu").env("RUST_LOG", "probe_rs::flashing=debug"));
    assert!(!ran.exits(0).says("DEBUG probe_rs::flashing").stderr.contains("segrig::"));
}

#[test]
fn every_command_has_a_man_page() {
    let desk = Desk::new();
    desk.run("man share/man1").exits(0);
    let help = desk.run("--help").exits(0).stdout;
    let listed = help.split("\n\n").find(|part| part.starts_with("Commands:")).unwrap();
    for command in listed.lines().skip(1).filter_map(|line| line.split_whitespace().next()) {
        assert!(
            command == "help" || desk.read(&format!("share/man1/segrig-{command}.1")).contains(".SH NAME")
        );
    }
    assert!(desk.read("share/man1/segrig.1").contains("Exit codes"));
    desk.run("man share/man1/segrig.1").exits(2).says("name a folder");
}
