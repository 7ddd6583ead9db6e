//! Reading LCD pins that go straight to the Pico's GPIOs.
//!
//! A logic input is sure of a pin only while that stands at a rail. So it judges SEG pins at 1/2 bias
//! alone, and a COM pin only while it is selected. The ADC's three pins are measured in every drive.

mod discovery;
mod faults;
mod picture;

use std::cmp::Reverse;
use std::time::Duration;

use segrig_driver::Command;
use segrig_link::{AdcSum, Analog, Measure, PadScan, PadTrace, PeriodSearch, PortStates, Pull, Step};

use super::{ComOrder, LcdReader, LcdState, Scope, TOP_LEVEL_THRESHOLD, Waves, longest_period_s, poll_us};
use crate::fixtures::{ADC_GPIOS, Chip, Drive, LcdMap, LcdPin, RigFile, reference_pin, suits_logic_inputs};
use crate::instrument::queue::Queue;
use crate::instrument::supply::VOLTS_PER_CODE;
use crate::rig::RigError;
use picture::{Direction, Sampled};

/// What each pad may leak, through a bias ladder of 200 kΩ in all, whose taps have a quarter of that behind them.
const LEAKAGE_ERROR_V: f64 = 1e-6 * 200e3 / 4.0;

pub struct Direct {
    chip: Chip,
    vdd_v: f64,
    map: LcdMap,
    /// The part of the map that it can judge.
    seen: LcdMap,
    longest_period_s: f64,
    /// Of the latest scan: the period over the number of COM pins in use.
    period_per_com_s: Option<f64>,
    /// None until the pins have shown it.
    direction: Option<Direction>,
}

impl Direct {
    pub fn new(file: &RigFile, map: &LcdMap, longest_slot_s: f64) -> Self {
        let mut seen = map.clone();
        seen.retain(|pin, _| file.seen_lcd_pins().contains(pin));
        Self {
            chip: file.chip.clone(),
            vdd_v: file.vdd_v,
            map: map.clone(),
            seen,
            longest_period_s: longest_period_s(&file.chip, longest_slot_s),
            period_per_com_s: None,
            direction: None,
        }
    }

    /// One period, with a pull on one pin or on none.
    fn sample(
        &mut self,
        queue: &mut Queue,
        drive: Drive,
        pulled: Option<(LcdPin, Pull)>,
    ) -> Result<Option<Sampled>, RigError> {
        let reference = reference_pin(&self.chip);
        let Some(input) = self.seen.get(&reference).copied().and_then(adc_input) else { return Ok(None) };
        let expected_s = self.period_per_com_s.map(|each_s| each_s * f64::from(drive.commons));
        let scan = PadScan {
            pins: mask(&self.seen),
            reference: input,
            search: PeriodSearch {
                threshold: (TOP_LEVEL_THRESHOLD * self.vdd_v / VOLTS_PER_CODE) as u16,
                poll_us: poll_us(expected_s),
                longest_period_us: (self.longest_period_s * 1e6) as u32,
            },
            phases: 2 * drive.commons,
            expected_period_us: (expected_s.unwrap_or(0.0).min(self.longest_period_s) * 1e6) as u32,
            pulled: pulled.map_or(0, |(pin, _)| 1 << self.seen[&pin]),
            pull: pulled.map_or(Pull::None, |(_, pull)| pull),
        };
        // The firmware makes up to four attempts, two of which may take two periods.
        let Some(found) = queue.answer(scan, Duration::from_secs_f64(7.0 * self.longest_period_s))? else {
            return Ok(None);
        };
        let period_s = f64::from(found.period.0) * 1e-9;
        self.period_per_com_s = Some(period_s / f64::from(drive.commons));

        let (mut volts, mut logic) = (Vec::new(), Vec::new());
        for (&pin, &gpio) in &self.seen {
            let phases = found.phases.iter();
            match adc_input(gpio) {
                Some(input) => {
                    volts.push((
                        pin,
                        phases.map(|phase| f64::from(phase.codes[input as usize]) * VOLTS_PER_CODE).collect(),
                    ));
                }
                None => logic.push((pin, phases.map(|phase| phase.levels >> gpio & 1 == 1).collect())),
            }
        }
        let waves = Waves::new(&self.chip, drive, period_s, reference, volts.into_iter().collect());
        Ok(Some(Sampled { waves, reference, logic: logic.into_iter().collect() }))
    }

