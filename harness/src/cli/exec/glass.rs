//! What `exec glass` prints.

use crate::fixtures::{Drive, LcdPin, command_name, pin_runs};
use crate::instrument::{ComOrder, Glass, RamView, Waves};
use crate::suite::Bench;

pub fn drawn(t: &Bench, glass: &Glass) -> String {
    match glass {
        Glass::Unpowered => {
            "the display is off, and so is the supply: it needs sys-en and lcd-on\n".to_owned()
        }
        Glass::Off => {
            "the display is off, with no waveform on the COM pins: it needs sys-en and lcd-on\n".to_owned()
        }
        Glass::Unreadable => {
            format!(
                "the LCD pins move, but COM{} has no sound waveform: run `segrig doctor`\n",
                t.chip().com_pins[0]
            )
        }
        Glass::Showing(drive, waves) => drawn_view(t, waves.ram()) + &remarks(t, *drive, waves),
    }
}

fn remarks(t: &Bench, drive: Drive, waves: &Waves) -> String {
    let mut text = format!("1/{} bias on {} COM pins", drive.bias, drive.commons);
    let undriven = t.chip().com_pins.iter().filter(|&&com| com >= drive.commons);
    let undriven = Vec::from_iter(undriven.map(|&com| LcdPin::Com(com)));
    if !undriven.is_empty() {
        text += &format!("; not driven: {}", pin_runs(&undriven));
    }
    if drive.bias > t.ram_drive().bias
        && let Some(half) = Drive::new(drive.commons, t.ram_drive().bias).command()
    {
        text +=
            &format!("\nthis rig's logic inputs read SEG pins only at 1/2 bias: send {}", command_name(half));
    }
    if waves.com_order() != ComOrder::InTurn {
        text +=
            &format!("\nthe COM pins are {}, so this may be wrong: run `segrig doctor`", waves.com_order());
    }
    text + "\n"
}

fn drawn_view(t: &Bench, view: &RamView) -> String {
    let start = t.addresses().start;
    let grid = t.chip().draw_ram(|address, bit| {
        let is_set = |nibbles: &[u8]| nibbles[usize::from(address - start)] >> bit & 1 == 1;
        is_set(view.seen_bits()).then(|| is_set(view.nibbles()))
    });
    format!("from address {start}: {view}\n{grid}")
}
