//! `sim`: the firmware's core on a board that exists only in virtual time.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use segrig_core::channel::{GPIOS, slots};
use segrig_core::{Board, Server, gpio};
use segrig_link::{Analog, BootCause, Hello, PROTOCOL, Pull, TICK_NS};
use segrig_model::{Pads, Rig};

use super::{Modelled, USB_ROUND_TRIP, model};
use crate::fixtures::RigFile;
use crate::rig::Scenario;
use crate::rig::faults::{Mishap, RigFault};
use crate::rig::port::Port;

/// The Pico's own times, as `emu` shows them: its code around a delay, a conversion, and its work
/// on each byte of a frame.
const DELAY_OVERHEAD_NS: u64 = 120;
const CONVERSION_NS: u64 = 2_600;
const FRAMING_NS_PER_BYTE: u64 = 1_200;
const WATCHDOG_NS: u64 = 2_000_000_000;

struct World {
    rig: RefCell<Rig>,
    now_ns: Cell<u64>,
    mishap: Cell<Option<Mishap>>,
}

impl World {
    fn pass(&self, ns: u64) {
        self.now_ns.set(self.now_ns.get() + ns);
    }
}

impl Modelled for World {
    fn with_rig(&self, act: &mut dyn FnMut(&mut Rig)) {
        act(&mut self.rig.borrow_mut());
    }

    fn take_complaints(&self) -> Vec<String> {
        Vec::new()
    }

    fn suffer(&self, mishap: Mishap) {
        self.mishap.set(Some(mishap));
    }
}

#[derive(Default)]
struct Channel {
    /// When it started, while it runs.
    started_ns: Option<u64>,
    stamps: Vec<u32>,
}

struct SimBoard {
    world: Rc<World>,
    hello: Hello,
    pads: Cell<Pads>,
    channels: RefCell<[Channel; GPIOS.len()]>,
}

impl SimBoard {
    fn boot(world: Rc<World>, hello: Hello) -> Box<Server<Self>> {
        let board = Self { world, hello, pads: Cell::default(), channels: RefCell::default() };
        board.change_pads(|_| {});
        board.watch_channels();
        Box::new(Server::new(board))
    }

    fn now_ns(&self) -> u64 {
        self.world.now_ns.get()
    }

    fn change_pads(&self, change: impl FnOnce(&mut Pads)) {
        let mut pads = self.pads.get();
        change(&mut pads);
        self.pads.set(pads);
        self.world.rig.borrow_mut().set_pads(self.now_ns(), Pads { high: pads.high & pads.driven, ..pads });
    }

    fn stamp_levels(&self, at_ns: u64, levels: u32) {
        for (channel, Channel { started_ns, stamps }) in self.channels.borrow_mut().iter_mut().enumerate() {
            let is_edge = (levels >> GPIOS[channel]) as usize % 2 != stamps.len() % 2;
            if let Some(started_ns) = started_ns.filter(|_| is_edge && stamps.len() < slots(channel)) {
                stamps.push((1 + (at_ns - started_ns) / u64::from(TICK_NS)) as u32);
            }
        }
    }

    fn stamp_edges(&self) {
        self.world
            .rig
            .borrow_mut()
            .take_edges(self.now_ns())
            .for_each(|(at_ns, levels)| self.stamp_levels(at_ns, levels));
    }

    fn watch_channels(&self) {
        let channels = self.channels.borrow();
        let running = GPIOS.into_iter().zip(&*channels).filter(|(_, channel)| channel.started_ns.is_some());
        self.world.rig.borrow_mut().watch(self.now_ns(), running.map(|(pin, _)| 1 << pin).sum());
    }
}

impl Board for SimBoard {
    fn hello(&self) -> Hello {
        self.hello
    }

    fn set_high(&self, pins: u32) {
        self.change_pads(|pads| pads.high |= pins);
    }

    fn set_low(&self, pins: u32) {
        self.change_pads(|pads| pads.high &= !pins);
    }

    fn drive(&self, pins: u32) {
        self.change_pads(|pads| pads.driven |= pins);
    }

    fn release(&self, pins: u32) {
        self.change_pads(|pads| pads.driven &= !pins);
    }

    fn pull(&self, pins: u32, pull: Pull) {
        let set = |pulls: u32, wanted| if pull == wanted { pulls | pins } else { pulls & !pins };
        self.change_pads(|pads| {
            (pads.pull_up, pads.pull_down) = (set(pads.pull_up, Pull::Up), set(pads.pull_down, Pull::Down))
        });
    }

    fn levels(&self) -> u32 {
        let Pads { pull_up, pull_down, .. } = self.pads.get();
        self.world.rig.borrow_mut().levels(self.now_ns()) & (!gpio::ANALOG | pull_up | pull_down)
    }

