//! One good chip: its place within the datasheet's ranges, and its answer to each open point.

use fastrand::Rng;

use crate::chip::oscillator::Swing;
use crate::family::Row;
use crate::{Family, Part};

#[derive(Clone, Debug, PartialEq)]
pub struct Specimen {
    pub(crate) part: Part,
    pub(crate) vdd_v: f64,
    /// Seeds the RAM at power-on and the rig's noise.
    pub(crate) seed: u64,
    pub(crate) is_seeded: bool,
    /// The RC oscillator, after the prescaler.
    pub(crate) rc_hz: f64,
    /// Its wander and its jitter.
    pub(crate) swings: Vec<Swing>,
    pub(crate) crystal_hz: f64,
    pub(crate) crystal_start_ns: u64,
    /// For /CS, /WR, /RD and DATA.
    pub(crate) pull_up_ohm: [f64; 4],
    pub(crate) currents: Currents,
    /// The share of the datasheet's minimum pulse below which it really stops working.
    pub(crate) bus_need: f64,
    /// How far the bias ladder's inner levels sit toward the middle, as a share of VLCD.
    pub(crate) bias_error: f64,
    /// The time constant of a glass pin into the multiplexers.
    pub(crate) settling_ns: f64,
    /// Of each of the bus's wires.
    pub(crate) wire_farads: f64,
    pub(crate) adc: AdcErrors,
    pub(crate) open: OpenPoints,
}

/// In microamps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Currents {
    pub operating: f64,
    pub lcd_off: f64,
    pub crystal: f64,
    pub external: f64,
    pub standby: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct AdcErrors {
    pub gain: f64,
    pub offset_lsb: f64,
    pub noise_lsb: f64,
}

/// Where the datasheets are silent or contradict themselves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OpenPoints {
    pub clear_wdt_clears_timer: bool,
    pub wdt_dis_stops_timer: bool,
    pub timer_en_ends_wdt: bool,
    pub tone_starts_itself: bool,
    /// The part of its period, from a clear, in which the time base holds /IRQ low.
    pub time_base_low: (f64, f64),
    pub clear_spares_prescaler: bool,
    pub flag_comes_early: bool,
    /// Clock cycles in each COM's slot.
    pub slot_cycles: f64,
    pub misses_one_reset: bool,
    /// An address past the RAM lands inside it, or else nowhere.
    pub address_folds: bool,
    pub stores_part_of_nibble: bool,
    pub needs_ninth_bit: bool,
    /// Polarity turns once a frame, or else within each slot.
    pub frame_inversion: bool,
    pub starts_negative: bool,
    /// For COM pins and for SEG pins, as a share of VLCD; none for pins that float.
    pub lcd_off_levels: [Option<f64>; 2],
    /// As a share of VLCD; none for the waveform of a COM that is never selected.
    pub unused_com_level: Option<f64>,
    pub stays_on_external_clock: bool,
    pub sys_dis_stops_external_clock: bool,
    /// Some don't-care bits of an 8-COM part do matter, as on Holtek's.
    pub narrow_codes: bool,
    pub releases_data: DataRelease,
    pub rc_start_ns: u64,
    /// How far the RC clock moves while the tone is on, as a share of it.
    pub buzzer_pull: f64,
    pub sys_dis_forgets_drive: bool,
    /// The taps are stages of one long counter, so that a fast one cannot run a slow one forward.
    pub taps_are_stages: bool,
}

/// When the chip lets go of DATA after a read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DataRelease {
    WrFalls,
    RdRises,
    CsRises,
}

/// Takes the typical value, or with a seed any that is allowed.
pub(crate) struct Draw(pub Option<Rng>);

impl Draw {
    pub fn within(&mut self, least: f64, typical: f64, greatest: f64) -> f64 {
        self.0.as_mut().map_or(typical, |rng| least + (greatest - least) * rng.f64_inclusive())
    }

    /// The first choice is the typical one.
    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.as_mut().map_or(0, |rng| rng.u32(..choices.len() as u32) as usize)]
    }

    fn either(&mut self, typical: bool) -> bool {
        self.one_of(&[typical, !typical])
    }
}

