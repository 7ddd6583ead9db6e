//! The work at the socket, unit after unit, and what the operator is asked on the way.

use std::cell::{Cell, OnceCell};
use std::collections::VecDeque;
use std::io::IsTerminal;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::amend;
use super::serials::without_invisibles;
use super::station::{Seating, Station, Tested};
use crate::cli::console::{Operator, warn};
use crate::cli::rig_args::label;
use crate::lot::Standing;
use crate::rig::{RigError, Stage};

/// A socket that is still empty after so many tries has another fault than its chip's seating.
const MOST_SEATINGS: usize = 5;

/// An Enter this soon after an answer is a scanner's line feed or a bounce, and no word that a chip is in.
const BOUNCE: Duration = Duration::from_millis(400);

pub struct Dialogue<'s, 'a> {
    station: &'s mut Station<'a>,
    /// False while a virtual rig works through a list with nobody at a terminal.
    is_attended: bool,
    /// Reading a terminal stops a background job, so that waits for the first question.
    operator: OnceCell<Operator>,
    has_quit: Cell<bool>,
    /// When the latest answer came, if no test has run since.
    answered: Cell<Option<Instant>>,
    failures_in_a_row: usize,
    latest_serial: Option<String>,
}

/// Whether the work goes on.
#[derive(PartialEq)]
pub enum Next {
    GoOn,
    Stop,
}

/// `skip` or `void`, and the serial number after it.
fn command(answer: &str) -> (String, Option<&str>) {
    let (word, serial) =
        answer.split_once(' ').map_or((answer, None), |(word, rest)| (word, Some(rest.trim())));
    (word.to_lowercase(), serial)
}

impl<'s, 'a> Dialogue<'s, 'a> {
    pub fn new(station: &'s mut Station<'a>, serials_are_typed: bool) -> Self {
        let is_attended = serials_are_typed || station.is_wired() || std::io::stdin().is_terminal();
        Self {
            station,
            is_attended,
            operator: OnceCell::new(),
            has_quit: Cell::new(false),
            answered: Cell::new(None),
            failures_in_a_row: 0,
            latest_serial: None,
        }
    }

    /// None from `q` on, or from the end of the input.
    fn ask(&self, question: &str) -> Result<Option<String>> {
        while !self.has_quit.get() {
            let Some(answer) = self.operator.get_or_init(Operator::listen).ask(question)? else { break };
            let is_soon = self.answered.take().is_some_and(|earlier| earlier.elapsed() < BOUNCE);
            if !(answer.is_empty() && is_soon && std::io::stdin().is_terminal()) {
                self.answered.set(Some(Instant::now()));
                return Ok(Some(without_invisibles(&answer).trim().to_owned()));
            }
        }
        self.has_quit.set(true);
        Ok(None)
    }

    /// Asks until it is yes or no, so that a scanned serial number is never taken for either.
    fn agrees(&self, question: &str, by_default: Option<bool>) -> Result<Option<bool>> {
        let choices = if by_default.is_some() { "[y/N]" } else { "[y/n]" };
        while let Some(answer) = self.ask(&format!("{question} {choices}"))? {
            match answer.to_lowercase().as_str() {
                "y" | "yes" => return Ok(Some(true)),
                "n" | "no" => return Ok(Some(false)),
                "" if by_default.is_some() => return Ok(by_default),
                _ => warn(
                    "not an answer",
                    &format!("`{}` is neither y nor n, and nothing was tested", answer.escape_debug()),
                ),
            }
        }
        Ok(None)
    }

    pub fn work_through(&mut self, mut queue: VecDeque<String>) -> Result<Next> {
        while let Some(serial) = queue.pop_front() {
            if self.station.is_wired() {
                let swap = self.station.how_to_swap(&format!("unit {serial}"));
                let Some(answer) =
                    self.ask(&format!("{swap} and press Enter or scan it (or skip, void, q):"))?
                else {
                    return Ok(Next::Stop);
                };
                if !answer.is_empty() && answer != serial {
                    self.answer_for_a_list(&answer, serial, &mut queue)?;
                    continue;
                }
            }
            if self.test(&serial, !queue.is_empty())? == Next::Stop {
                return Ok(Next::Stop);
            }
        }
        Ok(Next::GoOn)
    }

