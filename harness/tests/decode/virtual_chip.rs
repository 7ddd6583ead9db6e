//! The virtual chip's VCD, back through `segrig decode`.

use embedded_hal::spi::{MODE_1, SpiDevice};
use segrig::driver::{Command, Driver, Part, Pins, Timing};
use segrig_virtual::VirtualChip;
use serde_json::Value;

use crate::decode;

fn decode_vcd_of(chip: &VirtualChip) -> Value {
    let mut vcd = Vec::new();
    chip.write_vcd(&mut vcd).unwrap();
    let result = decode(vcd, "");
    let texts = |list: &str, key: &str| {
        Vec::from_iter(result[list].as_array().unwrap().iter().map(|one| one[key].clone()))
    };
    assert_eq!(texts("frames", "text"), chip.frames()[..]);
    let violations = chip.violations();
    // Here that one is a violation, and in a capture it is bad input.
    let of_frames = violations.iter().filter(|one| one.rule != "nothing-decoded");
    assert_eq!(texts("violations", "message"), Vec::from_iter(of_frames.map(|one| &one.message[..])));
    assert_eq!(result["capture"]["virtual"], true);
    result
}

#[test]
fn pulses_at_their_limits_and_frames_with_no_time_between_survive_the_file() {
    let chip = VirtualChip::new("VK1128C").unwrap();
    let pins = Pins::four_wire(chip.cs(), chip.wr(), chip.rd(), chip.data()).unwrap();
    let mut lcd = Driver::new(Part::VK1128C, Timing::AT_3V.with_cs_ns(0, 0, 0), pins, chip.delay()).unwrap();
    lcd.commands(&[Command::SysEnable, Command::Tone4k, Command::ToneOn, Command::LcdOn]).unwrap();
    lcd.write(3, &[0x5, 0xC]).unwrap();
    lcd.modify(3, 2, |_, old| !old).unwrap();
    assert_eq!(decode_vcd_of(&chip)["frames"][2]["text"], "READ-MODIFY-WRITE at 3: reads 5 C, writes A 3");
}

#[test]
fn both_explain_a_mistake_in_the_same_words() {
    let chip = VirtualChip::new("VK1128C").unwrap();
    let mut spi = chip.spi_device(MODE_1, 125_000);
    // SYS EN, LCD ON and a WRITE.
    for bytes in [[0x80, 0x20], [0x80, 0x60], [0xA0, 0x40]] {
        spi.write(&bytes).unwrap();
    }
    let result = decode_vcd_of(&chip);
    let cause =
        chip.findings().iter().find(|finding| finding.rule == "wrong-spi-phase").unwrap().message.clone();
    assert!(result["notes"].as_array().unwrap().iter().any(|note| note["message"] == cause), "{result}");
}