    /// The directions of the scan that the COM pins allow. None at all means that they are out of order.
    fn directions(&mut self, queue: &mut Queue, sampled: &Sampled) -> Result<Vec<Direction>, RigError> {
        let mut possible = self.direction.map_or(Direction::BOTH.to_vec(), |known| vec![known]);
        possible.retain(|&direction| sampled.misplaced_coms(direction) == 0);
        // Between its slots a COM pin sits near a logic input's threshold, where hysteresis can make it look
        // selected. It cannot do so under both pulls, which move that level far apart.
        for pull in [Pull::Down, Pull::Up] {
            if let Some(pin) = sampled.com_that_tells_direction().filter(|_| possible.len() > 1)
                && let Some(pulled) = self.sample(queue, sampled.waves.drive, Some((pin, pull)))?
            {
                possible.retain(|&direction| pulled.is_selected_in_its_slot(pin, direction));
            }
        }
        if let [only] = possible[..] {
            self.direction = Some(only);
        }
        Ok(possible)
    }

    /// A little more than a whole period, of any drive.
    fn whole_period(&self) -> Duration {
        let known_s = self.period_per_com_s.map(|each_s| 1.2 * each_s * f64::from(self.chip.family.commons));
        Duration::from_secs_f64(known_s.unwrap_or(self.longest_period_s).min(self.longest_period_s))
    }
}

impl LcdReader for Direct {
    fn ram_drive(&self) -> Drive {
        half_bias(&self.chip).unwrap_or(self.chip.drives()[0])
    }

    /// Every pin that stands at an inner level loads the ladder. A test keeps the other SEG pins lit, and so
    /// on the rails.
    fn level_uncertainty(&self) -> f64 {
        let loads = self
            .map
            .iter()
            .filter(|&(pin, &gpio)| matches!(pin, LcdPin::Com(_)) || adc_input(gpio).is_some());
        loads.count() as f64 * LEAKAGE_ERROR_V / self.vdd_v
    }

    /// Where no second COM pin tells which way the scan runs, a picture of COM1's segments does.
    fn prepare(&mut self, queue: &mut Queue) -> Result<(), RigError> {
        let (drive, first) = (self.ram_drive(), self.chip.com_pins[0]);
        let tells =
            |pin: &LcdPin| matches!(*pin, LcdPin::Com(com) if (2 * (com - first)) % drive.commons != 0);
        if self.seen.keys().any(tells) {
            return Ok(());
        }
        let marked = first + 1;
        queue.push(Step::Fill(1 << (marked % 4)), BUS_TIME);
        send(queue, &[&[Command::SysEnable], drive.command().as_slice(), &[Command::LcdOn]].concat());
        if let Some(sampled) = self.sample(queue, drive, None)? {
            let lit = |direction| sampled.count_lit(marked, direction);
            // Only a bad chip ties, and it then fails in either direction.
            self.direction = Direction::BOTH.into_iter().min_by_key(|&direction| Reverse(lit(direction)));
        }
        send(queue, &[Command::LcdOff]);
        Ok(())
    }

    fn scan(&mut self, queue: &mut Queue, drive: Drive, scope: Scope) -> Result<Option<Waves>, RigError> {
        let sampled = self.sample(queue, drive, None)?;
        if scope.is_in_any_drive() {
            // That period was not of this drive.
            self.period_per_com_s = None;
        }
        let Some(sampled) = sampled else { return Ok(None) };
        if scope != Scope::AllPins {
            return Ok(Some(sampled.waves));
        }
        let directions = self.directions(queue, &sampled)?;
        Ok(Some(sampled.into_waves(&self.chip, &directions)))
    }

