//! The meaning of the bits between a fall of /CS and its rise.

use std::fmt;

use super::commands;
use super::finding::{Finding, Rule, counted};
use super::outside::Outside;
use super::part::Part;
use super::time::Picos;

/// How many commands or nibbles of one frame are listed. A /CS that is tied low makes a frame without end.
const LISTED: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Command,
    Write,
    Read,
    ReadModifyWrite,
    /// Its ID is unknown or incomplete.
    Invalid,
}

/// A frame, for listing.
pub struct Frame {
    pub at: Picos,
    pub kind: Kind,
    /// Rises of /WR.
    pub bits: u64,
    pub address: Option<u8>,
    pub commands: Vec<u8>,
    pub written: Vec<u8>,
    pub read: Vec<u8>,
    /// Commands and nibbles that were decoded, but left out of the three lists.
    pub unlisted: u64,
    /// It has a command or a nibble, and its bits make sense to some part of the family.
    pub(crate) is_well_formed: bool,
}

impl Frame {
    pub(crate) fn has_payload(&self) -> bool {
        [&self.commands, &self.written, &self.read].iter().any(|list| !list.is_empty())
    }
}

const MALFORMED: [Rule; 6] = [
    Rule::MISSING_NINTH_BIT,
    Rule::FRAME_CUT_SHORT,
    Rule::UNKNOWN_ID,
    Rule::UNKNOWN_COMMAND,
    Rule::STRAY_CLOCK,
    Rule::UNDEFINED_DATA,
];

/// What a whole field did.
pub enum Event {
    /// A code and its ninth bit.
    Command(u16),
    /// Only to an address that the chip has.
    Write {
        address: u8,
        value: u8,
    },
    Read {
        address: u64,
        value: u8,
    },
}

#[derive(Clone, Copy)]
pub enum Ending {
    /// /CS rose. Without a live /RD channel, a READ's data cannot be seen.
    Deselected { rd_is_seen: bool },
    /// The reason why the frame's real end is not in the capture.
    Unseen(&'static str),
}

/// The field that the next bit belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Id,
    Address,
    Commands,
    Nibbles,
    /// The frame's start was not captured, so no bit has a known place.
    Unaligned,
    /// A violation has left the remaining bits without meaning.
    Abandoned,
}

/// The bits of an unfinished field, the first one highest.
#[derive(Clone, Copy, Default)]
struct Field {
    value: u16,
    count: u8,
    first_at: Picos,
}

impl Field {
    /// Hands over the field once it has `width` bits.
    fn push(&mut self, at: Picos, bit: bool, width: u8) -> Option<Self> {
        if self.count == 0 {
            self.first_at = at;
        }
        self.value = self.value << 1 | u16::from(bit);
        self.count += 1;
        (self.count == width).then(|| std::mem::take(self))
    }

    /// Nibbles travel D0 first.
    fn nibble(self) -> u8 {
        (self.value as u8).reverse_bits() >> 4
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:0width$b}", self.value, width = usize::from(self.count))
    }
}

pub struct OpenFrame<'a> {
    part: &'a Part,
    frame: Frame,
    findings: Vec<Finding>,
    stage: Stage,
    incoming: Field,
    outgoing: Field,
    /// It never wraps here: the datasheets do not say where the chip's does.
    address: u64,
    outside: Option<Outside>,
    /// A bit for each address that this frame or an earlier one has read, or written anything but zero to.
    pub in_use: u128,
    /// The first /WR clock after a READ's address.
    spare_clock_at: Option<Picos>,
}

impl<'a> OpenFrame<'a> {
    pub fn new(part: &'a Part, at: Picos, saw_start: bool, in_use: u128) -> Self {
        let (commands, written, read) = Default::default();
        Self {
            part,
            frame: Frame {
                at,
                kind: Kind::Invalid,
                bits: 0,
                address: None,
                commands,
                written,
                read,
                unlisted: 0,
                is_well_formed: false,
            },
            findings: Vec::new(),
            stage: if saw_start { Stage::Id } else { Stage::Unaligned },
            incoming: Field::default(),
            outgoing: Field::default(),
            address: 0,
            outside: None,
            in_use,
            spare_clock_at: None,
        }
    }

    pub fn is_inside_field(&self) -> bool {
        self.incoming.count > 0 || self.outgoing.count > 0
    }

    /// Whether the chip may have taken a command that the capture does not show.
    pub fn has_lost_bits(&self) -> bool {
        match self.stage {
            Stage::Unaligned => self.frame.bits > 0,
            _ => self.findings.iter().any(|finding| finding.rule == Rule::UNDEFINED_DATA),
        }
    }

    pub fn data_moved_at_edge(&mut self, at: Picos) {
        self.once(Rule::DATA_AT_EDGE, at, || {
            "DATA changes in the sample where /WR rises: its new level is taken".into()
        });
    }

