//! The JSON that the release printed.
//!
//! A record starts with its commands, each as `$ EXIT-CODE WORDS`. In `values` the rest is JSON that the
//! output must still hold. In `shapes` it is a line for each field: a path, and the types seen there.

use std::collections::BTreeSet;
use std::fs;

use rstest::rstest;
use serde_json::Value;

use crate::{released, users_desk};

/// Runs a record's commands. Gives the JSON that they print, and the rest of the record.
fn replay(name: &str) -> (Vec<Value>, String) {
    let (desk, record) = (users_desk(), fs::read_to_string(released(name)).unwrap());
    let (mut printed, mut rest) = (Vec::new(), record.as_str());
    while let Some(command) = rest.strip_prefix("$ ") {
        let (command, after) = command.split_once('\n').unwrap();
        let (code, words) = command.split_once(' ').unwrap();
        let ran = desk.run(words).exits(code.parse().unwrap());
        if words.ends_with("--json") {
            printed.push(ran.json());
        }
        rest = after;
    }
    assert!(!printed.is_empty() && !rest.is_empty(), "{name} is cut short");
    (printed, rest.to_owned())
}

/// Whether `new` has all of `old`. It may have more fields, and more items among the old ones.
fn holds(new: &Value, old: &Value) -> Result<(), String> {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old.iter().try_for_each(|(key, old)| {
            let new = new.get(key).ok_or_else(|| format!(".{key} is gone"))?;
            holds(new, old).map_err(|why| format!(".{key}{why}"))
        }),
        (Value::Array(new), Value::Array(old)) if !old.is_empty() => {
            let mut rest = new.iter();
            old.iter().enumerate().try_for_each(|(index, old)| {
                if rest.any(|new| holds(new, old).is_ok()) {
                    return Ok(());
                }
                let why = new.get(index).and_then(|new| holds(new, old).err());
                Err(format!("[{index}]{}", why.unwrap_or_else(|| format!(" is gone: {old}"))))
            })
        }
        // Statistics may be summed in another order.
        (Value::Number(new), Value::Number(old))
            if new
                .as_f64()
                .zip(old.as_f64())
                .is_some_and(|(new, old)| (new - old).abs() <= 1e-9 * old.abs()) =>
        {
            Ok(())
        }
        _ if new == old => Ok(()),
        _ => Err(format!(" was {old}, and is {new}")),
    }
}

#[rstest]
fn files_and_names_mean_what_they_did(
    #[values(
        "lot",
        "chip-whole",
        "chip-like",
        "chip-eight",
        "plan",
        "rig",
        "usb",
        "chip-names",
        "test-names",
        "fault-names",
        "rig-fault-names"
    )]
    name: &str,
) {
    let (printed, old) = replay(&format!("values/{name}.txt"));
    assert_eq!(holds(&printed[0], &serde_json::from_str(&old).unwrap()), Ok(()));
}

/// The types at a path, in which `[]` is each item of an array and `{}` each value of a map.
fn types_at(value: &Value, path: &[&str]) -> Vec<&'static str> {
    match (path, value) {
        ([], Value::Null) => vec!["null"],
        ([], Value::Bool(_)) => vec!["boolean"],
        ([], Value::Number(number)) => vec![if number.is_f64() { "number" } else { "integer" }],
        ([], Value::String(_)) => vec!["string"],
        ([], Value::Array(_)) => vec!["array"],
        ([], Value::Object(_)) => vec!["object"],
        (["[]", rest @ ..], Value::Array(items)) => {
            items.iter().flat_map(|item| types_at(item, rest)).collect()
        }
        (["{}", rest @ ..], Value::Object(map)) => {
            map.values().flat_map(|item| types_at(item, rest)).collect()
        }
        ([key, rest @ ..], Value::Object(fields)) => match fields.get(*key) {
            Some(field) => types_at(field, rest),
            None if rest.is_empty() => vec!["absent"],
            None => Vec::new(),
        },
        _ => Vec::new(),
    }
}

#[rstest]
fn every_field_is_still_there_with_its_type(
    #[values("run", "chips", "tests", "faults", "rigs", "campaign", "decode", "report")] name: &str,
) {
    let (printed, shapes) = replay(&format!("shapes/{name}.txt"));
    let mut changes = Vec::new();
    for line in shapes.lines() {
        let (path, old) = line.split_once(' ').unwrap();
        let (steps, old) = (Vec::from_iter(path.split('.')), BTreeSet::from_iter(old.split('|')));
        let new = BTreeSet::from_iter(printed.iter().flat_map(|value| types_at(value, &steps)));
        // A field may stop being left out, but it may neither go nor gain a type.
        if new.iter().all(|&kind| kind == "absent") || !new.is_subset(&old) {
            changes.push(format!("{path} was {old:?}, and is {new:?}"));
        }
    }
    assert!(changes.is_empty(), "{}", changes.join("\n"));
}
