//! The result as one JSON object. Nothing is printed until the whole capture has been read, so bad input
//! never leaves half an object.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Seek, Write};

use anyhow::{Context, Result};
use segrig_decode::time::seconds;
use segrig_decode::{Finding, Frame, Kind, Listener, Summary, Words};
use serde::Serialize;
use serde_json::{Value, json};
use tempfile::SpooledTempFile;

use super::{Heading, Output};
use crate::fixtures::Chip;

const FORMAT: u32 = 1;
const LIST_BYTES_IN_MEMORY: usize = 2 << 20;
const NO_ROOM: &str = "cannot keep the result in a temporary file: point TMPDIR at a folder with room";

pub struct Json<'a> {
    out: &'a mut dyn Write,
    heading: Value,
    frames: List,
    commands: List,
    reads: List,
    violations: List,
    notes: List,
}

#[derive(Serialize)]
struct FrameRecord<'a> {
    at_s: f64,
    kind: &'static str,
    text: &'a str,
    bits: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    address: Option<u8>,
    #[serde(skip_serializing_if = "<[u8]>::is_empty")]
    commands: &'a [u8],
    #[serde(skip_serializing_if = "<[u8]>::is_empty")]
    written: &'a [u8],
    #[serde(skip_serializing_if = "<[u8]>::is_empty")]
    read: &'a [u8],
    #[serde(skip_serializing_if = "Option::is_none")]
    unlisted: Option<u64>,
}

#[derive(Serialize)]
struct ReadRecord {
    address: u64,
    value: u8,
}

#[derive(Serialize)]
struct FindingRecord<'a> {
    rule: &'static str,
    at_s: f64,
    message: &'a str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    inferred: bool,
}

impl<'a> Json<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self {
            out,
            heading: Value::Null,
            frames: List::new(),
            commands: List::new(),
            reads: List::new(),
            violations: List::new(),
            notes: List::new(),
        }
    }
}

impl Listener for Json<'_> {
    fn command(&mut self, code: u8) -> io::Result<()> {
        self.commands.push(&code)
    }

    fn read(&mut self, address: u64, value: u8) -> io::Result<()> {
        self.reads.push(&ReadRecord { address, value })
    }

    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        self.frames.push(&FrameRecord {
            at_s: seconds(frame.at),
            kind: match frame.kind {
                Kind::Command => "command",
                Kind::Write => "write",
                Kind::Read => "read",
                Kind::ReadModifyWrite => "read-modify-write",
                Kind::Invalid => "invalid",
            },
            text: &Words { frame, shows_reads: true }.to_string(),
            bits: frame.bits,
            address: frame.address,
            commands: &frame.commands,
            written: &frame.written,
            read: &frame.read,
            unlisted: (frame.unlisted > 0).then_some(frame.unlisted),
        })
    }

    fn finding(&mut self, Finding { rule, at, message, is_inferred }: &Finding) -> io::Result<()> {
        let list = if rule.is_violation { &mut self.violations } else { &mut self.notes };
        list.push(&FindingRecord { rule: rule.name, at_s: seconds(*at), message, inferred: *is_inferred })
    }
}

impl Output for Json<'_> {
    fn begin(&mut self, &Heading { path, options, source, resolution }: &Heading<'_>) -> Result<()> {
        self.heading = json!({
            "chip": options.chip.name,
            "inferred": Vec::from_iter(options.chip.inferred.iter().map(|guess| &guess.text)),
            "vdd_v": options.vdd_v,
            "capture": {
                "file": path.to_string_lossy(),
                "kind": source.format,
                "virtual": source.is_virtual,
                "channels": source.wiring.names().collect::<BTreeMap<_, _>>(),
                "resolution_s": seconds(resolution.shown),
                "resolution_from": resolution.source,
            },
        });
        Ok(())
    }

    fn finish(&mut self, chip: &Chip, summary: &Summary) -> Result<()> {
        let mut lists = [
            ("frames", &mut self.frames),
            ("commands", &mut self.commands),
            ("reads", &mut self.reads),
            ("violations", &mut self.violations),
            ("notes", &mut self.notes),
        ];
        lists.iter_mut().try_for_each(|(_, list)| list.items.rewind()).context(NO_ROOM)?;

        let verdict = if summary.violations() == 0 { "pass" } else { "fail" };
        write!(self.out, "{{\n\"format\": {FORMAT},\n\"verdict\": \"{verdict}\",\n")?;
        for (key, value) in self.heading.as_object().into_iter().flatten() {
            writeln!(self.out, "\"{key}\": {value},")?;
        }
        for (key, list) in lists {
            write!(self.out, "\"{key}\": [")?;
            io::copy(list.items.get_mut(), self.out)?;
            writeln!(self.out, "],")?;
        }
        let ram: BTreeMap<_, _> = chip
            .addresses()
            .filter_map(|address| Some((address, summary.ram[usize::from(address)]?)))
            .collect();
        Ok(writeln!(self.out, "\"ram\": {}\n}}", serde_json::to_string(&ram)?)?)
    }
}

/// The items of an array, a line each. They move to a temporary file when they grow many.
struct List {
    items: BufWriter<SpooledTempFile>,
    separator: &'static [u8],
}

impl List {
    fn new() -> Self {
        Self {
            items: BufWriter::with_capacity(1 << 16, SpooledTempFile::new(LIST_BYTES_IN_MEMORY)),
            separator: b"\n",
        }
    }

    fn push(&mut self, item: &impl Serialize) -> io::Result<()> {
        let separator = std::mem::replace(&mut self.separator, b",\n");
        self.items
            .write_all(separator)
            .and_then(|()| Ok(serde_json::to_writer(&mut self.items, item)?))
            .map_err(|error| io::Error::other(format!("{NO_ROOM}: {error}")))
    }
}
