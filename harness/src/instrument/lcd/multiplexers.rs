//! Reading every LCD pin's voltage through the analog multiplexers: COM pins first, then SEG pins, rising.

use std::time::Duration;

use segrig_driver::Command;
use segrig_link::{MAX_SAMPLES, PeriodNs, PeriodSearch, Samples, Scan, Step, Swing, Turned};

use super::{LcdReader, LcdState, Scope, TOP_LEVEL_THRESHOLD, Waves, longest_period_s, poll_us};
use crate::fixtures::{Chip, Drive, LcdPin, RigFile};
use crate::instrument::Instrument;
use crate::instrument::queue::Queue;
use crate::instrument::supply::{DIVIDER, VOLTS_PER_CODE};
use crate::rig::RigError;

const CHANNELS: usize = 16;

/// The wait between selecting a pin and sampling it. The longer one just fits into the shortest phase.
const BRISK_SETTLE_US: u16 = 50;
const PATIENT_SETTLE_US: u16 = 400;

// Levels, as shares of VLCD.
/// Levels this far off may not have settled.
const UNSETTLED: f64 = 0.03;
/// The least gain that shows that a longer wait helped.
const LEAST_GAIN: f64 = 0.005;
/// Half of the smallest bias step: a pin that moves by less is at rest.
const LEAST_STEP: f64 = 0.12;
/// A selected COM pin moves by 1/2 or more, and back. A floating one only drifts.
const SELECTION_STEP: f64 = 0.4;

/// Sampling for this long drains the charge from pins that float.
const DRAIN_TIME: Duration = Duration::from_millis(200);

pub struct Multiplexers {
    chip: Chip,
    vdd_v: f64,
    longest_slot_s: f64,
    last_period_s: Option<f64>,
    settle_us: u16,
    findings: Vec<(&'static str, String)>,
}

impl Multiplexers {
    pub fn new(file: &RigFile, longest_slot_s: f64) -> Self {
        Self {
            chip: file.chip.clone(),
            vdd_v: file.vdd_v,
            longest_slot_s,
            last_period_s: None,
            settle_us: BRISK_SETTLE_US,
            findings: Vec::new(),
        }
    }

    fn code(&self, share_of_vlcd: f64) -> u16 {
        (share_of_vlcd * self.vdd_v / DIVIDER / VOLTS_PER_CODE) as u16
    }

    fn scan_settling(
        &mut self,
        queue: &mut Queue,
        drive: Drive,
        scope: Scope,
        settle_us: u16,
    ) -> Result<Option<Waves>, RigError> {
        let mut pins = self.chip.lcd_pins();
        let coms_in_use = match scope {
            Scope::FirstComPinInAnyDrive => 1,
            _ => self.chip.com_pins.iter().filter(|&&com| com < drive.commons).count(),
        };
        if scope != Scope::AllPins {
            pins.truncate(coms_in_use);
        }
        let phases = 2 * drive.commons;
        let longest_s = longest_period_s(&self.chip, self.longest_slot_s);
        let total = pins.len() * usize::from(phases);
        // An open or a short between neighbours spoils two COM pins at most.
        for reference in 0..coms_in_use.min(3) {
            let scan = Scan {
                reference: reference as u8,
                search: PeriodSearch {
                    threshold: self.code(TOP_LEVEL_THRESHOLD),
                    poll_us: poll_us(self.last_period_s),
                    longest_period_us: (longest_s * 1e6) as u32,
                },
                phases,
                channels: pins.len() as u8,
                settle_us,
            };
            let usual_s = self.last_period_s.map_or(longest_s, |period_s| period_s.min(longest_s));
            let periods = 2.0 * pins.len() as f64 * f64::from(settle_us) / f64::from(PATIENT_SETTLE_US);
            let period = queue.ask(scan, Duration::from_secs_f64(3.0 * longest_s + periods * usual_s));
            let first = queue.ask(samples(0, total), Duration::ZERO);
            let mut answers = queue.run()?;
            let Some(PeriodNs(period_ns)) = answers.take(period) else { continue };
            let mut codes = answers.take(first).to_vec();
            for from in (MAX_SAMPLES..total).step_by(MAX_SAMPLES) {
                codes.extend(queue.answer(samples(from, total), Duration::ZERO)?);
            }
            let period_s = f64::from(period_ns) * 1e-9;
            self.last_period_s = Some(period_s);
            let each_pin =
                codes.chunks(phases.into()).map(|codes| codes.iter().copied().map(volts).collect());
            let volts = pins.iter().copied().zip(each_pin).collect();
            return Ok(Some(Waves::new(&self.chip, drive, period_s, pins[reference], volts)));
        }
        Ok(None)
    }

