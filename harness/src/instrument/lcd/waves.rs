//! One period of the LCD pins, and what follows from their voltages alone.

use std::collections::BTreeMap;
use std::fmt;

use crate::fixtures::{Chip, Drive, LcdPin};
use crate::instrument::view::{Cell, RamView};
use crate::results::Waveform;

/// A pin within half of the smallest bias step from a rail stands at it.
pub const NEAR_A_RAIL: f64 = 0.125;
/// A pin this far from every bias level, or this near another pin throughout, is no sound pin.
const WRONG_LEVEL: f64 = 0.08;

/// One period of the LCD pins.
///
/// Whether polarity turns within each slot or once a frame, a period has two equal phases for each COM
/// pin in use. In the first, one of the COM pins stands at VLCD.
#[derive(Clone, Debug)]
pub struct Waves {
    pub(super) drive: Drive,
    period_s: f64,
    inverts_by_frame: bool,
    clock_hz: f64,
    vlcd_v: f64,
    /// As shares of VLCD.
    levels: BTreeMap<LcdPin, Vec<f64>>,
    /// The pins that only a logic input reads.
    logic: BTreeMap<LcdPin, Vec<bool>>,
    ram: RamView,
    com_order: ComOrder,
}

/// The voltage across the segment between a SEG pin and a COM pin, in shares of VLCD.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The SEG pin's number.
    pub seg: u8,
    /// The COM pin's number.
    pub com: u8,
    /// Its root mean square over a period.
    pub rms: f64,
    /// Its mean over a period.
    pub dc: f64,
    /// Whether the RMS is nearer to a lit segment's ideal than to a dark one's.
    pub is_lit: bool,
}

/// How the COM pins take turns. No datasheet says which way the scan runs, so either is in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ComOrder {
    /// Each follows its neighbour.
    InTurn,
    /// Each is selected once in a frame, but not after its neighbour.
    OutOfOrder,
    /// Some pin is never selected, or more than once.
    NotOnceEach,
}

impl fmt::Display for ComOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::InTurn => "selected in turn",
            Self::OutOfOrder => "selected out of order",
            Self::NotOnceEach => "not selected once in each frame",
        })
    }
}

impl Waves {
    /// `volts` has each pin's voltage in each phase, and `reference` stands at VLCD in the first.
    pub(super) fn new(
        chip: &Chip,
        drive: Drive,
        period_s: f64,
        reference: LcdPin,
        volts: BTreeMap<LcdPin, Vec<f64>>,
    ) -> Self {
        let ram = RamView::whole(Vec::new());
        let mut waves = Self {
            drive,
            period_s,
            inverts_by_frame: false,
            clock_hz: 0.0,
            vlcd_v: 1.0,
            levels: volts,
            logic: BTreeMap::new(),
            ram,
            com_order: ComOrder::NotOnceEach,
        };
        waves.scale_to_vlcd();
        waves.inverts_by_frame = waves.rail_phases(reference)[1] == [usize::from(drive.commons)];

        // Where the datasheet can be read in two ways, the one that puts the clock nearer its nominal holds.
        let slot_hz = waves.frame_hz() * f64::from(drive.commons);
        let readings = chip.family.dividers.com_slot.iter().map(|cycles| slot_hz * cycles);
        let distance = |hz: &f64| (hz / chip.divided_clock_hz()).ln().abs();
        waves.clock_hz =
            readings.min_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or_default();

        let cell = |seg, com| {
            waves
                .segment(seg, com)
                .map_or(Cell::Unseen, |found| if found.is_lit { Cell::Lit } else { Cell::Dark })
        };
        let (ram, com_order) = (RamView::of_segments(chip, drive, cell), waves.find_com_order());
        waves.with_picture(ram, com_order)
    }

    pub(super) fn with_picture(self, ram: RamView, com_order: ComOrder) -> Self {
        Self { ram, com_order, ..self }
    }