    /// Acts on anything but the unit that was asked for, which goes back into the queue unless it is skipped.
    fn answer_for_a_list(
        &mut self,
        answer: &str,
        serial: String,
        queue: &mut VecDeque<String>,
    ) -> Result<()> {
        queue.push_front(serial.clone());
        match command(answer) {
            (word, other) if word == "skip" => {
                let skipped = other.unwrap_or(&serial);
                if self.skip(skipped)? {
                    queue.retain(|waiting| waiting != skipped);
                }
            }
            (word, other) if word == "void" => {
                let voided = self.void(other)?;
                let is_owed = |voided: &String| self.station.lot.roll().standing(voided).awaits_a_test();
                if let Some(voided) = voided.filter(|voided| is_owed(voided) && !queue.contains(voided)) {
                    queue.push_front(voided);
                }
            }
            _ => warn("wrong unit", &format!("{} is not {serial}", answer.escape_debug())),
        }
        Ok(())
    }

    pub fn ask_for_units(&mut self) -> Result<Next> {
        let swap = self.station.how_to_swap("the next chip");
        while let Some(answer) =
            self.ask(&format!("{swap} and type or scan its serial number (or skip, void, q):"))?
        {
            match (command(&answer), label(&answer)) {
                ((word, Some(serial)), _) if word == "skip" => _ = self.skip(serial)?,
                ((word, None), _) if word == "skip" => warn("skip", "name the unit, as in `skip 0007`"),
                ((word, serial), _) if word == "void" => _ = self.void(serial)?,
                ((word, _), _) if ["help", "?", "retest"].contains(&&*word) => warn("help", HELP),
                (_, Err(problem)) => warn("not a serial number", &problem),
                (_, Ok(typed)) => {
                    if let Some(serial) = self.confirm(typed)?
                        && self.test(&serial, true)? == Next::Stop
                    {
                        return Ok(Next::Stop);
                    }
                }
            }
        }
        Ok(Next::GoOn)
    }

    /// The unit that the operator means to test, if any.
    fn confirm(&self, mut serial: String) -> Result<Option<String>> {
        if let Some(earlier) = self.station.lot.record.other_spelling(&serial) {
            let question =
                format!("{serial} differs from the earlier {earlier} only in case. Is it the same unit?");
            match self.agrees(&question, None)? {
                Some(true) => serial = earlier.to_owned(),
                Some(false) => {}
                None => return Ok(None),
            }
        }
        let result = match self.station.lot.roll().standing(&serial) {
            Standing::Passed => "pass",
            Standing::Failed => "fail",
            Standing::Lost => "unreadable",
            _ => return Ok(Some(serial)),
        };
        let again =
            format!("{serial} already has a result here ({result}), which will be kept. Test it again?");
        Ok(self.agrees(&again, Some(false))?.and_then(|agrees| agrees.then_some(serial)))
    }

    fn reason(&self, question: &str) -> Result<Option<String>> {
        let is_a_scan = |reason: &String| self.station.lot.roll().unit(reason).is_some();
        let reason =
            self.ask(question)?.and_then(|reason| label(&reason).ok()).filter(|reason| !is_a_scan(reason));
        if reason.is_none() {
            warn(
                "nothing changed",
                "that takes a reason of 1 to 200 characters, and a serial number is none",
            );
        }
        Ok(reason)
    }

    /// Whether it was done.
    fn skip(&mut self, serial: &str) -> Result<bool> {
        if let Err(refusal) = amend::check_skip(self.station.lot.roll(), serial) {
            warn("nothing changed", &refusal.to_string());
            return Ok(false);
        }
        let Some(reason) = self.reason(&format!("Why is {serial} skipped?"))? else { return Ok(false) };
        amend::skip(&mut self.station.lot, serial, &reason).map(|()| true)
    }

