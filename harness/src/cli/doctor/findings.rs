//! What doctor has found: printed as it goes, and kept for a bug report.

use std::fmt::Display;
use std::process::ExitCode;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;

use crate::cli::console;
use crate::results::TestRecord;

#[derive(Clone, Default)]
pub struct Findings(Arc<Mutex<Kept>>);

#[derive(Default)]
pub struct Kept {
    pub printed: String,
    pub tests: Vec<TestRecord>,
}

impl Findings {
    pub fn line(&self, mark: &str, step: impl Display, detail: &str) {
        // The exit code says the same, where stdout is closed.
        let _ = self.print(&format!("{mark:6}  {step:11}  {detail}\n"));
    }

    pub fn print(&self, text: &str) -> Result<ExitCode> {
        self.kept().printed += text;
        console::print(text)
    }

    pub fn keep(&self, test: &TestRecord) {
        self.kept().tests.push(test.clone());
    }

    pub fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