impl Specimen {
    /// A typical chip, or with a seed one from anywhere in the allowed ranges.
    pub fn new(part: Part, vdd_v: f64, seed: Option<u64>) -> Self {
        let mut draw = Draw(seed.map(Rng::with_seed));
        let (family, clock) = (part.family, part.clock());
        let share = ((vdd_v - 3.0) / 2.0).clamp(0.0, 1.0);
        let at_supply = |at_3v: f64, at_5v: f64| at_3v + (at_5v - at_3v) * share;
        let mut row = |[low, high]: Row| {
            draw.within(at_supply(low[0], high[0]), at_supply(low[1], high[1]), at_supply(low[2], high[2]))
        };

        // The ends stay 1 Hz inside the band, for the capture's resolution.
        let rc_band = clock.rc_hz.map(|column| {
            let [least, typical, greatest] = column.map(|hz| hz / clock.prescaler);
            [least + 1.0, typical, greatest - 1.0]
        });
        let rc_hz = row(rc_band);
        let pull_up_ohm = [(); 4].map(|()| 1e3 * row(family.pull_up_kohm));
        let currents = Currents {
            operating: row(family.operating_ua),
            lcd_off: row(family.lcd_off_ua),
            crystal: family.crystal_ua.map_or(0.0, &mut row),
            external: row(family.external_ua),
            standby: row(family.standby_ua),
        };
        let mut specimen = Self {
            part,
            vdd_v,
            seed: seed.unwrap_or(0),
            is_seeded: seed.is_some(),
            rc_hz,
            pull_up_ohm,
            currents,
            crystal_hz: 32_768.0 * (1.0 + draw.within(-100e-6, 0.0, 100e-6)),
            crystal_start_ns: (1e9 * draw.within(0.1, 0.25, 2.0)) as u64,
            bus_need: draw.within(0.05, 0.35, 1.0),
            bias_error: draw.within(-0.02, 0.0, 0.02),
            settling_ns: draw.within(2_000.0, 5_000.0, 8_000.0),
            adc: AdcErrors {
                gain: draw.within(0.985, 1.0, 1.015),
                offset_lsb: draw.within(0.0, 6.0, 12.0),
                noise_lsb: draw.within(0.5, 1.5, 4.0),
            },
            open: OpenPoints::draw(&mut draw, family),
            swings: draw_swings(&mut draw),
            wire_farads: draw.within(10e-12, 40e-12, 60e-12),
        };
        specimen.open.taps_are_stages = draw.one_of(&[false, false, false, true]);
        // A good chip's clock stays in its band, however it moves.
        let moves =
            specimen.open.buzzer_pull.abs() + specimen.swings.iter().map(|swing| swing.share).sum::<f64>();
        let [least, greatest] = [0, 2].map(|end| at_supply(rc_band[0][end], rc_band[1][end]));
        if seed.is_some() {
            specimen.rc_hz = rc_hz.min(greatest / (1.0 + 1.05 * moves)).max(least / (1.0 - 1.05 * moves));
        }
        specimen
    }

    /// The datasheet's minimum /WR and /RD pulses.
    pub(crate) fn least_pulses_ns(&self) -> (u64, u64) {
        self.part.family.pulses_ns[usize::from(self.vdd_v >= 5.0 && !self.part.slow_at_5v)]
    }
}

/// No datasheet has a figure for these. The wander is that of a chip which warms up, or stands in a draught.
fn draw_swings(draw: &mut Draw) -> Vec<Swing> {
    let mut swing = |most_share, least_hz, most_hz| Swing {
        share: draw.within(0.0, 0.0, most_share),
        hz: draw.within(least_hz, least_hz, most_hz),
        phase: draw.within(0.0, 0.0, 1.0),
    };
    vec![swing(0.03, 1.0 / 120.0, 1.0 / 20.0), swing(0.003, 20.0, 120.0), swing(0.01, 500.0, 3_000.0)]
}

impl OpenPoints {
    fn draw(draw: &mut Draw, family: &Family) -> Self {
        let earliest_release =
            if family.holds_data_past_rd { DataRelease::WrFalls } else { DataRelease::RdRises };
        Self {
            clear_wdt_clears_timer: draw.either(true),
            wdt_dis_stops_timer: draw.either(false),
            timer_en_ends_wdt: draw.either(true),
            tone_starts_itself: family.has_narrow_table || family.may_follow_holtek && draw.either(true),
            time_base_low: draw.one_of(&[(0.5, 1.0), (0.0, 0.5), (255.0 / 256.0, 1.0), (0.0, 1.0 / 256.0)]),
            clear_spares_prescaler: draw.either(false),
            flag_comes_early: draw.either(false),
            slot_cycles: draw.one_of(family.slot_cycles),
            misses_one_reset: draw.either(false),
            address_folds: draw.either(false),
            stores_part_of_nibble: draw.either(false),
            needs_ninth_bit: draw.either(true),
            frame_inversion: draw.either(false),
            starts_negative: draw.either(false),
            lcd_off_levels: [(); 2].map(|()| draw.one_of(&[Some(1.0), Some(0.0), None])),
            unused_com_level: draw.one_of(&[None, Some(1.0), Some(0.0)]),
            stays_on_external_clock: draw.either(false),
            sys_dis_stops_external_clock: family.may_stop_external_clock && draw.either(false),
            narrow_codes: family.may_follow_holtek && draw.either(false),
            releases_data: draw.one_of(&[DataRelease::WrFalls, earliest_release, DataRelease::CsRises]),
            rc_start_ns: (1e6 * draw.within(0.0, 0.0, 50.0)) as u64,
            buzzer_pull: draw.within(-0.03, 0.0, 0.03),
            sys_dis_forgets_drive: draw.either(false),
            taps_are_stages: false,
        }
    }
}
