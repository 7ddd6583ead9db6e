//! The voltages on COM and SEG pins.

use super::Chip;
use crate::Pin;
use crate::fault::Fault;

impl Chip {
    pub fn drives_glass(&self, now: u64) -> bool {
        self.modes.lcd && self.oscillator.is_running(now)
    }

    /// The number of the half slot, in which no LCD pin changes by itself, and while they follow one
    /// another, its length.
    pub fn half_slot(&self, now: u64) -> (u64, Option<u64>) {
        if !self.drives_glass(now) {
            return (u64::MAX, None);
        }
        let rate = self.faults.iter().fold(1.0, |rate, fault| match *fault {
            Fault::LcdDivider { scale } => scale,
            _ => rate,
        });
        let slots = self.oscillator.cycles(now) * rate / self.specimen.open.slot_cycles;
        let length_s = self.specimen.open.slot_cycles / (2.0 * rate * self.oscillator.hz());
        ((2.0 * slots) as u64, Some(((1e9 * length_s) as u64).max(1)))
    }

    /// None for a pin that floats.
    pub fn glass_volts(&self, now: u64, pin: Pin) -> Option<f64> {
        let (mut source, mut offset, mut bias_error, mut rate) = (pin, 0.0, self.specimen.bias_error, 1.0);
        for fault in &self.faults {
            match *fault {
                Fault::Swap(one, other) if pin == one => source = other,
                Fault::Swap(one, other) if pin == other => source = one,
                Fault::DcOffset { pin: shifted, volts } if pin == shifted => offset = volts,
                Fault::BiasLevel { error } => bias_error = error,
                Fault::LcdDivider { scale } => rate = scale,
                _ => {}
            }
        }
        let share = match self.powered {
            false => 0.0,
            true if self.drives_glass(now) => {
                let level = self.level(self.oscillator.cycles(now) * rate, source);
                let is_inner = level > 0.0 && level < 1.0 && level != 0.5;
                if is_inner { level + bias_error * (0.5 - level).signum() } else { level }
            }
            true => self.specimen.open.lcd_off_levels[usize::from(matches!(source, Pin::Seg(_)))]?,
        };
        Some((share * self.specimen.vdd_v + offset).clamp(0.0, self.specimen.vdd_v))
    }

    /// The SEG and COM numbers of the segments that a glass on its pins shows once the clock has started, by the
    /// RMS across each. None while the display is off.
    pub fn lit_segments(&self) -> Option<Vec<(u8, u8)>> {
        if !self.modes.lcd || self.oscillator.hz() == 0.0 {
            return None;
        }
        let (part, (bias, commons)) = (&self.specimen.part, self.bias_and_commons());
        // Two frames hold a whole period, however the polarity turns.
        let half_slots = 4 * u32::from(commons);
        let mean_square = |seg, com| {
            let across = |half: u32| {
                let cycles = (f64::from(half) + 0.5) / 2.0 * self.specimen.open.slot_cycles;
                self.level(cycles, Pin::Com(com)) - self.level(cycles, Pin::Seg(seg))
            };
            (0..half_slots).map(|half| across(half).powi(2)).sum::<f64>() / f64::from(half_slots)
        };
        // In its own slot a lit segment sees `bias` steps and a dark one two fewer; in the others both see one.
        let (steps, slots) = (f64::from(bias), f64::from(commons));
        let threshold = ((steps - 1.0).powi(2) + slots - 1.0) / (slots * steps * steps);
        let coms = || part.com_pins.iter().copied().filter(|&com| com < commons);
        let segments = part.seg_pins.iter().flat_map(|&seg| coms().map(move |com| (seg, com)));
        Some(segments.filter(|&(seg, com)| mean_square(seg, com) > threshold).collect())
    }

    fn bias_and_commons(&self) -> (u8, u8) {
        let family = self.specimen.part.family;
        family.fixed_bias.map_or((self.modes.bias, self.modes.commons), |bias| (bias, family.commons))
    }

    /// As a share of VLCD. A selected COM and a lit SEG stand at opposite rails; all else is within
    /// one bias step of what it faces.
    fn level(&self, cycles: f64, pin: Pin) -> f64 {
        let (part, open) = (&self.specimen.part, &self.specimen.open);
        let (bias, commons) = self.bias_and_commons();
        let slots = cycles / open.slot_cycles;
        let selected = (slots as u64 % u64::from(commons)) as u8;
        let turns =
            if open.frame_inversion { slots as u64 / u64::from(commons) } else { (2.0 * slots) as u64 };
        let step = 1.0 / f64::from(bias);

        let positive = match (pin, open.unused_com_level) {
            (Pin::Com(com), Some(level)) if com >= commons => return level,
            (Pin::Com(com), _) if com == selected => 1.0,
            (Pin::Seg(seg), _) => {
                let (address, bit) = part.cell(seg, selected);
                if self.memory.shown(address) >> bit & 1 == 1 { 0.0 } else { 2.0 * step }
            }
            _ => step,
        };
        if (turns % 2 == 1) == open.starts_negative { positive } else { 1.0 - positive }
    }
}
