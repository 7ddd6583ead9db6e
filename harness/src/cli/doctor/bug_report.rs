//! `doctor --out`: one text file that holds what a bug report needs.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::Path;

use anyhow::{Result, bail};
use serde::Deserialize;

use super::anonymous::Names;
use super::findings::Findings;
use crate::cli::log;
use crate::fixtures::read_text;
use crate::results::{self, store};
use crate::rig::image::Image;
use crate::rig::usb::{self, Inventory};

const FORMAT: u32 = 1;

pub fn check_spares_rig_file(path: &Path, rig: Option<&str>) -> Result<()> {
    let rig = rig.and_then(|rig| fs::canonicalize(rig).ok());
    if rig.is_some() && rig == fs::canonicalize(path).ok() {
        bail!("--out {} would replace the rig file: name another file", path.display());
    }
    Ok(())
}

/// A part that cannot be gathered gives its error instead, since that may be the bug.
pub fn write(
    path: &Path,
    rig: Option<&str>,
    findings: &Findings,
    error: Option<&anyhow::Error>,
) -> Result<()> {
    let kept = findings.kept();
    let ending = error.map(|error| format!("error: {error:#}")).unwrap_or_default();
    let tests = kept.tests.iter().map(|test| Ok(serde_json::to_string(test)? + "\n")).collect();
    let sections = [
        ("Versions", Ok(versions())),
        ("Command", Ok(command())),
        ("Results", Ok(kept.printed.clone() + &ending)),
        ("Rig file", rig_file(rig)),
        ("USB devices", usb_devices()),
        ("Tests", tests),
        ("Log", Ok(log::kept())),
    ];
    let names = Names::of_this_host();
    let mut text = format!("segrig bug report, format {FORMAT}, {}\n", results::now());
    for (heading, body) in sections {
        let body = names.remove_from(&body.unwrap_or_else(|error| format!("{error:#}")));
        text += &format!("\n== {heading}\n{}\n", if body.is_empty() { "none" } else { body.trim_end() });
    }
    store::write_text(path, &text)
}

fn versions() -> String {
    let with = if cfg!(feature = "hid-probes") { "with" } else { "without" };
    let firmware = Image::load(segrig_link::DEFAULT_BAUD)
        .map_or_else(|error| format!("{error:#}"), |image| format!("{:016x}", image.build_id()));
    // Linux only. The kernel's name also tells WSL2.
    let release = fs::read_to_string("/etc/os-release").unwrap_or_default();
    let distribution = release.lines().find_map(|line| line.strip_prefix("PRETTY_NAME=")).unwrap_or_default();
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    format!(
        "segrig {}, {with} hid-probes\nfirmware {firmware}, protocol {}\nsystem {OS} {ARCH} {distribution} {kernel}",
        env!("CARGO_PKG_VERSION"),
        segrig_link::PROTOCOL,
    )
}

fn command() -> String {
    let variables = ["SEGRIG_RIG", "SEGRIG_FIRMWARE", "SEGRIG_LOCK_DIR", usb::MOCK_VARIABLE]
        .into_iter()
        .filter_map(|name| Some(format!("{name}={}", std::env::var_os(name)?.display())));
    let words = std::env::args_os().skip(1).map(|word| word.display().to_string());
    Vec::from_iter(variables.chain(["segrig".to_owned()]).chain(words)).join(" ")
}

fn rig_file(rig: Option<&str>) -> Result<String> {
    /// It may name other hosts and hold their passwords, and doctor never runs it.
    #[derive(Deserialize)]
    struct Private {
        corner_command: toml::Spanned<toml::Value>,
    }

    let Some(rig) = rig else { return Ok(String::new()) };
    if !Path::new(rig).is_file() {
        return Ok(format!("none: `{rig}` is no file"));
    }
    let mut text = read_text(Path::new(rig))?;
    if let Ok(private) = toml::from_str::<Private>(&text) {
        text.replace_range(private.corner_command.span(), r#"["<left out>"]"#);
    }
    Ok(text)
}

fn usb_devices() -> Result<String> {
    let ids = usb::device_ids().map_or_else(|fault| fault.cause, |ids| ids.join("\n"));
    Ok(format!("{}\n{ids}", serde_json::to_string_pretty(&Inventory::take()?)?))
}
