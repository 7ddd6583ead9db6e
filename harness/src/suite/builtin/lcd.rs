//! The RAM and the pins, as the LCD pins show them.

use segrig::LcdState::{Driven, Still};
use segrig::driver::Command::{self, *};
use segrig::{Bench, Framing, Need, RamStep, RigError};

use super::Lane::{Alone, Beside};
use super::Test;
use super::patterns::{
    address_high, address_low, by_address, checkerboard, column, inverse, scattered, solid,
};
use super::shorthand::{Ran, Shorthand};

/// Compares the display with `image`, and says whether it showed anything.
fn expect_picture(t: &mut Bench, what: &str, image: &[u8]) -> Result<bool, RigError> {
    let seen = t.view_display()?;
    t.expect_view(what, seen.as_ref(), image);
    Ok(seen.is_some())
}

/// Opens and shorts.
pub fn pins() -> Test {
    Test::declare("lcd.pins", Beside).needs(Need::LcdPins).compares_ram().runs(|t| {
        let (image, drive) = (checkerboard(t), t.ram_drive());
        t.write_all(&image);
        t.show(drive);
        let waves = t.scan_lcd(drive)?;
        t.expect_view("checkerboard", waves.as_ref().map(|waves| waves.ram()), &image);
        let faults = t.lcd_pin_faults(waves.as_ref())?;
        t.note(format_args!("unsound pins: {}", faults.len()));
        faults.into_iter().for_each(|fault| t.fail(fault));
        Ok(())
    })
}

/// The quick test of a RAM that cannot be read: every bit rises and falls.
pub fn ram() -> Test {
    Test::declare("ram.glass", Beside).needs(Need::WriteOnly).needs(Need::LcdPins).compares_ram().runs(|t| {
        for (what, image) in [("a pattern", scattered(t)), ("its inverse", inverse(&scattered(t)))] {
            t.write_all(&image);
            if !expect_picture(t, what, &image)? {
                break;
            }
        }
        Ok(())
    })
}

/// Each address lights its own segments and no others. A write that also lands elsewhere shows only
/// if that place was written earlier, so the addresses go both up and down.
pub fn mapping() -> Test {
    Test::declare("lcd.mapping", Beside).needs(Need::LcdPins).compares_ram().runs(|t| {
        for descending in [false, true] {
            for (bits, image) in [("low", address_low(t)), ("high", address_high(t))] {
                let mut cells: Vec<_> = t.addresses().zip(image.iter().copied()).collect();
                if descending {
                    cells.reverse();
                }
                cells.into_iter().for_each(|(address, nibble)| t.write(address, &[nibble]));
                let order = if descending { "down" } else { "up" };
                if !expect_picture(t, &format!("address, {bits} bits, written {order}"), &image)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    })
}

pub fn increment() -> Test {
    Test::declare("lcd.increment", Beside).needs(Need::LcdPins).compares_ram().runs(|t| {
        let image = scattered(t);
        t.access(&[RamStep::Write(&inverse(&image), Framing::Single)])?;
        t.write_all(&image);
        expect_picture(t, "written successively", &image).map(drop)
    })
}

/// Every bit rises and falls while each of its neighbours on the display holds 0 and while it holds 1.
pub fn coupling() -> Test {
    Test::declare("lcd.ram-coupling", Beside).needs(Need::LcdPins).compares_ram().runs(|t| {
        // The nibbles are coloured like a chessboard, and one colour changes at a time.
        let is_black = |t: &Bench, address| {
            let (_, com) = t.chip().seg_and_com(address, 0);
            (column(t, address) + usize::from(com / 4)).is_multiple_of(2)
        };
        let mut shown = solid(t, 0);
        let between_nibbles =
            [(0xF, 0), (0xF, 0xF), (0, 0xF), (0, 0), (0, 0xF), (0xF, 0xF), (0xF, 0), (0, 0)];
        let within_nibbles = [(0x5, 0xA), (0xA, 0x5), (0x5, 0xA)];
        for (black, white) in between_nibbles.into_iter().chain(within_nibbles) {
            let image = by_address(t, |address| if is_black(t, address) { black } else { white });
            for (address, (old, new)) in t.addresses().zip(shown.iter().zip(&image)) {
                if old != new {
                    t.write(address, &[*new]);
                }
            }
            if !expect_picture(t, &format!("{black:X} beside {white:X}"), &image)? {
                return Ok(());
            }
            shown = image;
        }
        // Where the RAM can be read, the March tests do this.
        if t.has(Need::WriteOnly) { t.unlisted(distant_couplings) } else { Ok(()) }
    })
}

/// Each address in turn is inverted and put back, so each of its bits rises and falls. That leaves a mark on any
/// coupled bit whose turn is over. Going both ways on both levels catches every pair of addresses, and the six
/// backgrounds end every two bits of one nibble in all four ways.
fn distant_couplings(t: &mut Bench) -> Ran {
    for (background, descending) in
        [(0x0, false), (0xF, false), (0x5, false), (0xA, false), (0x3, true), (0xC, true)]
    {
        t.fill(background);
        let mut addresses = Vec::from_iter(t.addresses());
        if descending {
            addresses.reverse();
        }
        for address in addresses {
            t.write(address, &[!background & 0xF]);
            t.write(address, &[background]);
        }
        expect_picture(t, &format!("{background:X} after inverting each address"), &solid(t, background))?;
    }
    Ok(())
}

/// The level of the pins afterwards is an open point: only that they stop is judged.
fn stopped_by(t: &mut Bench, what: &str, command: Command) -> Ran {
    for (what, command, expected) in [("LCD ON", LcdOn, Driven), (what, command, Still)] {
        t.send(&[command]);
        let state = t.lcd_state()?;
        t.expect(&format!("the glass after {what}"), state, expected);
    }
    Ok(())
}

pub fn off() -> Test {
    Test::declare("lcd.off", Beside).needs(Need::LcdPins).runs(|t| stopped_by(t, "LCD OFF", LcdOff))
}

pub fn system_off() -> Test {
    Test::declare("lcd.sys-dis", Alone).needs(Need::LcdPins).runs(|t| {
        stopped_by(t, "SYS DIS", SysDisable)?;
        let resting = Vec::from_iter(t.lcd_ranges_v()?.into_iter().flat_map(|(_, range)| range));
        let [least_v, greatest_v] =
            [f64::min, f64::max].map(|pick| resting.iter().copied().reduce(pick).unwrap_or(0.0));
        t.observe("11: the glass pins after SYS DIS", format_args!("{least_v:.1} to {greatest_v:.1} V"));
        super::open_points::drive_after_standby(t)
    })
}