    fn delay_ns(&self, ns: u32) {
        self.world.pass(u64::from(ns) + DELAY_OVERHEAD_NS);
    }

    fn now_us(&self) -> u64 {
        self.now_ns() / 1_000
    }

    fn sleep(&self, us: u32) {
        let until_event_ns = self.world.rig.borrow().next_event_ns().saturating_sub(self.now_ns());
        self.world.pass(until_event_ns.min(u64::from(us) * 1_000));
        self.stamp_edges();
    }

    fn convert(&self, input: Analog) -> u16 {
        let code = self.world.rig.borrow_mut().convert(self.now_ns(), input as u32);
        self.world.pass(CONVERSION_NS);
        code
    }

    fn clock_out(&self, hz: u32) {
        self.world.rig.borrow_mut().set_clock_out(self.now_ns(), hz.into());
    }

    fn reset_capture(&self, channel: usize) {
        self.stop_capture(channel);
        self.channels.borrow_mut()[channel].stamps.clear();
    }

    fn start_capture(&self, channels: u32) {
        self.stamp_edges();
        for (index, channel) in self.channels.borrow_mut().iter_mut().enumerate() {
            if channels >> index & 1 == 1 {
                channel.started_ns = Some(self.now_ns());
            }
        }
        self.watch_channels();
        self.stamp_levels(self.now_ns(), self.levels());
    }

    fn stop_capture(&self, channel: usize) {
        self.stamp_edges();
        self.channels.borrow_mut()[channel].started_ns = None;
        self.watch_channels();
    }

    fn stamps(&self, channel: usize) -> usize {
        self.stamp_edges();
        self.channels.borrow()[channel].stamps.len()
    }

    fn stamp(&self, channel: usize, index: usize) -> u32 {
        self.channels.borrow()[channel].stamps[index]
    }

    fn capture_stalled(&self, _: usize) -> bool {
        false
    }
}

/// The link in virtual time: each byte costs its time on the wire, and each round trip USB's latency.
pub struct SimPort {
    world: Rc<World>,
    server: Box<Server<SimBoard>>,
    byte_ns: u64,
    replies: VecDeque<u8>,
    hung_until_ns: Option<u64>,
}

pub fn start(file: &RigFile, scenario: &Scenario, build_id: u64) -> (SimPort, Rc<dyn Modelled>) {
    let world = Rc::new(World {
        rig: RefCell::new(model(file, scenario)),
        now_ns: Cell::new(0),
        mishap: Cell::new(None),
    });
    let build_id = build_id ^ u64::from(scenario.has(RigFault::OldFirmware));
    let hello = Hello {
        protocol: PROTOCOL,
        build_id,
        boot_nonce: 1,
        boot_cause: BootCause::Reset,
        is_silicon: false,
    };
    let server = SimBoard::boot(Rc::clone(&world), hello);
    let byte_ns = 10_000_000_000 / u64::from(file.baud);
    (
        SimPort { world: Rc::clone(&world), server, byte_ns, replies: VecDeque::new(), hung_until_ns: None },
        world,
    )
}

impl SimPort {
    fn reboot(&mut self, boot_cause: BootCause) {
        let before = self.server.board().hello;
        let hello = Hello { boot_nonce: before.boot_nonce + 1, boot_cause, ..before };
        (self.server, self.hung_until_ns) = (SimBoard::boot(Rc::clone(&self.world), hello), None);
    }

    fn carry(&self, bytes: usize) {
        self.world
            .pass(USB_ROUND_TRIP.as_nanos() as u64 / 2 + bytes as u64 * (self.byte_ns + FRAMING_NS_PER_BYTE));
    }
}

impl Port for SimPort {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let now_ns = self.world.now_ns.get();
        match self.world.mishap.get() {
            Some(Mishap::Unplug) => return Err(io::ErrorKind::BrokenPipe.into()),
            Some(Mishap::Reset) => self.reboot(BootCause::Reset),
            Some(Mishap::Crash) => self.reboot(BootCause::Panic),
            Some(Mishap::Hang) => self.hung_until_ns = Some(now_ns + WATCHDOG_NS),
            None if self.hung_until_ns.is_some_and(|until| now_ns >= until) => {
                self.reboot(BootCause::Watchdog)
            }
            None => {}
        }
        self.world.mishap.set(None);
        self.carry(bytes.len());
        if self.hung_until_ns.is_none() {
            self.server.poll();
            bytes.iter().for_each(|&byte| self.replies.extend(self.server.receive(byte).unwrap_or_default()));
        }
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let count = io::Read::read(&mut self.replies, buffer)?;
        match count {
            0 => self.world.pass(timeout.as_nanos() as u64),
            _ => self.carry(count),
        }
        Ok(count)
    }

    fn elapsed(&self) -> Duration {
        Duration::from_nanos(self.world.now_ns.get())
    }
}