    /// Under a pull, a pin that floats is as still as one that rests. A driven COM pin visits both rails.
    fn state(&mut self, queue: &mut Queue) -> Result<LcdState, RigError> {
        queue.wait(Duration::from_millis(1));
        let is_driven = if suits_logic_inputs(&self.chip) {
            let longest = Duration::from_secs_f64(self.longest_period_s);
            trace(queue, mask(&self.seen), Pull::Down, longest, 2)?.len() > 1
        } else {
            // These parts' pins are too weak for a pull. Hum on a floating wire has no phase at each rail alone.
            let sampled = self.sample(queue, self.ram_drive(), None)?;
            sampled.is_some_and(|sampled| sampled.has_a_com_waveform())
        };
        Ok(if is_driven { LcdState::Driven } else { LcdState::Still })
    }

    fn ranges_v(&mut self, queue: &mut Queue) -> Result<Vec<(LcdPin, [f64; 2])>, RigError> {
        const LOOKS: usize = 6;
        let mut look = |input, settle_us| {
            queue.ask(Measure { input, samples: 1, hold_low: None, settle_us }, Duration::from_millis(2))
        };
        let pins = self.seen.iter().filter_map(|(&pin, &gpio)| Some((pin, adc_input(gpio)?)));
        let mut tickets = Vec::new();
        for (pin, input) in pins {
            // The first conversion still holds some of the input before.
            let _first = look(input, 0);
            tickets.push((pin, [(); LOOKS].map(|()| look(input, 1_000))));
        }
        let mut answers = queue.run()?;
        let range = |looks: [_; LOOKS]| {
            let volts =
                looks.map(|ticket| answers.take(ticket)).map(|AdcSum(code)| f64::from(code) * VOLTS_PER_CODE);
            [f64::min, f64::max].map(|pick| volts.into_iter().reduce(pick).unwrap_or(0.0))
        };
        let (pins, looks): (Vec<_>, Vec<_>) = tickets.into_iter().unzip();
        Ok(pins.into_iter().zip(looks.into_iter().map(range)).collect())
    }

    fn pin_faults(&mut self, queue: &mut Queue, waves: Option<&Waves>) -> Result<Vec<String>, RigError> {
        let Some(half) = half_bias(&self.chip) else {
            return Ok(waves
                .map(|waves| waves.unsound_pins(&self.chip, self.level_uncertainty()))
                .unwrap_or_default());
        };
        if waves.is_none_or(|waves| waves.com_order() != ComOrder::InTurn) {
            // An open reference pin may have copied a neighbour that is faster.
            self.period_per_com_s = None;
        }
        let (pins, time) = (mask(&self.seen), self.whole_period());
        let pulled_down = trace(queue, pins, Pull::Down, time, u8::MAX)?;
        send(queue, Drive::new(half.commons, 3).command().as_slice());
        let pulled_up = trace(queue, pins, Pull::Up, time, u8::MAX)?;
        send(queue, half.command().as_slice());
        Ok(faults::name(&self.seen, &pulled_down, &pulled_up, waves.map(Waves::com_order)))
    }
}

/// More than a few commands or a whole RAM's write take.
const BUS_TIME: Duration = Duration::from_millis(20);

fn send(queue: &mut Queue, commands: &[Command]) {
    queue.push(Step::Commands(&Vec::from_iter(commands.iter().map(|command| command.code()))), BUS_TIME);
}

fn trace(
    queue: &mut Queue,
    pins: u32,
    pull: Pull,
    time: Duration,
    most_states: u8,
) -> Result<PortStates, RigError> {
    queue.answer(PadTrace { pins, pull, duration_us: time.as_micros() as u32, most_states }, time)
}

/// The drive at 1/2 bias that uses every COM pin.
fn half_bias(chip: &Chip) -> Option<Drive> {
    Some(Drive::new(chip.family.commons, 2)).filter(|drive| chip.drives().contains(drive))
}

fn adc_input(gpio: u8) -> Option<Analog> {
    ADC_GPIOS.iter().position(|&each| each == gpio).map(|index| Analog::ALL[index])
}

fn mask(map: &LcdMap) -> u32 {
    map.values().map(|gpio| 1 << gpio).sum()
}
