//! A test records what it sees, and this judges it.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::evidence::Evidence;
use super::outcome::{NOT_SEEN, Outcome};
use crate::fixtures::{Chip, LcdPin, Limit};
use crate::instrument::{RamView, Waves};
use crate::results::{BadCell, Measurement, SweepPoint, TestRecord, Verdict, Waveform, band, quantity};

/// A value within this share of its band from an end is marginal.
const MARGIN: f64 = 0.05;

/// The record of one test.
#[derive(Default)]
pub struct Recorder {
    record: TestRecord,
    snapshot: String,
    /// While set, nothing goes into the snapshot.
    pub is_unlisted: bool,
    has_checked: bool,
    failures: Vec<String>,
    /// Measurements that the rig cannot make.
    unseen: Vec<String>,
    /// None until the test compares some RAM.
    bad_cells: Option<BTreeSet<BadCell>>,
    evidence: Evidence,
}

impl Recorder {
    pub fn new(name: &str, started_s: f64) -> Self {
        let record = TestRecord { name: name.to_owned(), started_s, ..TestRecord::default() };
        Self { record, ..Self::default() }
    }

    pub fn name(&self) -> &str {
        &self.record.name
    }

    pub fn note(&mut self, line: impl Display) {
        if !self.is_unlisted {
            self.snapshot += &format!("{line}\n");
        }
    }

    pub fn not_seen(&mut self, name: &str) {
        self.note(format_args!("{name}{NOT_SEEN}"));
        self.unseen.push(name.to_owned());
    }

    pub fn observe(&mut self, what: &str, seen: impl Display) {
        self.record.observations.insert(what.to_owned(), seen.to_string());
    }

    pub fn sweep(&mut self, point: SweepPoint) {
        self.record.sweep.push(point);
    }

    pub fn fail(&mut self, reason: impl Display) {
        self.has_checked = true;
        let reason = reason.to_string();
        self.evidence.blame_those_named(&reason);
        self.failures.push(reason);
    }

    pub fn has_failed(&self) -> bool {
        !self.failures.is_empty() || self.bad_cells.as_ref().is_some_and(|cells| !cells.is_empty())
    }

    pub fn expect(&mut self, what: &str, seen: &str, expected: &str) {
        self.has_checked = true;
        self.note(format_args!("{what}: {seen}"));
        if seen != expected {
            self.fail(format_args!("{what}: expected {expected}, saw {seen}"));
        }
    }

    pub fn measure(&mut self, name: &str, value: Option<f64>, limit: Limit) {
        let measured = measurement(name, value, limit);
        if measured.is_judged() {
            self.has_checked = true;
            let side = match measured.value {
                _ if measured.passes() => "in band",
                None => "no signal",
                Some(value) if measured.min.is_some_and(|min| value < min) => "below its band",
                Some(_) => "above its band",
            };
            self.note(format_args!("{name}: {side}"));
        }
        let Measurement { value, min, max, unit, source, .. } = &measured;
        match value {
            _ if measured.passes() => {}
            Some(value) => self.fail(format_args!(
                "{name} is {}, and must be {} ({source})",
                quantity(*value, unit),
                band(*min, *max, unit)
            )),
            None => self.fail(format_args!("no signal came for {name}")),
        }
        self.record.measurements.push(measured);
    }

    /// Both have a nibble for each address. The wrong bits of a whole test are judged together, at its end.
    pub fn expect_ram(&mut self, chip: &Chip, what: &str, seen: &RamView, expected: &[u8]) {
        self.note(format_args!("{what}: {seen}"));
        if seen.seen_bits().iter().all(|&bits| bits == 0) {
            return self.unseen.push(self.bad_bits().0);
        }
        self.bad_cells.get_or_insert_default();
        for (index, address) in chip.addresses().enumerate() {
            let wrong = seen.wrong_bits(index, expected[index]);
            for bit in (0..4).filter(|bit| wrong >> bit & 1 == 1) {
                let (seg, com) = chip.seg_and_com(address, bit);
                self.evidence.blame_segment(seg, com);
                let expected = expected[index] >> bit & 1;
                let cell = BadCell { address, bit, seg, com, expected, read: 1 - expected };
                self.bad_cells.get_or_insert_default().insert(cell);
            }
        }
    }

