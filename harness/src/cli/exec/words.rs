//! What `segrig exec` understands.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use segrig_driver::Command;

use crate::fixtures::{Chip, Feature, Fitting, RigFile, command_name, nearest_hint};
use crate::suite::Need;

pub const HELP: &str = "\
Commands run in order, and the chip keeps its state from one exec to the next:
  sys-en, lcd-on, tone-4k, f64 ...  a command of the chip's table; bias3-com4 is 1/3 bias on 4 COM pins
  write ADDRESS HEX                 a hex digit for each nibble, as in: write 4 0f3a
  modify ADDRESS HEX                the same by READ-MODIFY-WRITE, printing what was there
  fill DIGIT                        write one nibble to the whole RAM
  read [ADDRESS [COUNT]]            READ, and draw the RAM as a SEG by COM grid
  glass                             draw what the LCD pins show now; it sends nothing
  measure irq|tone|current|supply   as the chip is now
  wait MILLISECONDS
  power on|off

Example: segrig exec --rig sim sys-en write 0 13579bdf read tone-4k tone-on measure tone";

const VERBS: [&str; 8] = ["write", "modify", "fill", "read", "glass", "measure", "wait", "power"];

pub enum Action {
    Send(Command),
    Write(u8, Vec<u8>),
    Modify(u8, Vec<u8>),
    Read(u8, u8),
    Glass,
    Irq,
    Tone,
    Current,
    Supply,
    Wait(Duration),
    Power(bool),
}

/// All of it is checked against the chip and the rig before anything runs.
pub fn parse(arguments: &[String], rig: &RigFile) -> Result<Vec<Action>> {
    let text = arguments.join(" ").to_lowercase().replace('_', "-");
    let mut words = Words { rest: text.split_whitespace().collect(), chip: &rig.chip };
    let mut actions = Vec::new();
    while let Some(word) = words.rest.pop_front() {
        actions.push(words.action(word, rig).with_context(|| format!("at `{word}`"))?);
    }
    Ok(actions)
}

struct Words<'a> {
    rest: std::collections::VecDeque<&'a str>,
    chip: &'a Chip,
}

impl<'a> Words<'a> {
    fn action(&mut self, word: &str, rig: &RigFile) -> Result<Action> {
        let addresses = self.chip.addresses();
        let fitted = |part: Fitting| {
            ensure!(rig.fitted.has(part), "the rig has no `{}`", part.key());
            Ok(())
        };
        let needs = |feature| Need::Feature(feature).unmet(rig).map_or(Ok(()), |reason| Err(anyhow!(reason)));
        Ok(match word {
            "write" => self.span().map(|(start, nibbles)| Action::Write(start, nibbles))?,
            "modify" => needs(Feature::Read)
                .and_then(|()| self.span())
                .map(|(start, nibbles)| Action::Modify(start, nibbles))?,
            "fill" => match self.nibbles()?[..] {
                [nibble] => Action::Write(addresses.start, vec![nibble; addresses.len()]),
                _ => bail!("give one hex digit"),
            },
            "read" => {
                needs(Feature::Read).context("`sys-en lcd-on glass` draws the RAM from the LCD pins")?;
                let start = self.number().unwrap_or(addresses.start.into());
                let count = self.number().unwrap_or(u32::from(addresses.end).saturating_sub(start));
                Action::Read(self.check_span(start, count as usize)?, count as u8)
            }
            "glass" if !rig.sees_lcd_pins() => {
                bail!("the rig sees no SEG pin: it needs an [lcd] table, or more `multiplexers`")
            }
            "glass" => Action::Glass,
            "measure" => match self.next("irq, tone, current or supply")? {
                "irq" => needs(Feature::Irq).map(|()| Action::Irq)?,
                "tone" | "bz" => needs(Feature::Bz).map(|()| Action::Tone)?,
                "current" => fitted(Fitting::CurrentSense).map(|()| Action::Current)?,
                "supply" => fitted(Fitting::SupplySense).map(|()| Action::Supply)?,
                other => bail!("`{other}` cannot be measured: give irq, tone, current or supply"),
            },
            "wait" => Action::Wait(Duration::from_millis(
                self.number().filter(|&ms| ms <= 600_000).context("give up to 600000 milliseconds")?.into(),
            )),
            "power" => match self.next("on or off")? {
                state @ ("on" | "off") => {
                    fitted(Fitting::SupplySwitch).map(|()| Action::Power(state == "on"))?
                }
                _ => bail!("give on or off"),
            },
            _ => Action::Send(self.command(word)?),
        })
    }

    /// The datasheets write a command as two words, and so may the user.
    fn command(&mut self, word: &str) -> Result<Command> {
        let find = |wanted: &str| Command::all().find(|&command| command_name(command) == wanted);
        let pair = self.rest.front().and_then(|second| find(&format!("{word}-{second}")));
        self.rest.drain(..usize::from(pair.is_some()));
        let Some(command) = pair.or_else(|| find(word)) else {
            let known = Command::all().map(command_name).chain(VERBS.map(String::from));
            bail!("no such command: {} `segrig exec --help` lists them", nearest_hint(word, known));
        };
        ensure!(self.chip.supports(command), "the {} has no such command", self.chip.name);
        Ok(command)
    }

    fn next(&mut self, wanted: &str) -> Result<&'a str> {
        self.rest.pop_front().with_context(|| format!("give {wanted} after it"))
    }

    fn number(&mut self) -> Option<u32> {
        let word = self.rest.front()?;
        let number =
            word.strip_prefix("0x").map_or_else(|| word.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?;
        self.rest.pop_front();
        Some(number)
    }

    fn nibbles(&mut self) -> Result<Vec<u8>> {
        let word = self.next("hex digits")?;
        let digits =
            word.trim_start_matches("0x").chars().map(|digit| digit.to_digit(16).map(|nibble| nibble as u8));
        digits.collect::<Option<_>>().with_context(|| format!("`{word}` is not hex digits"))
    }

    fn span(&mut self) -> Result<(u8, Vec<u8>)> {
        let start = self.number().context("give an address after it")?;
        let nibbles = self.nibbles()?;
        Ok((self.check_span(start, nibbles.len())?, nibbles))
    }

    fn check_span(&self, start: u32, count: usize) -> Result<u8> {
        let (first, end) = (self.chip.addresses().start, self.chip.addresses().end);
        let fits = start >= first.into() && count > 0 && start as usize + count <= end.into();
        ensure!(
            fits,
            "{count} nibbles from address {start} do not fit the {}'s addresses, {first} to {}",
            self.chip.name,
            end - 1
        );
        Ok(start as u8)
    }
}