    pub(super) fn with_logic(self, logic: BTreeMap<LcdPin, Vec<bool>>) -> Self {
        Self { logic, ..self }
    }

    /// The COM pins' own extremes give the scale, so the ADC's gain and offset drop out. Taking their
    /// median keeps one bad pin from spoiling it.
    fn scale_to_vlcd(&mut self) {
        let extremes = |pick: fn(f64, f64) -> f64| {
            let mut found: Vec<_> = self
                .coms()
                .filter_map(|com| self.levels[&LcdPin::Com(com)].iter().copied().reduce(pick))
                .collect();
            found.sort_by(f64::total_cmp);
            found
        };
        let (bottoms, tops) = (extremes(f64::min), extremes(f64::max));
        let (bottom_v, top_v) = (bottoms[(bottoms.len() - 1) / 2], tops[tops.len() / 2]);
        self.vlcd_v = (top_v - bottom_v).max(0.1);
        self.levels.values_mut().flatten().for_each(|level| *level = (*level - bottom_v) / self.vlcd_v);
    }

    /// The RAM that this picture stands for. Bits on COM pins that are not in use read 0.
    pub fn ram(&self) -> &RamView {
        &self.ram
    }

    /// From the COM pins' lowest level to their highest.
    pub fn vlcd_v(&self) -> f64 {
        self.vlcd_v
    }

    /// How often each COM pin is selected.
    pub fn frame_hz(&self) -> f64 {
        (if self.inverts_by_frame { 2.0 } else { 1.0 }) / self.period_s
    }

    /// The clock after its prescaler, worked out from the frame rate.
    pub fn clock_hz(&self) -> f64 {
        self.clock_hz
    }

    /// Whether polarity turns once a frame, so that a period is two frames, and not within each slot.
    pub fn inverts_by_frame(&self) -> bool {
        self.inverts_by_frame
    }

    /// A pin's voltage in each phase, as a share of VLCD. None if the rig cannot measure it.
    pub fn levels(&self, pin: LcdPin) -> Option<&[f64]> {
        self.levels.get(&pin).map(Vec::as_slice)
    }

    /// How far a pin's worst level is from the nearest bias level, as a share of VLCD. None if the rig
    /// cannot measure it, or for a COM pin that is not in use.
    pub fn level_error(&self, pin: LcdPin) -> Option<f64> {
        let bias = f64::from(self.drive.bias);
        let levels = self.levels(pin).filter(|_| self.is_in_use(pin))?;
        levels.iter().map(|level| (level - (level * bias).round() / bias).abs()).reduce(f64::max)
    }

    /// The greatest [`level_error`](Self::level_error) of any pin.
    pub fn worst_level_error(&self) -> f64 {
        self.levels.keys().filter_map(|&pin| self.level_error(pin)).fold(0.0, f64::max)
    }

    /// The pin with the greatest [`level_error`](Self::level_error), if that is above `tolerance`.
    pub(crate) fn worst_pin(&self, tolerance: f64) -> Option<LcdPin> {
        let errors = self.levels.keys().filter_map(|&pin| Some((pin, self.level_error(pin)?)));
        let worst = errors.max_by(|one, other| one.1.total_cmp(&other.1));
        worst.filter(|&(_, error)| error > tolerance).map(|(pin, _)| pin)
    }

    /// Every segment in use whose two pins the rig can measure.
    pub fn segments(&self) -> Vec<Segment> {
        let segs =
            self.levels.keys().filter_map(|&pin| if let LcdPin::Seg(seg) = pin { Some(seg) } else { None });
        segs.flat_map(|seg| self.coms().filter_map(move |com| self.segment(seg, com))).collect()
    }

    /// How the COM pins take turns.
    pub fn com_order(&self) -> ComOrder {
        self.com_order
    }