    /// Each pin's latest waveform is kept until something fails, so a failure comes with its evidence.
    pub fn keep_waveform(&mut self, waveform: Waveform) {
        if !self.has_failed() {
            self.record.waveforms.retain(|earlier| earlier.pin != waveform.pin);
            self.record.waveforms.push(waveform);
        }
    }

    /// Unless the test blames some pins, those of `segment` stand for all.
    pub fn keep_scan(&mut self, waves: &Waves, segment: [LcdPin; 2]) {
        self.evidence.keep_scan(waves, segment, self.has_failed());
    }

    /// The pins of the first wrong bit.
    pub fn bad_segment(&self) -> Option<[LcdPin; 2]> {
        let cell = self.bad_cells.as_ref()?.first()?;
        Some([LcdPin::Com(cell.com), LcdPin::Seg(cell.seg)])
    }

    /// The name of the measurement that counts the test's wrong bits, and its limit unless a plan changes it.
    pub fn bad_bits(&self) -> (String, Limit) {
        (format!("{}.bad-bits", self.name()), Limit::at_most(0.0, "", "the datasheet's RAM map"))
    }

    /// Ends the test. Each of `declared` must have been measured.
    pub fn finish(mut self, now_s: f64, declared: &[String], bad_bits_limit: Limit) -> Outcome {
        let lcd_waveforms = self.evidence.waveforms(self.has_failed());
        self.record.waveforms.extend(lcd_waveforms);
        self.judge_ram(bad_bits_limit);
        let Self { mut record, mut snapshot, mut failures, has_checked, unseen, .. } = self;
        if failures.is_empty() {
            let is_unset = |name: &&String| {
                !unseen.contains(name) && record.measurements.iter().all(|measured| measured.name != **name)
            };
            failures
                .extend(declared.iter().filter(is_unset).map(|name| format!("{name} was never measured")));
        }
        record.verdict = if failures.is_empty() { Verdict::Pass } else { Verdict::Fail };
        record.judged = Some(has_checked || !failures.is_empty());
        record.reason = Some(shortened(&failures, 4)).filter(|reason| !reason.is_empty());
        record.duration_s = ((now_s - record.started_s) * 1e6).round() / 1e6;
        if snapshot.is_empty() {
            snapshot = "recorded in the results, and not judged\n".into();
        }
        Outcome { proves_presence: has_checked && failures.is_empty(), record, snapshot }
    }

    fn judge_ram(&mut self, limit: Limit) {
        let Some(cells) = self.bad_cells.take() else { return };
        let mut bits: Vec<_> = cells.iter().collect();
        bits.dedup_by_key(|cell| (cell.address, cell.bit));
        let measured = measurement(&self.bad_bits().0, Some(bits.len() as f64), limit);
        self.has_checked = true;
        if !measured.passes() {
            let describe = |&BadCell { address, bit, seg, com, expected, read }| {
                format!("address {address} bit {bit} (SEG{seg}, COM{com}): expected {expected}, read {read}")
            };
            self.fail(shortened(&Vec::from_iter(bits.into_iter().map(describe)), 3));
        }
        self.record.measurements.push(measured);
        self.record.bad_cells = cells.into_iter().collect();
    }
}

fn measurement(name: &str, value: Option<f64>, Limit { min, max, unit, source }: Limit) -> Measurement {
    // Twelve digits keep all that was measured, and drop the rounding errors of the arithmetic.
    let [value, min, max] = [value.filter(|value| value.is_finite()), min, max]
        .map(|number| number.and_then(|number| format!("{number:.11e}").parse().ok()));
    let mut measured = Measurement {
        name: name.to_owned(),
        value,
        unit: unit.to_owned(),
        min,
        max,
        source,
        marginal: false,
    };
    measured.marginal = measured.passes() && value.is_some_and(|value| is_near_an_end(value, min, max));
    measured
}

