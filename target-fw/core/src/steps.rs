//! Runs a request's steps on the board.

use segrig_driver::Command;
use segrig_link::frame::{Message, TooLong};
use segrig_link::{
    BusPin, BusTimes, Collect, MAX_CHAIN, MAX_EDGES, MAX_WINDOW_US, Measure, Query, Refusal, Samples, Step,
};
use serde::Serialize;

use crate::board::wait_us;
use crate::capture::Capture;
use crate::multiplexers::Multiplexers;
use crate::ram::Ram;
use crate::record::{self, Recording};
use crate::socket::{Socket, refusal};
use crate::{Board, adc, direct};

/// No step keeps the link silent for longer.
const MAX_WAIT_US: u32 = 2_000_000;
/// The longest March element then ends well inside the board's watchdog.
const MAX_PULSE_NS: u32 = 100_000;

pub struct StepRunner<B> {
    pub board: B,
    socket: Socket,
    captures: [Option<Capture>; 2],
    recording: Option<Recording>,
    multiplexers: Multiplexers,
}

impl<B: Board> StepRunner<B> {
    pub fn new(board: B) -> Self {
        Self {
            socket: Socket::new(),
            board,
            captures: [None, None],
            recording: None,
            multiplexers: Default::default(),
        }
    }

    pub fn poll(&mut self) {
        for capture in self.captures.iter_mut().flatten() {
            capture.poll(&self.board);
        }
        self.recording.iter_mut().for_each(|recording| recording.poll(&self.board));
    }

    /// Adds the answers and the time to `reply`, or tells which step it refused.
    pub fn run(&mut self, mut steps: &[u8], reply: &mut Message) -> Result<(), (u16, Refusal)> {
        let mut index = 0;
        while !steps.is_empty() {
            let step;
            (step, steps) = postcard::take_from_bytes(steps).map_err(|_| (index, Refusal::Malformed))?;
            self.step(step, reply).map_err(|why| (index, why))?;
            // Only a step that ends feeds the watchdog, unless it sleeps.
            self.board.sleep(0);
            index += 1;
        }
        self.socket.check_supply(&self.board).map_err(|why| (index, why))?;
        give(reply, &self.board.now_us()).map_err(|why| (index, why))
    }

