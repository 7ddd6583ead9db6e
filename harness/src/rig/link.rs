//! Requests and replies over a port that may lose or damage bytes. One request is in flight at a time.

use std::io;
use std::time::Duration;

use segrig_link::frame::{Decoder, MAX_FRAME, Message};
use segrig_link::{BootCause, Header, Hello, PROTOCOL, Refusal, Reply, Request};
use serde::Serialize;

use super::port::Port;
use super::script::{Answers, Script};
use super::{RigError, Stage, Watch};

const HELLO_TIMEOUT: Duration = Duration::from_millis(100);
/// For USB and a busy host, on top of a request's own time.
const GRACE: Duration = Duration::from_millis(250);
/// After damage the rest of the frame may still come, so wait for this much quiet.
const QUIET: Duration = Duration::from_millis(4);
/// Together these outlast the firmware's watchdog, so a hang is reported as one.
const MAX_SILENCES: u32 = 12;
/// With one byte in 1,000 damaged, the longest reply still arrives whole every other time.
const MAX_ATTEMPTS: u32 = 60;
/// An emulated board can fall far behind real time on a busy host.
const EMULATED_SLOWDOWN: f64 = 8.0;

fn unreadable() -> RigError {
    RigError::new(
        Stage::Firmware,
        "the firmware's reply makes no sense",
        "flash it again with `segrig flash`",
    )
}

/// What came back from a hello.
pub enum Greeting {
    Ours(Hello),
    OtherProtocol(u16),
    Noise,
    Silence,
}

pub struct Link {
    port: Box<dyn Port>,
    decoder: Decoder,
    header: Header,
    baud: u32,
    timeout_scale: f64,
    slowdown: f64,
    boot_nonce: u32,
    /// Requests that were sent again.
    pub retries: u32,
}

enum Heard {
    Answer(Vec<u8>),
    Damage,
    Noise,
    Silence,
}

impl Link {
    pub fn new(port: Box<dyn Port>, baud: u32, timeout_scale: f64, session: u32) -> Self {
        let header = Header { session, sequence: 0 };
        Self {
            port,
            decoder: Decoder::default(),
            header,
            baud,
            timeout_scale,
            slowdown: 1.0,
            boot_nonce: 0,
            retries: 0,
        }
    }

    /// Opens a session, trying for about a tenth of a second for each of `attempts`.
    pub fn hello(&mut self, attempts: u32, watch: &Watch) -> Result<Greeting, RigError> {
        // A new session, so that nothing left over from an earlier one can pass for its reply.
        self.header = Header { session: self.header.session.wrapping_add(1).max(1), sequence: 0 };
        let frame = self.frame(Request::Hello, &[])?;
        let give_up = self.port.elapsed() + self.scaled(HELLO_TIMEOUT + self.wire_time(64)) * attempts;
        let mut greeting = Greeting::Silence;
        while self.port.elapsed() < give_up {
            watch.check_stop()?;
            match self.attempt(&frame, HELLO_TIMEOUT + self.wire_time(64))? {
                Heard::Answer(reply) => match postcard::from_bytes::<(u8, u16)>(&reply) {
                    Ok((0, PROTOCOL)) => {
                        let Ok(Reply::Hello(hello)) = postcard::from_bytes(&reply) else {
                            return Err(unreadable());
                        };
                        tracing::debug!(?hello);
                        self.boot_nonce = hello.boot_nonce;
                        self.slowdown = if hello.is_silicon { 1.0 } else { EMULATED_SLOWDOWN };
                        return Ok(Greeting::Ours(hello));
                    }
                    Ok((0, other)) => return Ok(Greeting::OtherProtocol(other)),
                    // Our own hello, from a port that echoes.
                    _ => greeting = Greeting::Noise,
                },
                Heard::Damage | Heard::Noise => greeting = Greeting::Noise,
                Heard::Silence => {}
            }
        }
        Ok(greeting)
    }

    /// Runs a script. Sending it again is safe: the firmware answers a repeat from memory.
    pub fn run(&mut self, script: &Script) -> Result<Answers, RigError> {
        self.header.sequence = self.header.sequence.wrapping_add(1);
        let frame = self.frame(Request::Run, &script.bytes)?;
        let timeout = (script.busy + GRACE + self.wire_time(frame.len() + MAX_FRAME)).mul_f64(self.slowdown);
        let mut silences = 0;
        for attempt in 0..MAX_ATTEMPTS {
            self.retries += u32::from(attempt > 0);
            tracing::debug!(sequence = self.header.sequence, attempt, bytes = frame.len(), "request");
            match self.attempt(&frame, timeout)? {
                Heard::Answer(reply) => return self.open(script, &reply),
                Heard::Damage => {}
                Heard::Noise | Heard::Silence => silences += 1,
            }
            if silences == MAX_SILENCES {
                let cure = "check the Pico's power and the wires on GPIO 0 and 1; on a slow link, raise `timeout_scale`";
                return Err(RigError::new(Stage::Link, "the firmware stopped answering", cure));
            }
        }
        let cause = format_args!("the link damaged a request or its reply {MAX_ATTEMPTS} times in a row");
        Err(RigError::new(
            Stage::Link,
            cause,
            "check the ground and the wires on GPIO 0 and 1, or lower `baud`",
        ))
    }

