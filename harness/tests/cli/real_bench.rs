//! What long wires and real oscillators do, none of which may fail a good chip.

use rstest::rstest;

use crate::desk::{Desk, named, tests};

#[rstest]
fn glitches_at_the_usual_rate_are_counted_and_pass(
    #[values("sim", "sim-5v", "sim-least", "sim-direct")] rig: &str,
) {
    let ran = Desk::new().run(&format!("run --rig {rig} --plan full --rig-fault irq-glitch --json")).exits(0);
    assert!(tests(&ran.unit()).any(|test| test["observations"]["glitches that were dropped"].is_string()));
}

#[test]
fn the_real_image_drops_glitches_too() {
    Desk::new().run("run --rig emu --rig-fault irq-glitch").exits(0).says("10 kΩ");
}

#[rstest]
fn glitches_never_fail_the_chip(
    #[values("sim", "sim-5v", "sim-direct --chip VK0256")] rig: &str,
    #[values(0.000_01, 0.001, 0.3, 0.7, 1.0)] rate: f64,
) {
    for seed in 1..=4 {
        let ran = Desk::new()
            .run(&format!("run --rig {rig} --plan full --seed {seed} --rig-fault irq-glitch:rate={rate}"));
        if ran.code != Some(0) {
            ran.exits(3).says("/IRQ has too many glitches");
        }
    }
}

#[test]
fn glitches_hide_no_fault() {
    let run = "run --rig sim --plan full --rig-fault irq-glitch --fault timer-tap:tap=F2,acts_as=F4";
    Desk::new().run(run).exits(1).says("irq.f2 failed");
}

#[rstest]
fn a_chip_with_no_supply_wire_fails_by_that_name(
    #[values("sim", "sim-5v", "sim-least", "sim-direct", "emu", "emu-5v", "emu-least", "emu-direct")]
    rig: &str,
    #[values("VK1128C", "VK0256", "VK1024B")] chip: &str,
) {
    let ran = Desk::new().run(&format!("run --rig {rig} --chip {chip} --fault open:pin=VDD")).exits(1);
    ran.says("presence failed").says("no supply").says("VDD");
}

#[test]
fn such_a_chip_works_well_enough_to_pass_its_ram_tests() {
    Desk::new().run("run --rig sim-least --only ram.* --fault open:pin=VDD").exits(0);
}

#[rstest]
#[case::wander("sim", "wander:percent=5,s=25", "drift")]
#[case::wander_on_the_lcd_pins("sim-direct --chip VK1024B", "wander:percent=4,s=3", "drift")]
#[case::pull("sim", "buzzer-pull:percent=4", "drift since it was first measured: +4.0%")]
#[case::pull_on_a_bare_rig("sim-least --chip VK0256", "buzzer-pull:percent=-4", "-4.0%")]
#[case::slow_start("sim", "slow-start:ms=20", "shows within: 24 ms")]
#[case::slow_start_on_the_lcd_pins("sim-direct --chip VK1056C", "slow-start:ms=200", "shows within: 2")]
fn an_unsteady_clock_is_recorded_and_passes(#[case] rig: &str, #[case] fault: &str, #[case] words: &str) {
    Desk::new().run(&format!("run --rig {rig} --plan full --fault {fault} --verbose")).exits(0).says(words);
}

#[rstest]
#[case("lcd-divider:scale=1.07", "clock-ratio is ")]
#[case("timer-tap:tap=F4,acts_as=F8", "irq.f4.divider is ")]
#[case("ignore:command=rc", "clock.crystal failed")]
fn drift_excuses_no_wrong_divider(#[case] fault: &str, #[case] words: &str) {
    let ran = Desk::new().run(&format!(
        "run --rig sim --plan full --fault clock:scale=0.95 --fault wander:percent=3,s=25 --fault {fault}"
    ));
    ran.exits(1).says(words);
}

#[rstest]
#[case("jitter:percent=20,hz=45", "irq.f128.jitter is ")]
#[case("jitter:percent=8,hz=700", "tone.4k.jitter is ")]
fn the_jitter_limits_can_fail(#[case] fault: &str, #[case] words: &str) {
    Desk::new().run(&format!("run --rig sim --fault {fault}")).exits(1).says(words);
}

#[test]
fn the_real_image_reads_a_chip_that_lets_go_of_data_early() {
    let desk = Desk::new();
    let lets_go_early = |seed: &u64| {
        let ran = desk.run(&format!("run --rig sim --only ram.patterns --seed {seed} --verbose")).exits(0);
        ran.stdout.contains("as /RD rises: yes")
    };
    let seed = (1..20).find(lets_go_early).unwrap();
    desk.run(&format!("run --rig emu --only ram.* --seed {seed} --verbose"))
        .exits(0)
        .says("as /RD rises: yes");
    desk.run(&format!("exec --rig sim --seed {seed} write 0 5a0 read 0 3")).exits(0).says("5A0");
}

#[rstest]
#[case("crystal", "clock.crystal", "across OSCI and OSCO")]
#[case("clock_out", "clock.external", "the wire from GPIO 21")]
fn a_missing_clock_names_the_rig_as_the_likely_cause(
    #[case] part: &str,
    #[case] test: &str,
    #[case] words: &str,
) {
    let desk = Desk::new();
    desk.write(
        "rig.toml",
        format!(
            "format = 1\nkind = \"sim\"\nchip = \"VK1128C\"\n[fitted]\nsupply_switch = true\n{part} = true"
        ),
    );
    let ran = desk.run("run --rig rig.toml --plan full --only clock.* --fault open:pin=OSCI --json").exits(1);
    assert_eq!(named(&ran.unit(), "fail"), [test]);
    ran.says("the likely cause is the rig").says(words);
}

#[rstest]
fn a_bus_pin_shorted_to_irq_is_not_taken_for_glitches(
    #[values("sim", "sim-5v", "sim-least", "emu-direct")] rig: &str,
    #[values("RD", "CS")] pin: &str,
) {
    let ran = Desk::new().run(&format!("run --rig {rig} --plan full --fault short:pins={pin}+IRQ"));
    ran.exits(1).says(&format!("{pin}+IRQ are shorted"));
}