fn is_near_an_end(value: f64, min: Option<f64>, max: Option<f64>) -> bool {
    let width = match (min, max) {
        (Some(min), Some(max)) => max - min,
        // A band with one end reaches from there to zero.
        (Some(end), None) | (None, Some(end)) => end.abs(),
        (None, None) => return false,
    };
    [min, max].into_iter().flatten().any(|end| (value - end).abs() < MARGIN * width)
}

fn shortened(items: &[String], most: usize) -> String {
    let shown = items[..items.len().min(most)].join("; ");
    if items.len() > most { format!("{shown}; and {} more", items.len() - most) } else { shown }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    fn outcome(declared: &[&str], record: impl FnOnce(&mut Recorder)) -> Outcome {
        let mut recorder = Recorder::new("t", 1.0);
        record(&mut recorder);
        let limit = recorder.bad_bits().1;
        recorder.finish(1.5, &Vec::from_iter(declared.iter().map(|&name| name.to_owned())), limit)
    }

    #[rstest]
    #[case(Some(15.0), "in band", false)]
    #[case(Some(10.0), "in band", true)]
    #[case(Some(19.6), "in band", true)]
    #[case(Some(9.99), "below its band", false)]
    #[case(Some(20.01), "above its band", false)]
    #[case(Some(f64::NAN), "no signal", false)]
    #[case(None, "no signal", false)]
    fn a_value_is_placed_in_its_band(#[case] value: Option<f64>, #[case] side: &str, #[case] marginal: bool) {
        let outcome = outcome(&[], |r| r.measure("v", value, Limit::between(10.0, 20.0, "V", "ours")));
        assert_eq!(outcome.snapshot(), format!("v: {side}\n"));
        assert_eq!(
            (outcome.passed(), outcome.record.measurements[0].marginal),
            (side == "in band", marginal)
        );
    }

    #[test]
    fn a_band_with_one_end_has_a_margin_of_that_end() {
        assert!(is_near_an_end(96.0, None, Some(100.0)) && is_near_an_end(104.0, Some(100.0), None));
        assert!(!is_near_an_end(94.0, None, Some(100.0)) && !is_near_an_end(0.0, None, Some(0.0)));
    }

    #[test]
    fn a_test_that_checks_nothing_is_not_judged_and_proves_nothing() {
        let outcome = outcome(&[], |r| {
            r.note("a line");
            r.observe("a", "b");
            r.measure("v", None, Limit::none("V"));
        });
        assert_eq!((outcome.passed(), outcome.judged(), outcome.proves_presence), (true, false, false));
        assert!(self::outcome(&[], |r| r.expect("a", "b", "b")).judged());
    }

    #[test]
    fn a_declared_measurement_that_is_left_out_fails() {
        assert_eq!(outcome(&["v"], |r| r.expect("a", "b", "b")).reason(), Some("v was never measured"));
    }

    #[test]
    fn a_wrong_bit_is_named_once_with_its_pins_though_it_is_left_out_of_the_snapshot() {
        let chip = Chip::load("VK1024B").unwrap();
        let outcome = outcome(&[], |r| {
            r.expect_ram(&chip, "a", &RamView::whole(vec![0, 2, 0, 0, 0, 0]), &[0; 6]);
            r.is_unlisted = true;
            r.expect_ram(&chip, "b", &RamView::whole(vec![15, 13, 15, 15, 15, 15]), &[15; 6]);
        });
        assert_eq!(outcome.reason(), Some("address 20 bit 1 (SEG20, COM1): expected 0, read 1"));
        assert_eq!((outcome.snapshot(), outcome.value("t.bad-bits")), ("a: 020000\n", Some(1.0)));
        assert_eq!(outcome.record.bad_cells.len(), 2);
    }
}
