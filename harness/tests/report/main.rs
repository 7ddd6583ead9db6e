//! `segrig report`, on result files whose every figure is known.

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Output, Stdio};

use rstest::rstest;
use rust_stdf::StdfRecord;
use rust_stdf::stdf_file::StdfReader;
use serde_json::{Value, json};
use tempfile::TempDir;

/// The results of one attempt at one unit, with one measurement whose limits are 70 and 130 Hz.
fn attempt(serial: &str, number: u32, hertz: f64) -> Value {
    let passes = (70.0..=130.0).contains(&hertz);
    let verdict = if passes { "pass" } else { "fail" };
    json!({
        "format": 1, "verdict": verdict, "plan": "full", "started": "2026-01-02T03:04:05Z", "rig": {"kind": "sim"},
        "units": [{
            "chip": "VK1128C", "verdict": verdict, "serial": serial, "lot": "L1", "attempt": number,
            "bench_time_s": 1.5,
            "tests": [{
                "name": "irq.timer", "verdict": verdict, "reason": (!passes).then_some("the clock is off"),
                "measurements": [{"name": "irq.f128", "value": hertz, "unit": "Hz", "min": 70.0, "max": 130.0}],
            }],
        }],
    })
}

/// `results` with one field of its unit changed.
fn with(mut results: Value, field: &str, value: Value) -> Value {
    results["units"][0][field] = value;
    results
}

fn measurement(results: &mut Value) -> &mut Value {
    &mut results["units"][0]["tests"][0]["measurements"][0]
}

fn lot(values: impl IntoIterator<Item = f64>, prefix: &str) -> Vec<Value> {
    values.into_iter().zip(1..).map(|(hertz, n)| attempt(&format!("{prefix}{n}"), 1, hertz)).collect()
}

/// So many values from 80 Hz up, 1 Hz apart.
fn ramp(units: u32) -> impl Iterator<Item = f64> {
    (0..units).map(|n| 80.0 + f64::from(n))
}

struct Lab(TempDir);

impl Lab {
    fn holding(results: impl IntoIterator<Item = Value>) -> Self {
        let lab = Self(TempDir::new().unwrap());
        lab.store("lot", results);
        lab
    }

    fn store(&self, dir: &str, results: impl IntoIterator<Item = Value>) {
        for (place, results) in results.into_iter().enumerate() {
            self.write(&format!("{dir}/units/{place:03}/results.json"), &results.to_string());
        }
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.0.path().join(name)).unwrap()).into_owned()
    }

    fn segrig(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_segrig"));
        command.args(args.split(' ')).current_dir(self.0.path());
        command
    }

    fn try_report(&self, args: &str) -> Output {
        self.segrig(&format!("report {args}")).output().unwrap()
    }

    fn report(&self, args: &str) -> String {
        let output = self.try_report(args);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, args: &str) -> Value {
        serde_json::from_str(&self.report(&format!("{args} --json"))).unwrap()
    }

    fn html(&self, args: &str) -> String {
        self.report(&format!("{args} --html r.html"));
        self.read("r.html")
    }

    fn csv(&self) -> Vec<BTreeMap<String, String>> {
        self.report("lot --csv r.csv");
        csv::Reader::from_path(self.0.path().join("r.csv"))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    fn stdf(&self) -> Vec<StdfRecord> {
        self.report("lot --stdf r.stdf");
        StdfReader::new(self.0.path().join("r.stdf")).unwrap().get_record_iter().map(Result::unwrap).collect()
    }
}

macro_rules! records {
    ($stdf:expr, $kind:ident) => {
        $stdf
            .iter()
            .filter_map(|r| if let StdfRecord::$kind(r) = r { Some(r) } else { None })
            .collect::<Vec<_>>()
    };
}

fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

#[track_caller]
fn assert_close(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < 1e-9, "{found} is not {expected}");
}

// Below the macro, which they use.
mod formats;
mod statistics;
mod verdicts;
