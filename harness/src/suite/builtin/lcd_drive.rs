//! One bias and duty: levels, COM order, frame rate, RMS and DC.

use segrig::{Bench, ComOrder, Drive, LcdPin, Limit, Need, Waves};

use super::Lane::Beside;
use super::Test;
use super::patterns::{checkerboard, sparing_the_ladder};
use super::shorthand::{Shorthand, cycles, percent, within};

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

/// How far a level may be from its ideal, as a share of VLCD.
pub const LEVEL_TOLERANCE: f64 = 0.04;

/// Widens a limit by what the rig's own load may do to a level. `vlcd` is VLCD in the limit's unit.
fn loaded(t: &Bench, limit: Limit, vlcd: f64) -> Limit {
    match t.level_uncertainty() {
        Some(share) => {
            limit.widened(|_| share * vlcd, &format!("{:.1}% of VLCD for the pads' leakage", 100.0 * share))
        }
        None => limit,
    }
}

pub fn drive(drive: Drive) -> Test {
    const RATE_TOLERANCE: f64 = 0.04;

    let name = format!("lcd.duty{}-bias{}", drive.commons, drive.bias);
    let measured = ["vlcd", "level-error", "frame-rate", "clock-ratio", "on-rms", "off-rms", "dc"];
    let test = Test::declare(&name, Beside).needs(Need::Drive(drive)).needs(Need::LcdPins);
    let test = test.may_measure(["rail-error", "step-error"].map(|what| format!("{name}.{what}")));
    test.measures(measured.map(|what| format!("{name}.{what}"))).compares_ram().runs(move |t| {
        t.clock_hz()?;
        // At 1/2 bias a dark SEG pin is on the rails too.
        let image = if drive.bias == 2 { checkerboard(t) } else { sparing_the_ladder(t, &checkerboard(t)) };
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
        let level_limit = loaded(t, Limit::at_most(100.0 * LEVEL_TOLERANCE, "% of VLCD", "ours"), 100.0);
        t.measure(&format!("{name}.level-error"), 100.0 * waves.worst_level_error(), level_limit);
        t.measure(&format!("{name}.frame-rate"), waves.frame_hz(), Limit::none("Hz"));
        let clock_hz = t.clock_for(Some(waves.clock_hz()), RATE_TOLERANCE)?;
        let exact = within(1.0, RATE_TOLERANCE, "", "ours: the frame rate is an exact division of the clock");
        t.measure(&format!("{name}.clock-ratio"), cycles(Some(waves.clock_hz()), clock_hz), exact);
        judge_segments(t, &name, drive, &waves);
        if let Some(uncertainty) = t.level_uncertainty() {
            t.unlisted(|t| judge_what_leakage_spares(t, &name, drive, &waves, uncertainty));
        }
        Ok(())
    })
}

/// Pads' leakage forces wide limits on the inner levels. But it cannot move a rail, and it moves a COM pin's
/// upper and lower inner levels the same way, so those two errors can still be judged closely.
fn judge_what_leakage_spares(t: &mut Bench, name: &str, drive: Drive, waves: &Waves, uncertainty: f64) {
    let step = 1.0 / f64::from(drive.bias);
    let from_a_rail = |level: &f64| level.abs().min((1.0 - level).abs());
    let in_use = t.measured_lcd_pins().into_iter().filter(|&pin| waves.level_error(pin).is_some());
    let pins = Vec::from_iter(in_use.filter_map(|pin| Some((pin, waves.levels(pin)?))));
    let limit = Limit::at_most(100.0 * LEVEL_TOLERANCE, "% of VLCD", "ours");

    let at_rails = pins
        .iter()
        .flat_map(|(_, levels)| levels.iter().map(from_a_rail))
        .filter(|&error| error < step / 2.0);
    t.measure(&format!("{name}.rail-error"), percent(at_rails.reduce(f64::max)), limit.clone());

    if drive.bias > 2 {
        let step_error = |levels: &[f64]| {
            let inner = || levels.iter().copied().filter(|level| from_a_rail(level) >= step / 2.0);
            let span = inner().reduce(f64::max)? - inner().reduce(f64::min)?;
            Some((span - (1.0 - 2.0 * step)).abs() / 2.0)
        };
        let coms = pins.iter().filter(|(pin, _)| matches!(pin, LcdPin::Com(_)));
        let worst = coms.filter_map(|(_, levels)| step_error(levels)).reduce(f64::max);
        // Leakage that is a resistance to both rails does differ between the two levels, by this share of its most.
        let left = (1.0 - 2.0 * step) * uncertainty;
        let stated = format!("{:.1}% of VLCD for the pads' leakage", 100.0 * left);
        t.measure(&format!("{name}.step-error"), percent(worst), limit.widened(|_| 100.0 * left, &stated));
    }
}

/// The worst segment of each kind stands for all.
fn judge_segments(t: &mut Bench, name: &str, drive: Drive, waves: &Waves) {
    let segments = waves.segments();
    let [dark, lit] = drive.ideal_rms();
    for (what, is_lit, ideal, tolerance) in [("on-rms", true, lit, 0.1), ("off-rms", false, dark, 0.15)] {
        let alike = segments.iter().filter(|segment| segment.is_lit == is_lit).map(|segment| segment.rms);
        let worst = alike.max_by(|one, other| (one - ideal).abs().total_cmp(&(other - ideal).abs()));
        let limit = loaded(t, within(ideal, tolerance, "of VLCD", "ours: around the ideal waveform's"), 1.0);
        measure_if_seen(t, &format!("{name}.{what}"), worst, limit);
        t.note(format_args!("its ideal: {ideal:.3} of VLCD"));
    }
    let worst_dc = segments.iter().map(|segment| 100.0 * segment.dc.abs()).reduce(f64::max);
    let limit = loaded(t, Limit::at_most(2.0, "% of VLCD", "ours: DC ruins an LCD"), 100.0);
    measure_if_seen(t, &format!("{name}.dc"), worst_dc, limit);
}

/// The rig may measure no segment of some kind. If one is of the wrong kind, the picture has failed already.
fn measure_if_seen(t: &mut Bench, name: &str, value: Option<f64>, limit: Limit) {
    if value.is_some() { t.measure(name, value, limit) } else { t.not_seen(name) }
}