    /// Samples every pin in turn for `time`. With `watch`, it ends once a COM pin has been selected and deselected.
    fn swing(&self, time: Duration, watch: bool) -> Swing {
        Swing {
            channels: self.chip.lcd_pins().len() as u8,
            // A step shows before a pin has settled, and many rounds matter more.
            settle_us: BRISK_SETTLE_US,
            duration_us: time.as_micros() as u32,
            watched: if watch { self.chip.com_pins.len() as u8 } else { 0 },
            turn: self.code(SELECTION_STEP),
        }
    }

    /// Each pin's least and greatest voltage over two slots. None if `watch` cut that short.
    fn ranges(&self, queue: &mut Queue, watch: bool) -> Result<Option<Vec<[f64; 2]>>, RigError> {
        let swing = self.swing(self.two_slots(), watch);
        let turned = queue.ask(swing, 2 * self.two_slots());
        let codes = queue.ask(samples(0, 2 * usize::from(swing.channels)), Duration::ZERO);
        let mut answers = queue.run()?;
        let ranges = answers.take(codes).as_chunks::<2>().0.iter().map(|range| range.map(volts)).collect();
        Ok((answers.take(turned) == Turned(false)).then_some(ranges))
    }

    /// Long enough to hold one whole slot.
    fn two_slots(&self) -> Duration {
        Duration::from_secs_f64(2.0 * self.longest_slot_s)
    }
}

impl LcdReader for Multiplexers {
    fn ram_drive(&self) -> Drive {
        self.chip.drives()[0]
    }

    /// No datasheet says how strongly the inner bias levels are driven. So where levels look wrong,
    /// the pins get longer to settle, and keep that if it helps. Wrong levels stay wrong however long.
    fn scan(&mut self, queue: &mut Queue, drive: Drive, scope: Scope) -> Result<Option<Waves>, RigError> {
        let Some(waves) = self.scan_settling(queue, drive, scope, self.settle_us)? else { return Ok(None) };
        let error = waves.worst_level_error();
        if scope.is_in_any_drive() || self.settle_us == PATIENT_SETTLE_US || error < UNSETTLED {
            return Ok(Some(waves));
        }
        match self.scan_settling(queue, drive, scope, PATIENT_SETTLE_US)? {
            Some(patient) if patient.worst_level_error() < error - LEAST_GAIN => {
                self.settle_us = PATIENT_SETTLE_US;
                self.findings
                    .push(("the time that the glass pins get to settle", format!("{PATIENT_SETTLE_US} µs")));
                Ok(Some(patient))
            }
            _ => Ok(Some(waves)),
        }
    }

