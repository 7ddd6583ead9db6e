//! The built-in tests. Each is a function that declares it, and one line in [`all`].
//!
//! They use only the public API: `harness/tests/suite.rs` compiles this folder from outside the crate.

mod bus;
mod clocks;
mod commands;
mod current;
mod frames;
mod lcd;
mod lcd_drive;
mod open_points;
mod patterns;
mod power;
mod ram;
mod shortcuts;
mod shorthand;
mod time_base;
mod tone;
mod watchdog;

use std::sync::LazyLock;

use segrig::driver::Tap;

use super::test::{Lane, Test};

pub const EMPTY_SOCKET: &str =
    "no bus pin is pulled up: the socket is empty, or the chip has no supply on VDD";

/// In the order of the report. Those that run alone keep this order. The two that change the clock's
/// source come last, since only a power cycle is sure to undo the external one.
pub fn all() -> &'static [Test] {
    static ALL: LazyLock<Vec<Test>> = LazyLock::new(|| {
        let mut tests = vec![
            power::presence(),
            power::defaults(),
            power::lcd_defaults(),
            ram::patterns(),
            ram::march("ram.march", &[0x0]),
            ram::march("ram.march.nibble", &[0x5, 0x3]),
            ram::increment(),
            ram::modify_singly(),
            ram::modify_successively(),
            lcd::ram(),
            ram::cut_frames(),
            ram::standby(),
            clocks::rc(),
        ];
        tests.extend(Tap::ALL.map(time_base::tap));
        tests.extend([time_base::gating(), time_base::clear(), time_base::system_off()]);
        tests.extend(Tap::ALL.map(watchdog::time_out));
        tests.extend([watchdog::feed(), watchdog::clear(), watchdog::gating(), watchdog::system_off()]);
        tests.extend([tone::frequency(), tone::phase(), tone::off(), tone::system_off()]);
        tests.extend([lcd::pins(), lcd::mapping(), lcd::increment(), lcd::coupling()]);
        tests.extend(lcd_drive::DRIVES.map(lcd_drive::drive));
        tests.extend([
            lcd::off(),
            lcd::system_off(),
            commands::chained_tone(),
            commands::chained_lcd(),
            commands::dont_care_tone(),
            commands::dont_care_irq(),
            commands::dont_care_lcd(),
            frames::frames(),
            bus::least_pulses(),
            bus::margin(),
            bus::pull_ups(),
            current::operating(),
            current::lcd_off(),
            current::standby(),
            open_points::clears(),
            open_points::time_base(),
            open_points::tone_on(),
            open_points::address_wrap(),
            open_points::cut_bits(),
            open_points::lcd(),
            open_points::power_on(),
            clocks::crystal(),
            clocks::external(),
        ]);
        tests
    });
    &ALL
}

/// The quicker test that a plan with `shortcuts` runs in place of this one, if there is any.
pub fn shortcut_for(test: &Test) -> Option<&'static Test> {
    static ALL: LazyLock<Vec<Test>> = LazyLock::new(shortcuts::all);
    ALL.iter().find(|shortcut| shortcut.name == test.name)
}
