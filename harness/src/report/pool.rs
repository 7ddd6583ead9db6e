//! From stored results to what a report keeps of them.
//!
//! Names and limits repeat in every unit, so they are shared. Waveforms and diffs stay on disk.

use std::collections::HashSet;
use std::hash::Hash;
use std::path::PathBuf;
use std::rc::Rc;

use super::attempt::{Attempt, Observation, Outcome, Reading, Run, Setup, Spec, Test};
use super::words::{self, printable};
use crate::results::{Coverage, Measurement, Results, RigRecord, TestRecord, Unit, Verdict};

/// Hands out one shared copy of each text and limit. All text that leaves it is printable.
#[derive(Default)]
pub struct Pool {
    texts: HashSet<Rc<str>>,
    coverages: HashSet<Rc<Coverage>>,
    specs: HashSet<Rc<Spec>>,
    observations: HashSet<Rc<Observation>>,
}

fn share<T: Eq + Hash>(set: &mut HashSet<Rc<T>>, value: T) -> Rc<T> {
    set.get(&value).cloned().unwrap_or_else(|| {
        let shared = Rc::new(value);
        set.insert(shared.clone());
        shared
    })
}

impl Pool {
    pub fn text(&mut self, text: &str) -> Rc<str> {
        self.texts.get(text).cloned().unwrap_or_else(|| {
            let shared: Rc<str> = printable(text).into();
            self.texts.insert(shared.clone());
            shared
        })
    }

    fn optional(&mut self, text: &Option<String>) -> Option<Rc<str>> {
        text.as_deref().filter(|text| !text.is_empty()).map(|text| self.text(text))
    }

    pub fn attempts(&mut self, results: Results, file: PathBuf) -> Vec<Attempt> {
        let run = Rc::new(Run {
            file,
            plan: self.text(&results.plan),
            operator: self.optional(&results.operator),
            started: printable(&results.started),
            segrig: self.text(&results.segrig),
        });
        // Of several units, those that finished before the run was cut short keep their pass.
        let alone = results.units.len() == 1;
        let units = results.units.into_iter().enumerate();
        units
            .map(|(index, unit)| {
                let outcome = match unit.verdict {
                    Verdict::Fail => Outcome::Fail,
                    Verdict::Error => Outcome::Error,
                    Verdict::Pass if results.incomplete && alone => Outcome::Incomplete,
                    Verdict::Pass => Outcome::Pass,
                    Verdict::Skip if results.incomplete => Outcome::Incomplete,
                    Verdict::Skip => Outcome::Skip,
                };
                self.attempt(unit, outcome, &results.rig, &run, index)
            })
            .collect()
    }

    fn attempt(
        &mut self,
        unit: Unit,
        outcome: Outcome,
        rig: &RigRecord,
        run: &Rc<Run>,
        index: usize,
    ) -> Attempt {
        let rig = unit.rig.as_ref().unwrap_or(rig);
        let changed_limits = unit.changed_limits_in_words().map(|words| self.text(&words)).collect();
        let mut observations = Vec::new();
        for test in &unit.tests {
            for (name, value) in &test.observations {
                let seen = Observation {
                    test: self.text(&test.name),
                    name: self.text(name),
                    value: self.text(value),
                };
                observations.push(share(&mut self.observations, seen));
            }
        }
        Attempt {
            run: run.clone(),
            index,
            setup: Setup {
                chip: self.text(&unit.chip),
                corner: self.text(&unit.corner.in_words(None)),
                // The dataset sets it, once it has every unit of the corner.
                corner_with_basis: self.text(""),
                rig: rig.kind,
            },
            lot: self.optional(&unit.lot),
            serial: self.optional(&unit.serial),
            number: unit.attempt,
            lot_size: unit.lot_size,
            outcome,
            reason: self.optional(&unit.reason),
            unseen_pins: self.optional(&unit.coverage.as_ref().and_then(Coverage::unseen_in_words)),
            coverage: unit.coverage.map(|coverage| share(&mut self.coverages, coverage)),
            changed_limits,
            caveats: unit.caveats.iter().map(|caveat| self.text(caveat)).collect(),
            rig: self.text(&describe_rig(rig)),
            firmware: self.optional(&rig.firmware),
            layout: unit.layout,
            seed: unit.seed,
            faults: unit.faults.iter().map(|fault| self.text(fault)).collect(),
            bench_time_s: unit.bench_time_s,
            tests: unit.tests.iter().map(|test| self.test(test)).collect(),
            bad_cells: unit.tests.iter().flat_map(|t| &t.bad_cells).map(|c| (c.seg, c.com)).collect(),
            sweep: unit.tests.into_iter().flat_map(|test| test.sweep).collect(),
            observations,
            corner: unit.corner,
            corner_basis: unit.corner_basis,
            is_stored: true,
            is_of_whole_lot: false,
        }
    }

    fn test(&mut self, test: &TestRecord) -> Test {
        Test {
            name: self.text(&test.name),
            verdict: test.verdict,
            not_for_part: test.not_for_part,
            only_observed: test.only_observed(),
            reason: self.optional(&test.reason),
            readings: test.measurements.iter().map(|measurement| self.reading(measurement)).collect(),
        }
    }

    fn reading(&mut self, measurement: &Measurement) -> Reading {
        let spec = Spec {
            name: self.text(&measurement.name),
            unit: self.text(&measurement.unit),
            min: measurement.min,
            max: measurement.max,
            source: self.text(&measurement.source),
        };
        Reading {
            spec: share(&mut self.specs, spec),
            value: measurement.value,
            passes: measurement.passes(),
            marginal: measurement.marginal,
        }
    }
}

fn describe_rig(rig: &RigRecord) -> String {
    let kind = rig.kind.to_string();
    let mut text =
        if rig.name.is_empty() || rig.name == kind { kind } else { format!("{} ({kind})", rig.name) };
    if !rig.host.is_empty() {
        text += &format!(" on {}", rig.host);
    }
    if !rig.fitted.is_empty() {
        text += &format!(", with {}", rig.fitted.join(", "));
    }
    if !rig.lcd.is_empty() {
        text += &format!(", {} on GPIOs", words::count(rig.lcd.len(), "LCD pin"));
    }
    text
}