    /// Pins that float move too, until sampling has drained their charge. So pins that move, but not as a
    /// COM pin does, are drained and looked at again.
    fn state(&mut self, queue: &mut Queue) -> Result<LcdState, RigError> {
        let moves = |[least_v, greatest_v]: &[f64; 2]| greatest_v - least_v > LEAST_STEP * self.vdd_v;
        queue.wait(Duration::from_millis(1));
        let mut ranges = self.ranges(queue, true)?;
        if ranges.as_ref().is_some_and(|ranges| ranges.iter().any(moves)) {
            // The second look must follow at once: in a pause the multiplexers drift, and charge the pins again.
            let _drain = queue.ask(self.swing(DRAIN_TIME, true), 2 * DRAIN_TIME);
            ranges = self.ranges(queue, true)?;
        }
        Ok(if ranges.is_some_and(|ranges| !ranges.iter().any(moves)) {
            LcdState::Still
        } else {
            LcdState::Driven
        })
    }

    fn ranges_v(&mut self, queue: &mut Queue) -> Result<Vec<(LcdPin, [f64; 2])>, RigError> {
        let ranges = self.ranges(queue, false)?.unwrap_or_default();
        Ok(self.chip.lcd_pins().into_iter().zip(ranges).collect())
    }

    fn pin_faults(&mut self, _: &mut Queue, waves: Option<&Waves>) -> Result<Vec<String>, RigError> {
        Ok(waves.map(|waves| waves.unsound_pins(&self.chip, 0.0)).unwrap_or_default())
    }

    fn take_findings(&mut self) -> Vec<(&'static str, String)> {
        std::mem::take(&mut self.findings)
    }
}

impl Instrument {
    /// A sentence for each multiplexer that shows nothing while another works. It overwrites the RAM.
    pub(super) fn missing_multiplexers(&mut self) -> Result<Vec<String>, RigError> {
        if self.file().fitted.multiplexers < 2 {
            return Ok(Vec::new());
        }
        let found = self.find_multiplexers()?;
        let some_work = found.iter().any(|(_, is_there)| *is_there);
        let missing = found.iter().enumerate().filter(|(_, (_, is_there))| some_work && !is_there);
        let hint = |(number, _)| {
            format!(
                "no pin shows through multiplexer {number}, and the likely cause is the rig: run `segrig doctor`"
            )
        };
        Ok(missing.map(hint).collect())
    }

    /// The chip's pins on each multiplexer that has some, and whether any of them shows through it. It
    /// needs no COM pin, and overwrites the RAM.
    pub fn find_multiplexers(&mut self) -> Result<Vec<(Vec<LcdPin>, bool)>, RigError> {
        /// With nothing behind a channel, the output is back at half the supply by then.
        const PARKING_US: u16 = 6_000;
        /// A lit SEG pin is always at a rail, which is twice this far from there.
        const NOT_PARKED: f64 = 0.25;

        let mut pins = self.chip().lcd_pins();
        pins.truncate(CHANNELS * usize::from(self.file().fitted.multiplexers));
        self.send(&[Command::SysEnable]);
        self.queue.push(Step::Fill(0xF), Duration::from_millis(20));
        self.show(self.ram_drive());
        let swing =
            Swing { channels: pins.len() as u8, settle_us: PARKING_US, duration_us: 0, watched: 0, turn: 0 };
        let two_rounds = Duration::from_micros(2 * u64::from(PARKING_US) * pins.len() as u64);
        self.queue.answer(swing, 2 * two_rounds)?;
        let codes = self.queue.answer(samples(0, 2 * pins.len()), Duration::ZERO)?;
        self.send(&[Command::LcdOff]);
        let is_driven = |&code: &u16| (volts(code) / self.file().vdd_v - 0.5).abs() > NOT_PARKED;
        let each = pins.chunks(CHANNELS).zip(codes.chunks(2 * CHANNELS));
        Ok(each.map(|(pins, codes)| (pins.to_vec(), codes.iter().any(is_driven))).collect())
    }
}

/// As many of those left as one answer holds.
fn samples(from: usize, total: usize) -> Samples {
    Samples { from: from as u16, count: (total - from).min(MAX_SAMPLES) as u16 }
}

fn volts(code: u16) -> f64 {
    f64::from(code) * VOLTS_PER_CODE * DIVIDER
}
