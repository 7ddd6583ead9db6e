//! Every command, flag and exit code of the release, as a script uses them.

use rstest::rstest;

use crate::{plug_in, users_desk};

#[rstest]
#[case(0, "--version", &[])]
#[case(0, "-V", &[])]
#[case(0, "help run", &[])]
#[case(0, "run -h", &[])]
#[case(0, "run --rig sim --chip VK0256 --plan quick --only presence --only ram.* --out out --serial 7 \
           --lot L7 --operator ann --lock-timeout 5 --seed 3 --trace -v",
       &["out/results.json", "out/junit.xml", "out/summary.md", "out/trace.vcd"])]
#[case(0, "run --rig sim-least --rig sim-5v --chip all --only presence --verbose", &[])]
#[case(0, "run --rig emu-least --rig emu-5v --only presence", &[])]
#[case(1, "run --rig sim --fault stuck-bit:addr=3,bit=1,value=0", &[])]
#[case(1, "run --rig sim --only presence --snapshots new", &["new/VK1128C/presence.snap.new"])]
#[case(2, "run --rig sim --chip VK0", &[])]
#[case(3, "run --rig sim --rig-fault port-vanishes:after=3", &[])]
#[case(0, "chips VK1024B", &[])]
#[case(0, "tests", &[])]
#[case(0, "faults --rig-faults", &[])]
#[case(2, "accept", &[])]
#[case(0, "exec --rig sim --chip VK1128C --lock-timeout 5 --seed 1 --fault wdt-never --rig-fault stale-bytes \
           power on sys-en bias3-com4 lcd-on fill 0 write 4 0f3a modify 4 1 read 4 2 read glass \
           f64 irq-en timer-en measure irq tone-4k tone-on measure tone measure current measure supply \
           wait 1 tone-2k tone-off clr-timer clr-wdt wdt-en wdt-dis timer-dis irq-dis lcd-off rc sys-dis \
           xtal ext power off", &[])]
#[case(0, "rigs", &[])]
#[case(0, "init", &["rig.toml"])]
#[case(0, "init rigs/init.toml --force --chip VK0256 --probe EMULATED --port ./port", &[])]
#[case(2, "init rigs/init.toml", &[])]
#[case(0, "doctor --rig sim --chip VK0256 --lock-timeout 5 --seed 1 --fault wdt-never", &[])]
#[case(3, "doctor --rig emu --rig-fault no-probe", &[])]
#[case(0, "flash --rig emu --chip VK0256 --lock-timeout 5 --seed 1 --fault wdt-never \
           --rig-fault half-image", &[])]
#[case(0, "flash --uf2 pico.uf2", &["pico.uf2"])]
#[case(0, "report lot/units/00001-0001 --baseline lot/units/00002-0002 --html a.html --csv a.csv --stdf a.stdf",
       &["a.html", "a.csv", "a.stdf"])]
#[case(0, "udev-rules", &[])]
fn a_command_line_ends_as_it_did(#[case] code: i32, #[case] words: &str, #[case] writes: &[&str]) {
    let desk = users_desk();
    desk.run(words).exits(code);
    for name in writes {
        assert!(desk.path(name).is_file(), "no {name}");
    }
}

#[rstest]
fn every_shell_has_completions(#[values("bash", "elvish", "fish", "powershell", "zsh")] shell: &str) {
    users_desk().run(&format!("completions {shell}")).exits(0).says("qualify");
}

#[test]
fn accept_takes_a_folder() {
    let desk = users_desk();
    desk.run("run --rig sim --only presence --snapshots new").exits(1);
    desk.run("accept --snapshots new").exits(0);
    assert!(desk.path("new/VK1128C/presence.snap").is_file());
}

#[test]
fn qualify_takes_a_list_of_serial_numbers() {
    let desk = users_desk();
    desk.write("serials.txt", "serial\n# tray 1\nA-1\n");
    desk.run("qualify --rig sim --plan plans/small.toml --serials serials.txt --out new").exits(0);
    assert_eq!(desk.json("new/units/00001-A-1/results.json")["units"][0]["serial"], "A-1");
}

#[test]
fn decode_takes_what_a_capture_cannot_say() {
    let desk = users_desk();
    desk.run("run --rig sim --only ram.increment --trace").exits(0);
    desk.run("decode trace.vcd --chip VK1128C --map VDD=none --vdd 5 --samplerate 100MHz --triggered")
        .exits(0);
}

#[test]
fn an_interrupted_emulator_exits_with_130() {
    let desk = users_desk();
    let flags = "--chip VK0256 --like emu-least --seed 1 --fault wdt-never --rig-fault slow-glass";
    let mut emulator = plug_in(&desk, flags);
    emulator.signal("INT");
    assert_eq!(emulator.exit_code(), Some(130));
}

#[test]
fn qualify_takes_each_of_its_flags() {
    let desk = users_desk();
    let words = "qualify --rig sim --chip chips/like.toml --snapshots snapshots --units 1 --out new --operator ann \
                 --vdd 3.3 --corner-timeout 5 --lock-timeout 5 --seed 4 --fault wdt-never --rig-fault stale-bytes \
                 --fault-unit 1:stuck-bit";
    // The release failed every unit, good or bad, of a plan whose goldens are missing. That was a wrong result.
    desk.run(&format!("{words} --plan plans/small.toml")).exits(2).says("no golden snapshot");
    desk.write("few.toml", "format = 1\ntests = [\"presence\", \"ram.patterns\"]\n");
    desk.run(&format!("{words} --plan few.toml")).exits(1);
    assert!(desk.path("new/units/00001-0001/results.json").exists());
}
