//! `exec glass` shows the chip as it is.

use crate::desk::Desk;

#[test]
fn a_display_that_is_off_is_not_drawn_and_stays_off() {
    let desk = Desk::new();
    let ran = desk
        .run("exec --rig sim bias3-com2 sys-en fill f glass measure current")
        .exits(0)
        .says("the display is off");
    assert!(!ran.stdout.contains('#'), "{}", ran.stdout);
    let microamps = |stdout: &str| -> f64 {
        stdout.split_once("current: ").unwrap().1.split(' ').next().unwrap().parse().unwrap()
    };
    let unseen = desk.run("exec --rig sim bias3-com2 sys-en fill f measure current").exits(0);
    // LCD ON would add over 100 µA.
    assert!((microamps(&ran.stdout) - microamps(&unseen.stdout)).abs() < 10.0, "{ran:?} {unseen:?}");
}

#[test]
fn only_the_rows_that_the_duty_drives_are_lit() {
    Desk::new()
        .run("exec --rig sim --chip VK1024B bias3-com2 sys-en lcd-on fill f glass")
        .exits(0)
        .says("COM1 # # # # # #\nCOM2 . . . . . .\nCOM3 . . . . . .\n1/3 bias on 2 COM pins; not driven: COM2, COM3\n");
}

#[test]
fn a_direct_rig_says_which_bias_it_can_read() {
    Desk::new()
        .run("exec --rig sim-direct --chip VK1024B bias3-com4 sys-en lcd-on fill f glass")
        .exits(0)
        .says("COM0 # ? ? ? ? ?")
        .says("send bias2-com4");
}

#[test]
fn a_supply_that_is_off_stays_off() {
    Desk::new()
        .run("exec --rig sim sys-en lcd-on power off glass measure supply")
        .exits(0)
        .says("and so is the supply")
        .says("supply: 0.");
}

#[test]
fn slow_or_open_pins_never_pass_for_another_drive() {
    let glass = |flag: &str| {
        Desk::new().run(&format!("exec --rig sim {flag} sys-en lcd-on bias3-com3 fill 5 glass")).exits(0)
    };
    glass("--rig-fault slow-glass:us=45").says("from address 0: 55555555").says("1/3 bias on 3 COM pins");
    glass("--fault open:pin=COM0").says("COM0 has no sound waveform");
    glass("--fault open:pin=COM1").says("this may be wrong");
}
