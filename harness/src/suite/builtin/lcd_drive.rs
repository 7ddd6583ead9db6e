//! One bias and duty: levels, COM order, frame rate, RMS and DC.

use segrig::{Bench, ComOrder, Drive, Limit, Need, Waves};

use super::Lane::Beside;
use super::Test;
use super::patterns::checkerboard;
use super::shorthand::{Shorthand, cycles, within};

/// Those of every family.
pub const DRIVES: [Drive; 7] = [
    Drive::new(2, 2),
    Drive::new(2, 3),
    Drive::new(3, 2),
    Drive::new(3, 3),
    Drive::new(4, 2),
    Drive::new(4, 3),
    Drive::new(8, 4),
];

pub fn drive(drive: Drive) -> Test {
    let name = format!("lcd.duty{}-bias{}", drive.commons, drive.bias);
    let measured = ["vlcd", "level-error", "frame-rate", "clock-ratio", "on-rms", "off-rms", "dc"];
    let test = Test::declare(&name, Beside).needs(Need::Drive(drive)).needs(Need::LcdPins);
    test.measures(measured.map(|what| format!("{name}.{what}"))).compares_ram().runs(move |t| {
        let clock_hz = t.clock_hz()?;
        let image = checkerboard(t);
        t.write_all(&image);
        // It starts from another duty and bias, or a chip that ignores the command could pass.
        let other =
            t.chip().drives().iter().find(|other| other.commons != drive.commons && other.bias != drive.bias);
        t.send(other.and_then(|other| other.command()).as_slice());
        t.show(drive);
        let waves = t.scan_lcd(drive)?;

        let in_use = (1 << drive.commons.min(4)) - 1;
        let shown: Vec<_> = image.iter().map(|nibble| nibble & in_use).collect();
        t.expect_view("checkerboard", waves.as_ref().map(Waves::ram), &shown);
        let Some(waves) = waves else { return Ok(()) };

        t.expect("COM pins", waves.com_order(), ComOrder::InTurn);
        t.measure(
            &format!("{name}.vlcd"),
            waves.vlcd_v(),
            within(t.vdd_v(), 0.1, "V", "ours: VLCD is tied to VDD"),
        );
        let level_limit = Limit::at_most(4.0, "% of VLCD", "ours");
        t.measure(&format!("{name}.level-error"), 100.0 * waves.worst_level_error(), level_limit);
        t.measure(&format!("{name}.frame-rate"), waves.frame_hz(), Limit::none("Hz"));
        let exact = within(1.0, 0.04, "", "ours: the frame rate is an exact division of the clock");
        t.measure(&format!("{name}.clock-ratio"), cycles(Some(waves.clock_hz()), clock_hz), exact);
        judge_segments(t, &name, drive, &waves);
        Ok(())
    })
}

/// The worst segment of each kind stands for all.
fn judge_segments(t: &mut Bench, name: &str, drive: Drive, waves: &Waves) {
    let segments = waves.segments();
    let [dark, lit] = drive.ideal_rms();
    for (what, is_lit, ideal, tolerance) in [("on-rms", true, lit, 0.1), ("off-rms", false, dark, 0.15)] {
        let alike = segments.iter().filter(|segment| segment.is_lit == is_lit).map(|segment| segment.rms);
        let worst = alike.max_by(|one, other| (one - ideal).abs().total_cmp(&(other - ideal).abs()));
        let limit = within(ideal, tolerance, "of VLCD", "ours: around the ideal waveform's");
        t.measure(&format!("{name}.{what}"), worst, limit);
        t.note(format_args!("its ideal: {ideal:.3} of VLCD"));
    }
    let worst_dc = segments.iter().map(|segment| segment.dc.abs()).fold(0.0, f64::max);
    t.measure(
        &format!("{name}.dc"),
        100.0 * worst_dc,
        Limit::at_most(2.0, "% of VLCD", "ours: DC ruins the glass"),
    );
}