    fn find_com_order(&self) -> ComOrder {
        let commons = usize::from(self.drive.commons);
        let slot = |com| match &self.rail_phases(LcdPin::Com(com)) {
            [top, bottom] if top.len() == 1 && bottom.len() == 1 => {
                Some((usize::from(com), if self.inverts_by_frame { top[0] % commons } else { top[0] / 2 }))
            }
            _ => None,
        };
        let Some(slots) = self.coms().map(slot).collect::<Option<Vec<_>>>() else {
            return ComOrder::NotOnceEach;
        };
        let steps_by = |step: usize| {
            slots
                .array_windows()
                .all(|&[(com, slot), (next, its_slot)]| (slot + step * (next - com)) % commons == its_slot)
        };
        if steps_by(1) || steps_by(commons - 1) { ComOrder::InTurn } else { ComOrder::OutOfOrder }
    }

    /// Opens and shorts among the measured pins of a checkerboard, on which no two neighbours are alike.
    pub(super) fn unsound_pins(&self, chip: &Chip, uncertainty: f64) -> Vec<String> {
        let pins = Vec::from_iter(self.levels.iter().map(|(&pin, levels)| (pin, &levels[..])));
        let are_alike = |one: &[f64], other: &[f64]| {
            one.iter().zip(other).all(|(one, other)| (one - other).abs() < WRONG_LEVEL)
        };
        // A rig may measure only some pins, and then SEG pins of one colour can come one after another.
        let colour =
            |pin| chip.seg_pins.iter().position(|&seg| LcdPin::Seg(seg) == pin).map(|column| column % 2);
        let should_differ = |one, other| colour(one).is_none() || colour(one) != colour(other);
        let follows = |index: usize| {
            index > 0
                && should_differ(pins[index].0, pins[index - 1].0)
                && are_alike(pins[index].1, pins[index - 1].1)
        };
        let fault = |(index, &(pin, levels)): (usize, &(LcdPin, &[f64]))| {
            // Each COM visits each rail once. A SEG does so once for each of its lit segments.
            let visits = if let LcdPin::Com(_) = pin { 1 } else { usize::from(self.drive.commons) / 2 };
            if !self.is_in_use(pin) {
                None
            } else if are_alike(levels, &vec![levels[0]; levels.len()]) {
                Some(format!("{pin} stands still (open, or shorted to a steady pin)"))
            } else if follows(index) && !follows(index - 1) {
                // An open pin takes the charge of the one that was sampled before it.
                Some(format!("{pin} follows {} (open, or shorted to it)", pins[index - 1].0))
            } else if self.level_error(pin) > Some(WRONG_LEVEL + uncertainty)
                || self.rail_phases(pin).iter().any(|phases| phases.len() != visits)
            {
                Some(format!("{pin} has a wrong waveform"))
            } else {
                None
            }
        };
        pins.iter().enumerate().filter_map(fault).collect()
    }

    /// The SEG pins that its RAM comes from, and the COM pins in use whose voltage it has.
    pub(crate) fn pins_in_the_picture(&self, chip: &Chip) -> Vec<LcdPin> {
        let seen = chip.addresses().zip(self.ram.seen_bits()).filter(|&(_, &bits)| bits != 0);
        let segs = seen.map(|(address, _)| LcdPin::Seg(chip.seg_and_com(address, 0).0));
        self.coms().map(LcdPin::Com).chain(segs).collect()
    }

    fn is_in_use(&self, pin: LcdPin) -> bool {
        !matches!(pin, LcdPin::Com(com) if com >= self.drive.commons)
    }

    /// The measured COM pins that are in use.
    fn coms(&self) -> impl Iterator<Item = u8> {
        (0..self.drive.commons).filter(|&com| self.levels.contains_key(&LcdPin::Com(com)))
    }

    fn segment(&self, seg: u8, com: u8) -> Option<Segment> {
        let (com_levels, seg_levels) = (self.levels(LcdPin::Com(com))?, self.levels(LcdPin::Seg(seg))?);
        let across = || com_levels.iter().zip(seg_levels).map(|(com, seg)| com - seg);
        let rms = mean(across().map(|level| level * level)).sqrt();
        let [dark, lit] = self.drive.ideal_rms();
        Some(Segment { seg, com, rms, dc: mean(across()), is_lit: rms > (dark + lit) / 2.0 })
    }

