//! `segrig decode`, run on captures that are made here from the datasheets' bits.

mod causes;
mod formats;
mod listing;
mod rules;
mod virtual_chip;
mod wave;

use std::process::Command;

use serde_json::{Value, json};

fn with_command<T>(capture: impl AsRef<[u8]>, args: &str, then: impl FnOnce(&mut Command) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("capture"), capture).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_segrig"));
    command.current_dir(&folder).args(["decode", "capture"]).args(args.split_whitespace());
    then(if args.contains("--chip") { &mut command } else { command.args(["--chip", "VK1128C"]) })
}

/// The JSON, once the exit code is seen to agree with it.
fn decode(capture: impl AsRef<[u8]>, args: &str) -> Value {
    let output = with_command(capture, args, |command| command.arg("--json").output().unwrap());
    let result: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    assert_eq!(output.status.code(), Some(i32::from(result["violations"] != json!([]))));
    result
}

/// The rules of the violations, then those of the notes in brackets.
fn rules(result: &Value) -> String {
    let of =
        |list: &str| result[list].as_array().unwrap().iter().map(|finding| finding["rule"].as_str().unwrap());
    let notes = of("notes").map(|rule| format!("({rule})"));
    of("violations").map(str::to_owned).chain(notes).collect::<Vec<_>>().join(" ")
}

/// What it says on stderr, once it is seen to exit with 2 and to print no JSON.
fn refusal(capture: impl AsRef<[u8]>, args: &str) -> String {
    let output = with_command(capture, args, |command| command.arg("--json").output().unwrap());
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{output:?}");
    String::from_utf8_lossy(&output.stderr).into_owned()
}
