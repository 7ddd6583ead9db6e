//! The terminal: results on stdout, progress on stderr, Ctrl-C, and answers from the operator.

use std::io::{self, BufRead, ErrorKind, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

use crate::rig::{Event, RigError, Watch};

/// A reader that has gone, as `head` does, is no error.
pub fn print(text: &str) -> Result<ExitCode> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(super::host_fault(anyhow::Error::from(error).context("cannot write to stdout")).into())
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<ExitCode> {
    print(&(serde_json::to_string_pretty(value)? + "\n"))
}

pub fn warn(label: &str, text: &str) {
    // With stderr gone there is nobody to tell.
    let _ = writeln!(io::stderr(), "{label}: {text}");
}

/// Rows with each column as wide as its widest cell.
pub fn columns<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: Vec<_> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        format!("{}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

/// Set by Ctrl-C or SIGTERM. Work then stops at the next request, and leaves the chip quiet.
pub fn stop_flag() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let install = || {
        let flag = Arc::new(AtomicBool::new(false));
        let set = Arc::clone(&flag);
        // Without the handler a signal ends the process the usual way.
        let _ = ctrlc::set_handler(move || set.store(true, Ordering::Relaxed));
        flag
    };
    Arc::clone(FLAG.get_or_init(install))
}

/// A spinner on a terminal, and only the notes in a log.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn start() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let spinner = ProgressBar::new_spinner().with_style(style);
        if !spinner.is_hidden() {
            spinner.enable_steady_tick(Duration::from_millis(120));
        }
        Self(spinner)
    }

    pub fn watch(&self, rig: &str) -> Watch {
        let (spinner, rig) = (self.0.clone(), rig.to_owned());
        let tell = move |event: Event<'_>| match event {
            Event::Status(status) if !spinner.is_hidden() => spinner.set_message(format!("{rig}: {status}")),
            Event::Note(note) => spinner.suspend(|| warn(&rig, note)),
            _ => {}
        };
        Watch::new(tell, stop_flag())
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// Lines from stdin, read on a thread so that Ctrl-C is seen while nobody types.
pub struct Operator(Receiver<String>);

impl Operator {
    pub fn listen() -> Self {
        let (send, lines) = mpsc::channel();
        std::thread::spawn(move || {
            let lines = io::stdin().lock().split(b'\n').map_while(Result::ok);
            lines
                .map(|line| send.send(String::from_utf8_lossy(&line).trim().to_owned()))
                .all(|sent| sent.is_ok())
        });
        Self(lines)
    }

    /// None at the end of the input, or for `q`, `quit` or `exit`.
    pub fn ask(&self, question: &str) -> Result<Option<String>, RigError> {
        // An Enter too many must not start the next test before the chip is swapped.
        while io::stdin().is_terminal() && self.0.try_recv().is_ok() {}
        let _ = write!(io::stderr(), "{question} ");
        loop {
            match self.0.recv_timeout(Duration::from_millis(50)) {
                Ok(line) => {
                    return Ok(
                        Some(line).filter(|line| !["q", "quit", "exit"].contains(&&*line.to_lowercase()))
                    );
                }
                Err(RecvTimeoutError::Timeout) if !stop_flag().load(Ordering::Relaxed) => {}
                Err(ending) => {
                    let _ = writeln!(io::stderr());
                    return if ending == RecvTimeoutError::Timeout {
                        Err(RigError::interrupted())
                    } else {
                        Ok(None)
                    };
                }
            }
        }
    }
}