    fn open(&self, script: &Script, bytes: &[u8]) -> Result<Answers, RigError> {
        let (reply, answers) = postcard::take_from_bytes(bytes).map_err(|_| unreadable())?;
        tracing::debug!(sequence = self.header.sequence, ?reply, bytes = bytes.len(), "reply");
        match reply {
            Reply::Done => script.answers(answers).ok_or_else(unreadable),
            Reply::NoSession(hello) if hello.boot_nonce == self.boot_nonce => Err(RigError::new(
                Stage::Lock,
                "another program took the rig over in mid-run",
                "let every job on this rig use the same lock folder (SEGRIG_LOCK_DIR)",
            )),
            Reply::NoSession(hello) => {
                let (what, cure) = match hello.boot_cause {
                    BootCause::Reset => {
                        ("was reset", "check the Pico's power and USB cable, and for a short on its 3.3 V")
                    }
                    BootCause::Watchdog => {
                        ("hung and its watchdog reset it", "run again, and report it if it recurs")
                    }
                    BootCause::Panic => ("crashed and restarted", "run again, and report it if it recurs"),
                };
                Err(RigError::new(Stage::Restart, format_args!("the firmware {what} in mid-run"), cure))
            }
            Reply::Refused { why, .. } => Err(refused(why)),
            Reply::Hello(_) | Reply::Damaged => Err(unreadable()),
        }
    }

    fn attempt(&mut self, frame: &[u8], timeout: Duration) -> Result<Heard, RigError> {
        self.port.write(frame).map_err(vanished)?;
        let deadline = self.port.elapsed() + self.scaled(timeout);
        let (mut heard, mut buffer) = (Heard::Silence, [0; 2_048]);
        while let Some(mut left) = deadline.checked_sub(self.port.elapsed()).filter(|left| !left.is_zero()) {
            let is_damaged = matches!(heard, Heard::Damage);
            if is_damaged {
                left = left.min(self.scaled(QUIET + self.wire_time(32)));
            }
            let count = self.port.read(&mut buffer, left).map_err(vanished)?;
            if count == 0 && is_damaged {
                break;
            }
            for &byte in &buffer[..count] {
                match self
                    .decoder
                    .push(byte)
                    .map(|frame| postcard::take_from_bytes::<Header>(frame.ok()?).ok())
                {
                    Some(Some((header, rest))) if header == self.header => {
                        return Ok(Heard::Answer(rest.to_vec()));
                    }
                    // The firmware's word that it got a damaged frame has no session.
                    Some(None | Some((Header { session: 0, .. }, _))) => heard = Heard::Damage,
                    _ if matches!(heard, Heard::Silence) => heard = Heard::Noise,
                    _ => {}
                }
            }
        }
        Ok(heard)
    }

    fn frame(&self, request: Request, steps: &[u8]) -> Result<Vec<u8>, RigError> {
        framed(&(self.header, request), steps).ok_or_else(|| refused(Refusal::ReplyTooLong))
    }

    fn scaled(&self, time: Duration) -> Duration {
        time.mul_f64(self.timeout_scale)
    }

    fn wire_time(&self, bytes: usize) -> Duration {
        Duration::from_secs_f64(bytes as f64 * 10.0 / f64::from(self.baud))
    }
}

pub fn framed(head: &impl Serialize, rest: &[u8]) -> Option<Vec<u8>> {
    let mut message = Message::default();
    message.push(head).ok()?;
    rest.iter().try_for_each(|byte| message.push(byte)).ok()?;
    Some(message.frame(&mut [0; MAX_FRAME]).to_vec())
}

fn vanished(error: io::Error) -> RigError {
    RigError::new(
        Stage::Port,
        format_args!("the port vanished ({error})"),
        "check the USB cable, the hub and their power",
    )
}

impl RigError {
    /// Whether the firmware refused a step because the chip's supply is off.
    pub(crate) fn is_for_lack_of_supply(&self) -> bool {
        self.cause == refused(Refusal::NotReady).cause
    }
}

fn refused(why: Refusal) -> RigError {
    let what = match why {
        Refusal::SupplyShorted => {
            let cause = "the supply on GPIO 9 is shorted, and was switched off";
            return RigError::new(
                Stage::Short,
                cause,
                "check that the chip is the right way round, and try another",
            );
        }
        Refusal::Malformed => "a step that it cannot read",
        Refusal::NotReady => "a step that needs the chip's supply on",
        Refusal::NotOnPart => "an address, a command or a read that this chip lacks",
        Refusal::OutOfRange => "a value out of range",
        Refusal::ReplyTooLong => "more than one request can carry",
    };
    RigError::misuse(format_args!("the firmware was asked for {what}"))
}
