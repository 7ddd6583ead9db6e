//! Value change dumps (IEEE 1364).

use std::io::BufReader;

use anyhow::{Context, Result, anyhow, bail, ensure};
use segrig_decode::{Levels, Pin, Precision};
use vcd::{Command, IdCode, ParseError, Parser, Value};

use super::channels::{Channel, ChannelMap, Wiring};
use super::text::Text;
use super::{Capture, Changes, Source, stated_rate};
use crate::decode::time::{self, Picos, SampleRate};

pub fn is_declaration(line: &str) -> bool {
    ["$date", "$version", "$comment", "$timescale", "$scope", "$var"]
        .iter()
        .any(|word| line.trim_start().starts_with(word))
}

/// The declarations are read here, since the `vcd` crate refuses what analysers write in them: names with
/// spaces, dates in a local code page, and sigrok's line before the first.
#[derive(Default)]
struct Declarations {
    tick_fs: Option<u64>,
    rate: Option<SampleRate>,
    /// Comments and the version, in lower case.
    remarks: String,
    scopes: Vec<String>,
    channels: Vec<Channel>,
    codes: Vec<IdCode>,
}

impl Declarations {
    fn read(text: &mut Text) -> Result<Self> {
        const UNFINISHED: &str =
            "its first MiB has no `$enddefinitions $end`: export it again, with fewer signals if it has many";
        let heading = text.take_through(b"$enddefinitions").context(UNFINISHED)?;
        text.take_through(b"$end").context(UNFINISHED)?;

        let mut declarations = Self::default();
        let mut words = heading.split_whitespace();
        while let Some(keyword) = words.find(|word| word.starts_with('$')) {
            let content: Vec<_> = words.by_ref().take_while(|&word| word != "$end").collect();
            declarations.take(keyword, &content)?;
        }
        Ok(declarations)
    }

    fn take(&mut self, keyword: &str, content: &[&str]) -> Result<()> {
        match (keyword, content) {
            ("$timescale", _) => {
                let bad = || format!("`{}` is not a timescale: write it like `1 ns`", content.join(" "));
                self.tick_fs = Some(femtoseconds(&content.concat()).with_context(bad)?);
            }
            ("$comment" | "$version", _) => {
                let remark = content.join(" ");
                self.rate = self.rate.or_else(|| stated_rate(&remark));
                self.remarks += &remark.to_lowercase();
            }
            ("$scope", _) => self.scopes.push(content.get(1..).unwrap_or_default().join(" ")),
            ("$upscope", _) => drop(self.scopes.pop()),
            ("$var", [kind, "1", code, name @ ..]) if !["real", "string", "event"].contains(kind) => {
                let name = name.join(" ").replace(" [", "[");
                let code = code
                    .parse()
                    .map_err(|_| anyhow!("`{name}` has the bad code `{code}`: export it again"))?;
                let signal = self.codes.iter().position(|&known| known == code).unwrap_or(self.codes.len());
                self.codes.push(code);
                // Only the innermost scopes: a path is there to tell two like names apart.
                let scopes = &self.scopes[self.scopes.len().saturating_sub(16)..];
                let path = scopes.iter().map(|scope| format!("{scope}.")).collect::<String>() + &name;
                self.channels.push(Channel { name, path, signal });
            }
            _ => {}
        }
        Ok(())
    }
}

fn femtoseconds(timescale: &str) -> Option<u64> {
    let (number, unit) = timescale.split_at(timescale.find(char::is_alphabetic)?);
    let unit = unit.to_lowercase().replace(['µ', 'μ'], "u");
    let power = ["fs", "ps", "ns", "us", "ms", "s"].iter().position(|&known| known == unit)?;
    let femtoseconds = number.parse::<f64>().ok()? * 1000f64.powi(power as i32);
    (1.0..=1e17).contains(&femtoseconds).then_some(femtoseconds.round() as u64)
}

pub fn open(mut text: Text, map: &ChannelMap, rate: Option<SampleRate>) -> Result<Capture> {
    let declarations = Declarations::read(&mut text)?;
    let tick_fs =
        declarations.tick_fs.context("it has no unit of time: add a line such as `$timescale 1 ns $end`")?;
    let wiring = Wiring::find(&declarations.channels, map)?;
    let wires: Vec<_> = wiring.signals().map(|(pin, signal)| (pin, declarations.codes[signal])).collect();

    let tick = tick_fs.div_ceil(1_000) as Picos;
    let is_virtual = declarations.remarks.contains("virtual");
    let is_sampled = ["saleae", "sigrok"].iter().any(|tool| declarations.remarks.contains(tool));
    let precision = match rate.or(declarations.rate).map(SampleRate::period) {
        Some(period) if period % tick == 0 => Precision::Sampled(period),
        Some(period) => Precision::Sampled(period + tick),
        None if is_virtual => Precision::Exact(tick),
        None if is_sampled => Precision::Unknown,
        None => Precision::Timescale(tick),
    };
    Ok(Capture {
        source: Source { format: "VCD", is_virtual, wiring, precision },
        stream: Box::new(move |changes| stream(text, &wires, tick_fs, changes)),
    })
}

fn stream(text: Text, wires: &[(Pin, IdCode)], tick_fs: u64, changes: &mut Changes<'_>) -> Result<()> {
    let lines_before = text.line;
    let mut parser = Parser::new(BufReader::with_capacity(1 << 16, text.body()));
    let time_of = |ticks: u64| match tick_fs % 1_000 {
        0 => time::checked(i128::from(ticks) * i128::from(tick_fs / 1_000)),
        _ => time::checked(i128::from(ticks) * i128::from(tick_fs) / 1_000),
    };
    let (mut now, mut levels, mut has_values) = (0, Levels::default(), false);
    while let Some(command) = parser.next() {
        let line = lines_before + parser.line();
        let (code, value) = match command {
            Ok(Command::ChangeScalar(code, value)) => (code, value),
            Ok(Command::ChangeVector(code, vector)) => (code, vector.iter().last().unwrap_or(Value::X)),
            Ok(Command::Timestamp(next)) => {
                ensure!(
                    next >= now,
                    "line {line}: time goes back from #{now} to #{next}: export it again, or cut it here"
                );
                // All the changes of one moment are one sample.
                if next > now && has_values {
                    changes.sample(levels, || time_of(now))?;
                }
                now = next;
                continue;
            }
            Ok(_) => continue,
            Err(error) => {
                let parse_error = error.get_ref().and_then(|inner| inner.downcast_ref::<ParseError>());
                let cause = parse_error.map_or_else(|| error.to_string(), |error| error.kind().to_string());
                bail!("line {line} is not VCD ({cause}): export it again, or cut it here");
            }
        };
        if let Some(&(pin, _)) = wires.iter().find(|&&(_, wired)| wired == code) {
            // Every bus pin has a pull-up, so one that floats is high.
            levels.set(pin, (value != Value::X).then_some(value != Value::V0));
            has_values = true;
        }
    }
    if has_values { changes.sample(levels, || time_of(now)) } else { Ok(()) }
}
