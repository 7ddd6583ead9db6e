//! Which LCD pins' waveforms go into a test's record: those that failed, from the scan that showed it.

use crate::fixtures::LcdPin;
use crate::instrument::Waves;
use crate::results::Waveform;

/// As many as the report draws.
const MOST_PINS: usize = 6;

/// As a share of VLCD: a level this far off is more than the ADC's noise.
const NOTABLE_ERROR: f64 = 0.02;

#[derive(Default)]
pub struct Evidence {
    /// The scan to draw from, and the segment to draw if no pin is blamed.
    kept: Option<(Waves, [LcdPin; 2])>,
    /// A scan that came after a failure. It is drawn only if it is the first to show a bad pin.
    later: Option<Waves>,
    named: Vec<LcdPin>,
    /// The first wrong segment of each of two SEG pins, since a short or a swap has two.
    wrong_segments: Vec<[LcdPin; 2]>,
}

impl Evidence {
    pub fn keep_scan(&mut self, waves: &Waves, segment: [LcdPin; 2], has_failed: bool) {
        if has_failed && self.kept.is_some() {
            self.later = Some(waves.clone());
        } else {
            self.kept = Some((waves.clone(), segment));
        }
    }

    pub fn blame_segment(&mut self, seg: u8, com: u8) {
        let is_new = self.wrong_segments.iter().all(|&[_, pin]| pin != LcdPin::Seg(seg));
        if is_new && self.wrong_segments.len() < 2 && self.concerns_kept_scan() {
            self.wrong_segments.push([LcdPin::Com(com), LcdPin::Seg(seg)]);
        }
    }

    /// Going by the words of a failure serves a user's own tests too.
    pub fn blame_those_named(&mut self, reason: &str) {
        for pin in reason.split(|c: char| !c.is_ascii_alphanumeric()).filter_map(LcdPin::named) {
            if self.concerns_kept_scan() && !self.named.contains(&pin) {
                self.named.push(pin);
            }
        }
    }

    /// Whether a finding in the latest scan can be drawn. The first such finding settles which scan is kept.
    fn concerns_kept_scan(&mut self) -> bool {
        if let Some((kept, _)) = &mut self.kept
            && self.named.is_empty()
            && self.wrong_segments.is_empty()
            && let Some(later) = self.later.take()
        {
            *kept = later;
        }
        self.kept.is_some() && self.later.is_none()
    }

    pub fn waveforms(&self, has_failed: bool) -> Vec<Waveform> {
        let Some((waves, usual)) = &self.kept else { return Vec::new() };
        let mut pins = self.named.clone();
        for pin in self.wrong_segments.iter().flatten() {
            if !pins.contains(pin) {
                pins.push(*pin);
            }
        }
        if pins.is_empty() {
            pins = match waves.worst_pin(NOTABLE_ERROR).filter(|_| has_failed) {
                Some(pin) if pin != usual[0] => vec![usual[0], pin],
                _ => usual.to_vec(),
            };
        }
        // A SEG pin's waveform means something only beside a COM pin's.
        if !pins.iter().any(|pin| matches!(pin, LcdPin::Com(_))) {
            pins.insert(0, usual[0]);
        }
        pins.truncate(MOST_PINS);
        pins.sort();
        pins.into_iter().filter_map(|pin| waves.waveform(pin)).collect()
    }
}
