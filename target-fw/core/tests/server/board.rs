//! A board with nothing on it but what a test scripts, which logs what the firmware does to its pins.

use std::cell::{Cell, RefCell};

use segrig_core::{Board, Server};
use segrig_link::frame::{Decoder, MAX_FRAME, Message};
use segrig_link::{Analog, BootCause, Header, Hello, PROTOCOL, Pull, Query, Refusal, Reply, Request, Step};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pads {
    pub driven: u32,
    pub high: u32,
    pub pulled: u32,
}

type Converter = Box<dyn Fn(u64, Pads) -> u16>;

#[derive(Default)]
pub struct FakeBoard {
    pub now_ns: Cell<u64>,
    pub pads: Cell<Pads>,
    /// The pads after each change, with its time in microseconds.
    pub log: RefCell<Vec<(u64, Pads)>>,
    /// The ADC's code at a time in microseconds.
    pub adc: Option<Converter>,
    /// The levels that others drive at a time in microseconds.
    pub inputs: Option<fn(u64) -> u32>,
    pub grounded: Cell<u32>,
    pub stamps: Vec<u32>,
}

impl FakeBoard {
    fn change(&self, change: impl FnOnce(&mut Pads)) {
        let mut pads = self.pads.get();
        change(&mut pads);
        self.pads.set(pads);
        self.log.borrow_mut().push((self.now_us(), pads));
    }

    pub fn pads(&self) -> Pads {
        self.pads.get()
    }
}

impl Board for FakeBoard {
    fn hello(&self) -> Hello {
        Hello {
            protocol: PROTOCOL,
            build_id: 1,
            boot_nonce: 2,
            boot_cause: BootCause::Reset,
            is_silicon: false,
        }
    }

    fn set_high(&self, pins: u32) {
        self.change(|pads| pads.high |= pins);
    }

    fn set_low(&self, pins: u32) {
        self.change(|pads| pads.high &= !pins);
    }

    fn drive(&self, pins: u32) {
        self.change(|pads| pads.driven |= pins);
    }

    fn release(&self, pins: u32) {
        self.change(|pads| pads.driven &= !pins);
    }

    fn pull(&self, pins: u32, pull: Pull) {
        self.change(|pads| {
            pads.pulled = if pull == Pull::None { pads.pulled & !pins } else { pads.pulled | pins }
        });
    }

    fn levels(&self) -> u32 {
        let inputs = self.inputs.map_or(0, |inputs| inputs(self.now_us()));
        (self.pads().driven & self.pads().high | inputs) & !self.grounded.get()
    }

    fn delay_ns(&self, ns: u32) {
        self.now_ns.set(self.now_ns.get() + u64::from(ns));
    }

    fn now_us(&self) -> u64 {
        self.now_ns.get() / 1_000
    }

    fn sleep(&self, us: u32) {
        self.delay_ns(1_000 * us.min(1_000));
    }

    fn convert(&self, _: Analog) -> u16 {
        self.delay_ns(2_000);
        self.adc.as_ref().map_or(0, |adc| adc(self.now_us(), self.pads()))
    }

    fn clock_out(&self, _: u32) {}
    fn reset_capture(&self, _: usize) {}
    fn start_capture(&self, _: u32) {}
    fn stop_capture(&self, _: usize) {}

    fn stamps(&self, _: usize) -> usize {
        self.stamps.len()
    }

    fn stamp(&self, _: usize, index: usize) -> u32 {
        self.stamps[index]
    }

    fn capture_stalled(&self, _: usize) -> bool {
        false
    }
}

/// The host's end of the link.
pub struct Host {
    server: Server<FakeBoard>,
    pub header: Header,
}

impl Host {
    pub fn greeting(board: FakeBoard) -> Self {
        let mut host = Self { server: Server::new(board), header: Header { session: 7, sequence: 0 } };
        host.exchange(Request::Hello, &[]);
        host
    }

    pub fn board(&self) -> &FakeBoard {
        self.server.board()
    }

    pub fn exchange(&mut self, request: Request, steps: &[Step<'_>]) -> (Reply, Vec<u8>) {
        let mut message = Message::default();
        message.push(&(self.header, request)).unwrap();
        steps.iter().for_each(|step| message.push(step).unwrap());
        self.send(message.frame(&mut [0; MAX_FRAME]))
    }

    pub fn send(&mut self, wire: &[u8]) -> (Reply, Vec<u8>) {
        let back = wire.iter().find_map(|&byte| self.server.receive(byte).map(<[u8]>::to_vec)).unwrap();
        let mut decoder = Decoder::default();
        let message = back.iter().find_map(|&byte| Some(decoder.push(byte)?.unwrap().to_vec())).unwrap();
        let ((_, reply), rest) = postcard::take_from_bytes::<(Header, Reply)>(&message).unwrap();
        (reply, rest.to_vec())
    }

    /// The answers' bytes, or the step that was refused.
    pub fn run(&mut self, steps: &[Step<'_>]) -> Result<Vec<u8>, (u16, Refusal)> {
        self.header.sequence += 1;
        match self.exchange(Request::Run, steps) {
            (Reply::Done, answers) => Ok(answers),
            (Reply::Refused { step, why }, _) => Err((step, why)),
            other => panic!("{other:?}"),
        }
    }

    pub fn ask<'a, Q: Query<'a>>(&mut self, query: Q) -> Q::Answer {
        postcard::from_bytes(&self.run(&[query.into()]).unwrap()).unwrap()
    }
}
