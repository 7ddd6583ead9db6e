//! The log: on stderr as `RUST_LOG` asks, and in memory for a bug report.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

use super::console::warn;

static KEPT: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// `RUST_LOG` is as in `debug` or `segrig=trace,probe_rs=info`. What is kept does not depend on it.
pub fn start(keep: bool) {
    let shown = wanted()
        .map(|targets| fmt::layer().with_writer(io::stderr).log_internal_errors(false).with_filter(targets));
    let kept = keep.then(|| fmt::layer().with_writer(|| Keeper).with_filter(worth_keeping()));
    if shown.is_some() || kept.is_some() {
        tracing_subscriber::registry().with(shown).with(kept).init();
    }
}

pub fn kept() -> String {
    String::from_utf8_lossy(&KEPT.lock().unwrap_or_else(PoisonError::into_inner)).into_owned()
}

fn wanted() -> Option<Targets> {
    let wanted = std::env::var("RUST_LOG").ok().filter(|wanted| !wanted.is_empty())?;
    let ignore = |error: &_| warn("warning", &format!("RUST_LOG is ignored ({error}): try RUST_LOG=debug"));
    wanted.parse().inspect_err(ignore).ok()
}

/// All but probe-rs's line for each SWD transfer, which come to megabytes.
fn worth_keeping() -> Targets {
    let chatty =
        ["ap", "dp", "memory"].map(|part| (format!("probe_rs::architecture::arm::{part}"), Level::INFO));
    Targets::new().with_default(Level::DEBUG).with_target("segrig", Level::TRACE).with_targets(chatty)
}

struct Keeper;

impl Write for Keeper {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        KEPT.lock().unwrap_or_else(PoisonError::into_inner).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