    /// The phases in which a pin stands at VLCD, and those at ground.
    pub(super) fn rail_phases(&self, pin: LcdPin) -> [Vec<usize>; 2] {
        let levels = self.levels(pin).unwrap_or_default();
        [1.0, 0.0].map(|rail| {
            (0..levels.len()).filter(|&phase| (levels[phase] - rail).abs() < NEAR_A_RAIL).collect()
        })
    }

    pub(crate) fn waveform(&self, pin: LcdPin) -> Option<Waveform> {
        let in_volts = |level: &f64| (level * self.vlcd_v * 1e3).round() / 1e3;
        let (unit, values) = match self.levels(pin) {
            Some(levels) => ("V", Vec::from_iter(levels.iter().map(in_volts))),
            None => ("", self.logic.get(&pin)?.iter().map(|&is_high| f64::from(is_high)).collect()),
        };
        let point = |phase: usize| {
            (self.period_s * phase as f64 / values.len() as f64, values[phase.min(values.len() - 1)])
        };
        Some(Waveform {
            pin: pin.to_string(),
            unit: unit.into(),
            points: (0..=values.len()).map(point).collect(),
        })
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

#[cfg(test)]
mod tests {
    use LcdPin::{Com, Seg};

    use super::*;

    /// Levels are in thirds of 3 V, on an offset of 0.1 V that must drop out.
    fn waves(pins: &[(LcdPin, [u8; 6])]) -> Waves {
        let volts =
            pins.iter().map(|(pin, thirds)| (*pin, thirds.map(|third| 0.1 + f64::from(third)).to_vec()));
        Waves::new(&Chip::load("VK1024B").unwrap(), Drive::new(3, 3), 0.012, Com(0), volts.collect())
    }

    const COMS: [(LcdPin, [u8; 6]); 3] =
        [(Com(0), [3, 0, 1, 2, 1, 2]), (Com(1), [1, 2, 3, 0, 1, 2]), (Com(2), [1, 2, 1, 2, 3, 0])];

    #[test]
    fn a_textbook_waveform_gives_its_ram_rate_and_levels() {
        let seen = waves(&[&COMS[..], &[(Seg(20), [0, 3, 2, 1, 0, 3])]].concat());
        assert_eq!(seen.ram().to_string(), "?5????");
        assert_eq!((seen.com_order(), seen.inverts_by_frame()), (ComOrder::InTurn, false));
        assert_eq!(
            [seen.vlcd_v(), seen.clock_hz(), 1e6 * seen.worst_level_error()].map(f64::round),
            [3.0, 32_000.0, 0.0]
        );
        let Segment { rms, dc, .. } = seen.segments()[1];
        assert!((rms - 1.0 / 3.0).abs() < 1e-9 && dc.abs() < 1e-9);
    }

    #[test]
    fn polarity_that_turns_once_a_frame_doubles_the_frame_rate() {
        let seen = waves(&[(Com(0), [3, 1, 1, 0, 2, 2]), (Com(2), [1, 3, 1, 2, 0, 2])]);
        assert_eq!((seen.inverts_by_frame(), seen.clock_hz().round()), (true, 64_000.0));
        assert_eq!(seen.com_order(), ComOrder::InTurn);
    }

    #[test]
    fn com_pins_that_share_a_slot_or_lack_one_are_told_apart() {
        assert_eq!(waves(&[COMS[0], COMS[1], (Com(2), COMS[1].1)]).com_order(), ComOrder::OutOfOrder);
        assert_eq!(
            waves(&[COMS[0], COMS[1], (Com(2), [1, 2, 1, 2, 1, 2])]).com_order(),
            ComOrder::NotOnceEach
        );
    }
}
