//! What a release promised: programs written against it keep working, and what it stored still opens.
//!
//! The folder `1a00ef7` holds what that release's binary wrote, read and printed. It is evidence, and
//! `library.rs` and `driver.rs` stand for users' programs: when a test here fails, mend segrig.

#![cfg(unix)]

mod commands;
#[allow(dead_code, reason = "the rest serves the `cli` tests")]
#[path = "../cli/desk.rs"]
mod desk;
mod driver;
mod json;
mod library;
mod stored;

use std::fs;
use std::path::{Path, PathBuf};

use desk::{Background, Desk};

fn released(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("harness/tests/released/1a00ef7").join(name)
}

fn files_below(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path)
}

/// A folder as a user of the release left it.
fn users_desk() -> Desk {
    let (desk, stored) = (Desk::new(), released("stored"));
    for path in files_below(&stored) {
        desk.write(path.strip_prefix(&stored).unwrap().to_str().unwrap(), fs::read(&path).unwrap());
    }
    desk
}

/// Starts an emulated rig at `./port` and `./probe`, which is where the stored USB list has one.
fn plug_in(desk: &Desk, flags: &str) -> Background {
    let (emulator, port) = desk.emulate(&format!("--usb-devices live.json {flags}"), "");
    let live = desk.json("live.json");
    std::os::unix::fs::symlink(port, desk.path("port")).unwrap();
    std::os::unix::fs::symlink(live["probes"][0]["socket"].as_str().unwrap(), desk.path("probe")).unwrap();
    emulator
}