    fn step(&mut self, step: Step<'_>, reply: &mut Message) -> Result<(), Refusal> {
        let Self { board, socket, captures, recording, multiplexers } = self;
        let board = &*board;
        let ram = || socket.chip(board).map(|chip| Ram { chip });
        match step {
            Step::Setup(setup) => {
                let BusTimes { write_ns, read_ns, cs_setup_ns, cs_hold_ns, cs_high_ns } = setup.times;
                for ns in [write_ns, read_ns, cs_setup_ns, cs_hold_ns, cs_high_ns] {
                    within(ns, MAX_PULSE_NS)?;
                }
                socket.set_up(board, setup);
            }
            Step::Power(true) => socket.power_on(board)?,
            Step::Power(false) => socket.power_off(board),
            Step::Commands(codes) => send(&decode(codes)?, board, socket)?,
            Step::Write { start, nibbles, access } => ram()?.write(start, nibbles, access)?,
            Step::Fill(nibble) => socket.chip(board)?.fill(nibble).map_err(refusal)?,
            Step::Read(read) => answer(reply, read, |read| ram()?.read(read))?,
            Step::Modify(modify) => answer(reply, modify, |modify| ram()?.modify(modify))?,
            Step::March(march) => answer(reply, march, |march| ram()?.march(march))?,
            Step::Raw { bits, count, reads } => {
                within(count.max(reads), 32)?;
                let sent = socket.chip(board)?.raw_frame(|frame| {
                    frame.write_bits(bits, count)?;
                    (0..reads).try_for_each(|_| frame.read_bit().map(drop))
                });
                sent.map_err(refusal)?;
            }
            Step::Wait { us } => wait_us(board, within(us, MAX_WAIT_US)?),
            // Shifters hide the chip's pull-ups, and their inputs must not float.
            Step::PullUps(_) | Step::OwnSupply(_) if socket.wiring().level_shifters => {
                return Err(Refusal::OutOfRange);
            }
            Step::PullUps(query) => {
                answer(reply, query, |_| Ok(BusPin::ALL.map(|pin| socket.try_pull_up(board, pin))))?;
            }
            Step::Capture { commands, pins, edges, window_us } => {
                let (edges, window_us) = (within(edges, MAX_EDGES)?, within(window_us, MAX_WINDOW_US)?);
                let chain = decode(commands)?;
                let slot = &mut captures[pins as usize];
                *slot = None;
                *slot = Some(Capture::start(board, pins, edges, window_us, || send(&chain, board, socket))?);
            }
            Step::Collect(collect) => answer(reply, collect, |Collect { pins, wait_us }| {
                let capture = captures[pins as usize].as_mut().ok_or(Refusal::NotReady)?;
                Ok(capture.wait(board, within(wait_us, MAX_WAIT_US)?).then(|| capture.edges(board)))
            })?,
            Step::ClockOut { hz: 0 } => board.clock_out(0),
            Step::ClockOut { .. } | Step::Scan(_) | Step::Swing(_) | Step::OwnSupply(_)
                if !socket.is_powered() =>
            {
                return Err(Refusal::NotReady);
            }
            Step::ClockOut { hz: hz @ 1_000..=1_000_000 } => board.clock_out(hz),
            Step::ClockOut { .. } => return Err(Refusal::OutOfRange),
            Step::Measure(measure) => {
                answer(reply, measure, |Measure { input, samples, hold_low, settle_us }| {
                    Ok(socket.holding_low(board, hold_low, || {
                        wait_us(board, settle_us.into());
                        adc::sum(board, input, samples)
                    }))
                })?
            }
            Step::Scan(scan) => answer(reply, scan, |scan| multiplexers.scan(board, &scan))?,
            Step::Swing(swing) => answer(reply, swing, |swing| {
                within(swing.duration_us, MAX_WAIT_US)?;
                multiplexers.swing(board, &swing)
            })?,
            Step::PadScan(scan) => answer(reply, scan, |scan| {
                socket.check_lcd_pads(scan.pins | scan.pulled)?;
                direct::scan(board, &scan)
            })?,
            Step::PadTrace(trace) => answer(reply, trace, |trace| {
                socket.check_lcd_pads(trace.pins)?;
                within(trace.duration_us, MAX_WAIT_US)?;
                Ok(direct::trace(board, &trace))
            })?,
            Step::OwnSupply(query) => {
                answer(reply, query, |query| Ok(socket.has_own_supply(board, query.hold_us)))?
            }
            Step::SampleBeforeRise(is_early) => socket.samples_before_rise = is_early,
            Step::Record => *recording = Some(Recording::start(board)),
            Step::EndRecord(end) => {
                answer(reply, end, |_| Ok(recording.take().ok_or(Refusal::NotReady)?.end(board)))?
            }
            Step::Gaps(gaps) => answer(reply, gaps, |gaps| Ok(record::gaps(board, gaps)))?,
            Step::Samples(samples) => answer(reply, samples, |Samples { from, count }| {
                multiplexers.samples(from, count)?.try_into().map_err(|_| Refusal::ReplyTooLong)
            })?,
        }
        Ok(())
    }
}

/// Holds the firmware to the type of answer that the protocol gives a query.
// Inlined, every answer's buffer would sit on the stack at once.
#[inline(never)]
fn answer<'a, Q: Query<'a>>(
    reply: &mut Message,
    query: Q,
    run: impl FnOnce(Q) -> Result<Q::Answer, Refusal>,
) -> Result<(), Refusal> {
    give(reply, &run(query)?)
}

fn give(reply: &mut Message, value: &impl Serialize) -> Result<(), Refusal> {
    reply.push(value).map_err(|TooLong| Refusal::ReplyTooLong)
}

fn decode(codes: &[u8]) -> Result<heapless::Vec<Command, MAX_CHAIN>, Refusal> {
    within(codes.len(), MAX_CHAIN)?;
    codes.iter().map(|&code| Command::from_code(code).ok_or(Refusal::NotOnPart)).collect()
}

fn send(commands: &[Command], board: &impl Board, socket: &Socket) -> Result<(), Refusal> {
    socket.chip(board)?.commands(commands).map_err(refusal)
}

fn within<T: PartialOrd>(value: T, greatest: T) -> Result<T, Refusal> {
    if value <= greatest { Ok(value) } else { Err(Refusal::OutOfRange) }
}