    /// /WR has risen.
    pub fn write_clock(&mut self, at: Picos, data: Option<bool>) -> Option<Event> {
        self.frame.bits += 1;
        let width = match self.stage {
            Stage::Unaligned | Stage::Abandoned => return None,
            Stage::Id => 3,
            Stage::Address => self.part.address_bits,
            Stage::Commands => 9,
            Stage::Nibbles if self.frame.kind == Kind::Read => {
                self.spare_clock_at.get_or_insert(at);
                return None;
            }
            Stage::Nibbles if self.outgoing.count > 0 => {
                return self.abandon(
                    Rule::STRAY_CLOCK.at(at, "/WR rises in the middle of a nibble that is being read"),
                );
            }
            Stage::Nibbles => 4,
        };
        // The ninth bit of a command is ignored, whatever it is.
        let Some(bit) = data.or((self.incoming.count == 8).then_some(false)) else {
            return self.abandon(Rule::UNDEFINED_DATA.at(at, "DATA is undefined as /WR rises"));
        };
        let field = self.incoming.push(at, bit, width)?;
        match self.stage {
            Stage::Id => self.take_id(field),
            Stage::Address => {
                self.frame.address = Some(field.value as u8);
                self.address = field.value.into();
                self.stage = Stage::Nibbles;
                None
            }
            Stage::Commands => Some(self.take_command(field)),
            _ => self.take_written(field),
        }
    }

    /// /RD has fallen and risen.
    pub fn read_clock(&mut self, at: Picos, data: Option<bool>) -> Option<Event> {
        if self.frame.bits == 0 || matches!(self.stage, Stage::Unaligned | Stage::Abandoned) {
            return None;
        }
        if self.stage != Stage::Nibbles || self.incoming.count > 0 {
            self.once(Rule::STRAY_CLOCK, at, || "/RD pulses where the chip has nothing to send".into());
            return None;
        }
        if self.frame.kind == Kind::Write {
            self.frame.kind = Kind::ReadModifyWrite;
            self.check_readable(at);
        }
        let Some(bit) = data else {
            return self.abandon(Rule::UNDEFINED_DATA.at(at, "DATA is undefined as /RD rises"));
        };
        let field = self.outgoing.push(at, bit, 4)?;
        let (address, value) = (self.address, field.nibble());
        list(&mut self.frame.read, value, &mut self.frame.unlisted);
        self.address_in_ram(field.first_at, true);
        // READ-MODIFY-WRITE advances after its write.
        self.address += u64::from(self.frame.kind == Kind::Read);
        self.part.bonded.rd.then_some(Event::Read { address, value })
    }

    /// The frame, if it had bits with a known place, and all that is to be said of it.
    pub fn close(mut self, at: Picos, ending: Ending) -> (Option<Frame>, Vec<Finding>) {
        if self.frame.bits == 0 {
            return (None, vec![Rule::EMPTY_FRAME.at(self.frame.at, "/CS is low, but no bit is clocked")]);
        }
        if self.stage == Stage::Unaligned {
            let message = format!(
                "/CS is already low, so {} cannot be placed: if its fall started the capture, add --triggered",
                counted(self.frame.bits, "bit")
            );
            return (None, vec![Rule::PARTIAL_FRAME.at(self.frame.at, message)]);
        }
        match ending {
            Ending::Deselected { rd_is_seen } => self.check_ending(at, rd_is_seen),
            Ending::Unseen(why) => {
                self.findings.push(Rule::PARTIAL_FRAME.at(at, format!("{why} inside this frame")))
            }
        }
        if let Some(outside) = &self.outside {
            self.findings.extend(outside.finding(self.part, self.in_use.count_ones()));
        }
        self.frame.is_well_formed = self.frame.has_payload()
            && !self.findings.iter().any(|finding| MALFORMED.contains(&finding.rule));
        (Some(self.frame), self.findings)
    }

    fn take_id(&mut self, id: Field) -> Option<Event> {
        (self.frame.kind, self.stage) = match id.value {
            0b100 => (Kind::Command, Stage::Commands),
            0b101 => (Kind::Write, Stage::Address),
            0b110 => (Kind::Read, Stage::Address),
            _ => {
                return self.abandon(
                    Rule::UNKNOWN_ID.at(id.first_at, format!("the ID is {id}, not 100, 101 or 110")),
                );
            }
        };
        if self.frame.kind == Kind::Read {
            self.check_readable(id.first_at);
        }
        None
    }

