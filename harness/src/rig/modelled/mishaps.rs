//! A port with the scenario's faults on it.

use std::collections::VecDeque;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use segrig_link::{BootCause, Header, Hello, PROTOCOL, Reply};

use super::Modelled;
use crate::rig::Scenario;
use crate::rig::faults::RigFault;
use crate::rig::link::framed;
use crate::rig::port::Port;

pub fn disturbed(port: impl Port + 'static, scenario: &Scenario, board: Rc<dyn Modelled>) -> Box<dyn Port> {
    if scenario.rig_faults.is_empty() {
        return Box::new(port);
    }
    let mut rng = fastrand::Rng::with_seed(scenario.seed.unwrap_or(0));
    let mut incoming = VecDeque::new();
    if scenario.has(RigFault::StaleBytes) {
        let hello = Hello {
            protocol: PROTOCOL,
            build_id: 0,
            boot_nonce: 0,
            boot_cause: BootCause::Reset,
            is_silicon: true,
        };
        for (sequence, reply) in (0..).zip([Reply::Hello(hello), Reply::Done, Reply::Done]) {
            incoming.extend(std::iter::repeat_with(|| rng.u8(..)).take(200));
            incoming
                .extend(framed(&(Header { session: 0x57A1E, sequence }, reply), &[0; 8]).unwrap_or_default());
        }
        incoming.extend([1, 2, 3]);
    }
    Box::new(Disturbed { port, board, faults: scenario.rig_faults.clone(), rng, incoming, requests: 0 })
}

struct Disturbed<P> {
    port: P,
    board: Rc<dyn Modelled>,
    faults: Vec<RigFault>,
    rng: fastrand::Rng,
    incoming: VecDeque<u8>,
    /// Counted from the board's first answer, so that the hellos before a flash do not count.
    requests: u32,
}

impl<P> Disturbed<P> {
    fn damage(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut damaged = Vec::with_capacity(bytes.len());
        for mut byte in bytes.iter().copied() {
            let mut copies = 1;
            for fault in &self.faults {
                match *fault {
                    RigFault::Corrupt(rate) if self.rng.f64() < rate => byte ^= self.rng.u8(1..),
                    RigFault::Drop(rate) if self.rng.f64() < rate => copies = 0,
                    RigFault::Double(rate) if self.rng.f64() < rate => copies = 2,
                    _ => {}
                }
            }
            damaged.extend(std::iter::repeat_n(byte, copies));
        }
        damaged
    }
}

impl<P: Port> Port for Disturbed<P> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.faults.contains(&RigFault::ForeignPort) {
            self.incoming.extend(b"\r\nlogin: ");
            return Ok(());
        }
        if self.requests > 0 {
            for fault in &self.faults {
                match *fault {
                    RigFault::Mishap(mishap, after) if after + 1 == self.requests => {
                        self.board.suffer(mishap)
                    }
                    _ => {}
                }
            }
            self.requests += 1;
        }
        let damaged = self.damage(bytes);
        self.port.write(&damaged)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.incoming.is_empty() {
            let count = self.port.read(buffer, timeout)?;
            self.requests = self.requests.max(u32::from(count > 0));
            let damaged = self.damage(&buffer[..count]);
            self.incoming.extend(damaged);
        }
        io::Read::read(&mut self.incoming, buffer)
    }

    fn elapsed(&self) -> Duration {
        self.port.elapsed()
    }
}
