//! Stands between cargo and rustc, so that the image does not depend on where the repository lies.
//!
//! Cargo hashes the path of a crate outside the workspace into its symbols, and the linker orders code by them.

use std::env;
use std::ffi::OsString;
use std::process::{Command, exit};

use anyhow::{Context, Result};

const MARK: &str = "SEGRIG_XTASK_WRAPS_RUSTC";

pub fn environment() -> Result<[(&'static str, OsString); 2]> {
    Ok([("RUSTC_WRAPPER", env::current_exe()?.into()), (MARK, "1".into())])
}

pub fn is_asked_for() -> bool {
    env::var_os(MARK).is_some()
}

pub fn run_rustc() -> Result<()> {
    let own_crate = env::var("CARGO_PKG_NAME").ok().filter(|name| name.starts_with("segrig-"));
    let mut arguments = env::args_os().skip(1).map(|argument| match &own_crate {
        Some(name) if argument.as_encoded_bytes().starts_with(b"metadata=") => {
            format!("metadata={name}").into()
        }
        _ => argument,
    });
    let rustc = arguments.next().context("cargo named no compiler")?;
    exit(Command::new(rustc).args(arguments).status().context("cannot start rustc")?.code().unwrap_or(1))
}
