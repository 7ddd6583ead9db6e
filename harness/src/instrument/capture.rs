//! Capturing /IRQ and the buzzer pins.

use std::time::Duration;

use segrig_driver::Command;
use segrig_link::{Collect, Edges, MAX_EDGES, MAX_WINDOW_US, Outputs, Step, TICK_NS};

use super::{Instrument, Signal};
use crate::results::Waveform;
use crate::rig::{RigError, Stage};

/// The firmware waits no longer than this in one request, so that Ctrl-C and a dead rig are soon noticed.
pub const LONGEST_COLLECT: Duration = Duration::from_millis(200);

/// A chip may take a few cycles of its clock to act on a command, and /IRQ rises slowly.
pub const COMMAND_DELAY: Duration = Duration::from_micros(200);

/// How many edges a stored waveform shows.
const DRAWN_EDGES: usize = 10;

impl Instrument {
    /// Sends `trigger`, and captures from the end of that frame while other requests go on.
    pub fn arm(&mut self, trigger: &[Command], pins: Outputs, edges: u8, window: Duration) {
        if edges > MAX_EDGES {
            self.queue
                .fail_later(RigError::misuse(format_args!("a capture keeps {MAX_EDGES} edges at most")));
        }
        let (commands, window_us) =
            (self.codes(trigger), window.as_micros().min(MAX_WINDOW_US.into()) as u32);
        self.queue.push(
            Step::Capture { commands: &commands, pins, edges, window_us },
            self.bus_time(trigger.len()),
        );
    }

    /// A signal for each pin, if the capture ends within `wait`.
    pub fn collect<const N: usize>(
        &mut self,
        pins: Outputs,
        wait: Duration,
    ) -> Result<Option<[Signal; N]>, RigError> {
        let ticket = self.queue.ask(Collect { pins, wait_us: wait.as_micros() as u32 }, wait);
        let Some(captured) = self.queue.run()?.take(ticket) else { return Ok(None) };
        self.glitches += captured.iter().map(|edges| u32::from(edges.glitches)).sum::<u32>();
        if captured.iter().any(|edges| edges.swamped) {
            let pins = if pins == Outputs::Irq { "/IRQ" } else { "BZ or /BZ" };
            let cure = "run a ground wire beside it, keep it away from the bus's wires, and pull it up with 10 kΩ to the chip's VDD";
            return Err(RigError::new(
                Stage::Fittings,
                format_args!("{pins} has too many glitches to be timed"),
                cure,
            ));
        }
        match Vec::from_iter(captured.iter().filter(|edges| !edges.stalled).map(signal)).try_into() {
            Ok(signals) => Ok(Some(signals)),
            Err(_) => Err(RigError::new(
                Stage::Firmware,
                "the Pico's capture lost edges",
                "look for ringing on /IRQ, BZ and /BZ",
            )),
        }
    }

    /// Arms a capture and waits for its end.
    pub fn capture<const N: usize>(
        &mut self,
        trigger: &[Command],
        pins: Outputs,
        edges: u8,
        window: Duration,
    ) -> Result<[Signal; N], RigError> {
        self.arm(trigger, pins, edges, window);
        loop {
            if let Some(signals) = self.collect(pins, LONGEST_COLLECT)? {
                return Ok(signals);
            }
        }
    }

    /// The first few periods of a signal that was just collected.
    pub fn waveform(&self, pin: &str, signal: &Signal) -> Waveform {
        let times = std::iter::once(0.0).chain(signal.edges_s.iter().copied().take(DRAWN_EDGES));
        let levels = [signal.starts_high, !signal.starts_high].map(|high| f64::from(u8::from(high)));
        let mut points: Vec<_> = times.zip(levels.into_iter().cycle()).collect();
        let (last_s, level) = points[points.len() - 1];
        let collected_s = self.queue.now_us.saturating_sub(signal.started_us) as f64 * 1e-6;
        // The plot runs a little past the last edge, so that the edge shows.
        points.push((if last_s > 0.0 { 1.02 * last_s } else { collected_s }, level));
        Waveform { pin: pin.to_owned(), unit: String::new(), points }
    }
}

fn signal(edges: &Edges) -> Signal {
    let edges_s = edges.gaps.iter().scan(0.0, |ticks, &gap| {
        *ticks += f64::from(gap);
        Some(*ticks * f64::from(TICK_NS) * 1e-9)
    });
    let Edges { started_us, starts_high, overflowed, .. } = *edges;
    Signal { started_us, starts_high, edges_s: edges_s.collect(), overflowed }
}
