//! A fault of the rig ends in the right result, or in exit 3 with its cause. It never fails a chip.

use rstest::rstest;

use crate::desk::{Desk, Ran, named};

fn assert_blames_the_rig(words: &str, cause: &str) {
    let ran = Desk::new().run(&format!("run {words} --json")).exits(3).says(cause);
    assert_eq!((&ran.json()["verdict"], &ran.json()["incomplete"]), (&"error".into(), &true.into()));
    assert_eq!(named(&ran.unit(), "fail"), [""; 0]);
}

#[rstest]
#[case("no-probe", "no probe is plugged in")]
#[case("two-probes", "2 probes could be meant")]
#[case("probe-busy", "busy or forbidden")]
#[case("probe-forbidden", "udev-rules")]
#[case("old-probe", "too old")]
#[case("no-target", "no RP2040 answers")]
#[case("suspended-probe", "2.3.0 loses SWD after a USB suspend")]
#[case("worn-flash", "does not verify")]
#[case("no-start:times=9", "nothing answers on the port")]
#[case("foreign-port", "something else answers")]
fn of_the_probe(#[case] fault: &str, #[case] cause: &str) {
    assert_blames_the_rig(&format!("--rig emu --rig-fault {fault}"), cause);
}

#[rstest]
#[case("port-vanishes", "the port vanished")]
#[case("firmware-reset", "was reset in mid-run")]
#[case("firmware-hang", "its watchdog reset it")]
#[case("firmware-crash", "crashed and restarted")]
#[case("missing-part:name=multiplexers", "idle multiplexers")]
#[case("missing-part:name=supply_switch", "still powered")]
#[case("missing-part:name=current_sense", "the current sense gives")]
#[case("missing-part:name=supply_sense", "the supply reads")]
fn of_the_board(#[case] fault: &str, #[case] cause: &str, #[values("sim", "emu")] rig: &str) {
    assert_blames_the_rig(&format!("--rig {rig} --rig-fault {fault}"), cause);
}

#[rstest]
#[case("old-firmware", "this segrig needs")]
#[case("foreign-port", "not segrig's firmware")]
#[case("link-noise:rate=0.03", "times in a row")]
#[case("link-drop:rate=1", "nothing answers")]
fn of_a_rig_with_no_probe(#[case] fault: &str, #[case] cause: &str) {
    assert_blames_the_rig(&format!("--rig sim --rig-fault {fault}"), cause);
}

#[test]
fn a_reset_before_any_request_of_a_run_is_seen() {
    let codes: Vec<_> = (0..70)
        .map(|after| {
            Desk::new().run(&format!("run --rig sim --rig-fault firmware-reset:after={after} --json"))
        })
        .collect();
    assert!(codes.iter().all(|ran| named(&ran.unit(), "fail").is_empty()));
    let seen = codes.iter().take_while(|ran| ran.code == Some(3)).count();
    assert!(seen > 30 && codes[seen..].iter().all(|ran| ran.code == Some(0)) && seen < codes.len());
}

#[rstest]
fn a_run_recovers_from(
    #[values("stale-bytes", "old-firmware", "half-image", "slow-swd", "marginal-swd", "no-start")]
    fault: &str,
) {
    Desk::new().run(&format!("run --rig emu --rig-fault {fault}")).exits(0);
}

#[rstest]
fn glass_pins_that_settle_slowly_fail_no_good_chip_and_hide_no_bad_one(#[values(10, 20, 45)] us: u32) {
    let (desk, words) = (Desk::new(), format!("run --rig sim --plan full --rig-fault slow-glass:us={us}"));
    desk.run(&format!("{words} --chip all")).exits(0);
    for fault in ["bias-level:error=0.05", "open:pin=SEG9", "short:pins=SEG9+SEG10"] {
        desk.run(&format!("{words} --fault {fault}")).exits(1);
    }
}

#[rstest]
fn an_objection_that_no_test_declared_ends_the_run(#[values("sim", "emu")] rig: &str) {
    let desk = Desk::new();
    let hasty = "[bus]\nwrite_pulse_ns = { at_3v = 3000, at_5v = 1670 }\nsource = \"a slip\"";
    desk.write("hasty.toml", format!("format = 1\nname = \"VK1128C\"\nlike = \"VK1128C\"\n{hasty}"));
    desk.run(&format!("run --rig {rig} --chip hasty.toml"))
        .exits(3)
        .says("the chip model objects that a /WR pulse");
}

#[test]
fn a_boot_loader_with_a_wrong_checksum_does_not_start() {
    let desk = Desk::new();
    let mut image = include_bytes!("../../../target-fw/image/segrig-pico.bin").to_vec();
    image[252] ^= 1;
    desk.write("image.bin", image);
    Ran::of(desk.command("run --rig emu").env("SEGRIG_FIRMWARE", "image.bin"))
        .exits(3)
        .says("nothing answers");
}

/// Exit 0 means that every snapshot matched its golden, so all runs have the same ones. A
/// READ-MODIFY-WRITE that ran twice would give the new value for the old, and fail.
#[rstest]
#[case("--rig sim --plan full", 200)]
#[case("--rig emu", 20)]
fn a_noisy_link_changes_no_verdict_and_no_snapshot(#[case] rig: &str, #[case] runs: u64) {
    let desk = Desk::new();
    let noise = "--rig-fault link-noise:rate=0.001 --rig-fault link-drop:rate=0.0002 --rig-fault link-double:rate=0.0002 --rig-fault stale-bytes";
    let units: Vec<_> = (0..runs)
        .map(|seed| desk.run(&format!("run {rig} {noise} --seed {seed} --json")).exits(0).unit())
        .collect();
    assert!(units.iter().all(|unit| named(unit, "pass") == named(&units[0], "pass")));
    assert!(units.iter().map(|unit| unit["link_retries"].as_u64().unwrap()).sum::<u64>() > runs);
}

#[test]
fn a_noisy_link_does_not_hide_a_bad_chip() {
    Desk::new()
        .run("run --rig sim --plan full --rig-fault link-noise --fault rmw-no-write")
        .exits(1)
        .says("link retries");
}