    /// Voids the unit's latest attempt, or the latest of all. Gives the unit if it was done.
    fn void(&mut self, serial: Option<&str>) -> Result<Option<String>> {
        let Some(serial) = serial.map(String::from).or(self.latest_serial.clone()) else {
            warn("void", "name the unit, as in `void 0007`");
            return Ok(None);
        };
        if let Err(refusal) = amend::attempt_to_void(self.station.lot.roll(), &serial) {
            warn("nothing changed", &refusal.to_string());
            return Ok(None);
        }
        let Some(reason) = self.reason(&format!("Why is the latest attempt at {serial} void?"))? else {
            return Ok(None);
        };
        amend::void(&mut self.station.lot, &serial, &reason).map(|()| Some(serial))
    }

    fn test(&mut self, serial: &str, may_have_more: bool) -> Result<Next> {
        let mut seating = Seating::Unconfirmed;
        for tries in 1.. {
            self.answered.set(None);
            match self.station.test(serial, seating)? {
                Tested::Passed => self.failures_in_a_row = 0,
                Tested::Failed => self.failures_in_a_row += 1,
                // The lot shows a unit that is still owed, but not a retest that did not happen.
                Tested::NoChip if !self.is_attended => {
                    let is_owed = self.station.lot.roll().standing(serial).awaits_a_test();
                    return Ok(if is_owed { Next::GoOn } else { Next::Stop });
                }
                Tested::NoChip if tries == MOST_SEATINGS => {
                    let cause = format_args!("the socket still seems empty after {tries} tries at {serial}");
                    return Err(RigError::new(Stage::Fittings, cause, CHECK_THE_RIG).into());
                }
                Tested::NoChip => match self.ask_to_reseat(serial)? {
                    Reseating::Again(confirmed) => {
                        seating = confirmed;
                        continue;
                    }
                    Reseating::Over(next) => return Ok(next),
                },
            }
            break;
        }
        self.latest_serial = Some(serial.to_owned());
        if may_have_more { self.question_a_run_of_failures() } else { Ok(Next::GoOn) }
    }

    fn ask_to_reseat(&mut self, serial: &str) -> Result<Reseating> {
        let question = format!(
            "No chip answers. Reseat {serial} and press Enter. If it is seated and the rig works, `dead` lets it fail \
             (or skip, q):"
        );
        while let Some(answer) = self.ask(&question)? {
            match answer.to_lowercase().as_str() {
                "dead" => return Ok(Reseating::Again(Seating::Confirmed)),
                "skip" if self.skip(serial)? => return Ok(Reseating::Over(Next::GoOn)),
                "skip" => {}
                _ if answer.is_empty() || answer == serial => {
                    return Ok(Reseating::Again(Seating::Unconfirmed));
                }
                _ => warn("wrong unit", &format!("{} is not {serial}", answer.escape_debug())),
            }
        }
        Ok(Reseating::Over(Next::Stop))
    }

    fn question_a_run_of_failures(&mut self) -> Result<Next> {
        let count = self.failures_in_a_row;
        if count == 0 || count != self.station.args.ask_after {
            return Ok(Next::GoOn);
        }
        let doubt =
            format!("{count} units in a row have failed, and the rig may be at fault: {CHECK_THE_RIG}.");
        if !self.is_attended {
            warn("warning", &doubt);
            return Ok(Next::GoOn);
        }
        self.failures_in_a_row = 0;
        let question = format!("{doubt} If it is, --void takes these attempts back. Go on testing now?");
        Ok(if self.agrees(&question, Some(false))? == Some(true) { Next::GoOn } else { Next::Stop })
    }
}

const HELP: &str = "a serial number tests that unit, or tests it again; `skip 0007` finishes without it; `void` or \
                    `void 0007` takes an attempt back; q ends";

const CHECK_THE_RIG: &str = "run `segrig doctor` with a known good chip";

enum Reseating {
    Again(Seating),
    Over(Next),
}