    fn take_command(&mut self, field: Field) -> Event {
        let (code, at) = ((field.value >> 1) as u8, field.first_at);
        // In a frame too long to list, a rule is named once.
        let is_news =
            |new: &Finding| self.frame.unlisted == 0 || self.findings.iter().all(|old| old.rule != new.rule);
        let finding = commands::judge(self.part, at, code).filter(is_news);
        self.findings.extend(finding);
        list(&mut self.frame.commands, code, &mut self.frame.unlisted);
        Event::Command(field.value)
    }

    fn take_written(&mut self, field: Field) -> Option<Event> {
        list(&mut self.frame.written, field.nibble(), &mut self.frame.unlisted);
        let address = self.address_in_ram(field.first_at, field.value != 0);
        self.address += 1;
        address.map(|address| Event::Write { address, value: field.nibble() })
    }

    /// The current address if the chip has it. Otherwise the access is counted against the frame.
    fn address_in_ram(&mut self, at: Picos, has_data: bool) -> Option<u8> {
        if has_data && self.address < u128::BITS.into() {
            self.in_use |= 1 << self.address;
        }
        let address = u8::try_from(self.address).ok().filter(|address| self.part.addresses.contains(address));
        if address.is_none() {
            self.outside.get_or_insert(Outside::new(at, self.address)).add(self.part, self.address, has_data);
        }
        address
    }

    fn check_readable(&mut self, at: Picos) {
        if !self.part.bonded.rd {
            let message = format!("the {} cannot be read: it has no /RD", self.part.name);
            let finding = Rule::UNSUPPORTED_READ.at(at, message);
            self.findings.push(finding.unless_inferred(self.part.inferred.bonded, "pinout"));
        }
    }

    fn check_ending(&mut self, at: Picos, rd_is_seen: bool) {
        let Frame { kind, bits, .. } = self.frame;
        let spare = self.incoming;
        // An SPI peripheral sends whole bytes.
        let is_whole_bytes = bits.is_multiple_of(8);
        let has_payload = self.frame.has_payload();
        let cut = |field: Field, what: &str| {
            Rule::FRAME_CUT_SHORT
                .at(at, format!("/CS rises after {} of {what}", counted(field.count.into(), "bit")))
        };
        if let Some(at) = self.spare_clock_at {
            let count = counted(bits - 3 - u64::from(self.part.address_bits), "clock");
            self.findings.push(if bits == 16 {
                Rule::PADDING.at(at, format!("{count} of /WR after the address fill the last byte"))
            } else {
                Rule::STRAY_CLOCK.at(at, format!("{count} of /WR after the address of a READ"))
            });
        }
        let finding = match self.stage {
            Stage::Unaligned | Stage::Abandoned => return,
            Stage::Id => cut(spare, "the ID"),
            Stage::Address => cut(spare, "the address"),
            Stage::Commands if spare.count == 8 => {
                let message =
                    format!("0x{:02X} has only eight bits, so it does not count as a command", spare.value);
                Rule::MISSING_NINTH_BIT.at(at, message)
            }
            _ if self.outgoing.count > 0 => cut(self.outgoing, "a nibble that is being read"),
            _ if kind == Kind::Read && !has_payload && !rd_is_seen => {
                Rule::RD_NOT_CAPTURED.at(at, "the capture has no live /RD, so this READ shows no data")
            }
            _ if has_payload && spare.count == 0 => return,
            _ if has_payload && is_whole_bytes => self.padding(),
            Stage::Commands => cut(spare, "a command"),
            Stage::Nibbles => cut(spare, "a nibble"),
        };
        self.findings.push(finding);
    }

    fn padding(&mut self) -> Finding {
        let spare = self.incoming;
        let mut message =
            format!("{} ({spare}) to fill the last byte", counted(spare.count.into(), "spare bit"));
        // The last byte holds a whole nibble too. After a write up to the RAM's end, that is padding as well.
        let last = self.address.saturating_sub(1);
        let follows_data = self.frame.address.is_some_and(|start| u64::from(start) < last);
        if follows_data && self.outside.as_mut().is_some_and(|outside| outside.forgive_last(self.part, last))
        {
            message +=
                &format!(", after four that go to address {last}, past the RAM, where the chip may wrap");
        }
        Rule::PADDING.at(spare.first_at, message)
    }

    fn abandon(&mut self, mut finding: Finding) -> Option<Event> {
        finding.message += ": the rest of the frame is not decoded";
        self.findings.push(finding);
        self.stage = Stage::Abandoned;
        None
    }

    fn once(&mut self, rule: Rule, at: Picos, message: impl FnOnce() -> String) {
        if !self.findings.iter().any(|finding| finding.rule == rule) {
            self.findings.push(rule.at(at, message()));
        }
    }
}

fn list(items: &mut Vec<u8>, item: u8, unlisted: &mut u64) {
    if items.len() < LISTED {
        items.push(item);
    } else {
        *unlisted += 1;
    }
}
