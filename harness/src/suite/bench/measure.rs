//! The bench's readings.

use std::time::Duration;

use segrig_driver::Command;
use segrig_link::Outputs;

use super::Bench;
use crate::fixtures::{Drive, Feature, Fitting, LcdPin};
use crate::instrument::{BusWire, LcdState, RamStep, RamView, Scope, Signal, Waves};
use crate::rig::RigError;
use crate::suite::Need;

/// # Reading the RAM
impl Bench {
    /// READ, from successive addresses.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a misuse outside the RAM, or on a part with no /RD; a skip if /RD is unwired.
    pub fn read(&mut self, start: u8, count: u8) -> Result<Vec<u8>, RigError> {
        self.require_wire(Feature::Read)?;
        self.instrument.read(start, count)
    }

    /// Whether the chip was found to let go of DATA as /RD rises, so that every read samples before that.
    pub fn samples_before_rise(&self) -> bool {
        self.instrument.samples_before_rise
    }

    /// READ-MODIFY-WRITE: stores `nibbles` from `start`, and gives what was there.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn modify(&mut self, start: u8, nibbles: &[u8]) -> Result<Vec<u8>, RigError> {
        self.require_wire(Feature::Read)?;
        self.instrument.modify(start, nibbles)
    }

    /// Runs passes over the whole RAM in one round trip, and gives an image for each that reads.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read); also a misuse if the steps or their images come to more than 1,000 nibbles.
    pub fn access(&mut self, steps: &[RamStep<'_>]) -> Result<Vec<Vec<u8>>, RigError> {
        if steps.iter().any(|step| !matches!(step, RamStep::Write(..))) {
            self.require_wire(Feature::Read)?;
        }
        self.instrument.access(steps)
    }

    /// The whole RAM of any part: by READ where /RD is wired, and else as [`view_display`](Self::view_display).
    ///
    /// ```
    /// let mut session = segrig::Session::options().rig("sim").chip("VK1024B").open()?;
    /// let outcome = session.run("digits", |t| {
    ///     let image = [0xB, 0xE, 0x0, 0x6, 0x7, 0xC];
    ///     t.write(t.addresses().start, &image);
    ///     let seen = t.view_ram()?;
    ///     t.expect_view("0, 1 and 2", seen.as_ref(), &image);
    ///     Ok(())
    /// })?;
    /// assert_eq!(outcome.snapshot(), "0, 1 and 2: BE067C\n");
    /// # anyhow::Ok(())
    /// ```
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::RamView`].
    pub fn view_ram(&mut self) -> Result<Option<RamView>, RigError> {
        if self.has(Feature::Read) {
            return self.instrument.read_all().map(Some);
        }
        let view = self.view_display()?;
        Ok(if self.chip().has(Feature::Read) { view.map(RamView::in_place_of_read) } else { view })
    }
}

/// # Reading the LCD pins
impl Bench {
    /// Switches the display on, in the drive that this rig reads best, and gives the RAM as the LCD pins show
    /// it. None if they show no waveform.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::LcdPins`].
    pub fn view_display(&mut self) -> Result<Option<RamView>, RigError> {
        let drive = self.ram_drive();
        self.instrument.show(drive);
        Ok(self.scan_lcd(drive)?.map(|waves| waves.ram().clone()))
    }

    /// The drive in which this rig reads the whole RAM best.
    pub fn ram_drive(&self) -> Drive {
        self.instrument.ram_drive()
    }

    /// The LCD pins whose voltage this rig measures. Any others that it sees, it reads as logic levels, and
    /// only at 1/2 bias.
    pub fn measured_lcd_pins(&self) -> Vec<LcdPin> {
        self.instrument.file().measured_lcd_pins()
    }

    /// How far this rig's own load may move an inner bias level, as a share of VLCD, while every SEG pin that
    /// it does not measure is lit. None where the pins are buffered.
    pub fn level_uncertainty(&self) -> Option<f64> {
        Some(self.instrument.level_uncertainty()).filter(|&share| share > 0.0)
    }

    /// One period of the LCD pins of a chip that is in `drive`. It sends no command. None if no COM pin
    /// shows a steady waveform.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::LcdPins`]; a misuse if the chip has no such drive.
    pub fn scan_lcd(&mut self, drive: Drive) -> Result<Option<Waves>, RigError> {
        self.require(Need::LcdPins)?;
        let waves = self.instrument.scan_lcd(drive, Scope::AllPins)?;
        if let Some(waves) = &waves {
            self.test.seen_lcd_pins.extend(waves.pins_in_the_picture(self.instrument.chip()));
            self.keep_scan(waves);
        }
        Ok(waves)
    }

    /// As [`scan_lcd`](Self::scan_lcd), of the COM pins alone and for a chip whose drive is not known. The
    /// period is cut into as many phases as the usual drive has.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::LcdPins`].
    pub fn scan_com_pins(&mut self) -> Result<Option<Waves>, RigError> {
        self.require(Need::LcdPins)?;
        self.instrument.scan_lcd(self.chip().drives()[0], Scope::ComPinsInAnyDrive)
    }

    /// Whether the LCD pins carry a waveform.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::LcdPins`].
    pub fn lcd_state(&mut self) -> Result<LcdState, RigError> {
        self.require(Need::LcdPins)?;
        self.instrument.lcd_state()
    }

    /// The least and the greatest voltage, over a few slots, of each LCD pin that the rig can measure.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::LcdPins`].
    pub fn lcd_ranges_v(&mut self) -> Result<Vec<(LcdPin, [f64; 2])>, RigError> {
        self.require(Need::LcdPins)?;
        self.instrument.lcd_ranges_v()
    }

    /// A sentence for each LCD pin that is open or shorted. The display must show a checkerboard in
    /// [`ram_drive`](Self::ram_drive), and `waves` must be its scan. The search for a fault may overwrite the RAM.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::LcdPins`].
    pub fn lcd_pin_faults(&mut self, waves: Option<&Waves>) -> Result<Vec<String>, RigError> {
        self.require(Need::LcdPins)?;
        self.test.seen_lcd_pins.extend(self.instrument.file().seen_lcd_pins());
        self.instrument.lcd_pin_faults(waves)
    }
}

/// # Timing /IRQ, the buzzer and the clock
impl Bench {
    /// Sends `trigger`, and captures /IRQ from the end of that frame until it has had `edges` edges
    /// (96 at most; 0 for all) or `window` (60 s at most) is over. A level counts once it has lasted 8 µs, so an
    /// edge sooner than that after the start gives the first level and is not among the edges.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a misuse for more edges, or for a command that the chip lacks; a skip if the pin
    /// is unwired.
    pub fn capture_irq(
        &mut self,
        trigger: &[Command],
        edges: u8,
        window: Duration,
    ) -> Result<Signal, RigError> {
        self.require_wire(Feature::Irq)?;
        self.check_lane(trigger);
        self.instrument.arm(trigger, Outputs::Irq, edges, window);
        self.collect_irq()
    }

    /// As [`capture_irq`](Self::capture_irq) for a whole window, while the calls that `act` queues run. They
    /// travel as one request, so the Pico alone times their waits.
    ///
    /// # Errors
    ///
    /// As [`capture_irq`](Self::capture_irq); also a misuse if `act` queues more than a request holds.
    pub fn capture_irq_during(
        &mut self,
        trigger: &[Command],
        window: Duration,
        act: impl FnOnce(&mut Self),
    ) -> Result<Signal, RigError> {
        self.require_wire(Feature::Irq)?;
        self.check_lane(trigger);
        self.instrument.arm(trigger, Outputs::Irq, 0, window);
        self.instrument.queue.is_held = true;
        act(self);
        self.instrument.queue.is_held = false;
        self.collect_irq()
    }

    /// As [`capture_irq`](Self::capture_irq), for BZ and /BZ. The second means nothing without
    /// [`Feature::Buzzer`].
    ///
    /// # Errors
    ///
    /// As [`capture_irq`](Self::capture_irq).
    pub fn capture_buzzer(
        &mut self,
        trigger: &[Command],
        edges: u8,
        window: Duration,
    ) -> Result<[Signal; 2], RigError> {
        self.require_wire(Feature::Bz)?;
        self.check_lane(trigger);
        let signals = self.instrument.capture(trigger, Outputs::Buzzer, edges, window)?;
        let wired = if self.has(Feature::Buzzer) { 2 } else { 1 };
        for (pin, signal) in ["BZ", "/BZ"].into_iter().zip(&signals).take(wired) {
            self.test.recorder.keep_waveform(self.instrument.waveform(pin, signal));
        }
        Ok(signals)
    }

    /// The RC clock after its prescaler, which all the dividers count. It is measured once in a session: on
    /// /IRQ, or else on BZ, or else by the frame rate. That changes the chip's modes, so call it first.
    /// None if no pin shows a clock.
    ///
    /// # Errors
    ///
    /// A fault of the rig.
    pub fn clock_hz(&mut self) -> Result<Option<f64>, RigError> {
        if self.clock_hz.is_none() {
            self.clock_hz = Some(self.instrument.measure_clock()?);
        }
        Ok(self.clock_hz.flatten())
    }

    /// Measures that clock afresh, since an RC clock wanders and the tone can pull it. Call it straight after the
    /// reading that it is to judge: it changes the time base's modes, and on a part with no /IRQ the tone's or
    /// the display's. The test's record gets the drift.
    ///
    /// # Errors
    ///
    /// A fault of the rig.
    pub fn clock_now_hz(&mut self) -> Result<Option<f64>, RigError> {
        let first_hz = self.clock_hz()?;
        if self.test.has_shared {
            return if self.test.recorder.has_failed() { Ok(first_hz) } else { Err(self.give_way()) };
        }
        let now_hz = self.instrument.measure_clock()?;
        if let Some((now_hz, first_hz)) = now_hz.zip(first_hz) {
            let drift = format!("{:+.1}%", 100.0 * (now_hz / first_hz - 1.0));
            self.observe("13: the clock's drift since it was first measured", drift);
        }
        Ok(now_hz)
    }

    /// How long the RC clock took to show after SYS EN, when the chip was brought up. [`send`](Self::send) and
    /// [`cycle_power`](Self::cycle_power) wait that out. None if no pin showed it within 250 ms.
    pub fn start_up_time(&self) -> Option<Duration> {
        self.instrument.start_up_time()
    }

    /// How far [`clock_hz`](Self::clock_hz) may be off, as a share of it. None where a capture gives it exactly.
    pub fn clock_uncertainty(&self) -> Option<f64> {
        (!self.instrument.file().sees_logic_output())
            .then_some(self.chip().family.dividers.com_slot_tolerance)
    }
}

/// # Measuring the supply and the bus's wires
impl Bench {
    /// The supply current, averaged once it has settled.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Fitting::CurrentSense`].
    pub fn current_ua(&mut self) -> Result<f64, RigError> {
        self.require(Fitting::CurrentSense)?;
        self.instrument.current_ua()
    }

    /// The supply voltage.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Fitting::SupplySense`].
    pub fn supply_v(&mut self) -> Result<f64, RigError> {
        self.require(Fitting::SupplySense)?;
        self.instrument.supply_v()
    }

    /// Tries each bus wire that the part has.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::PullUps`].
    pub fn bus_wires(&mut self) -> Result<Vec<BusWire>, RigError> {
        self.require(Need::PullUps)?;
        self.instrument.bus_wires()
    }

    /// False for a chip with no wire to VDD, which lives off the bus through the diodes of its inputs. Such a
    /// chip loses its modes and its RAM here. Behind level shifters it shows no pull-ups instead.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Need::PullUps`].
    pub fn has_own_supply(&mut self) -> Result<bool, RigError> {
        self.require(Need::PullUps)?;
        self.instrument.has_own_supply()
    }

    /// Each bus pin's name, and how much more the chip draws while that pin is held low.
    ///
    /// # Errors
    ///
    /// A fault of the rig; a skip without [`Fitting::CurrentSense`].
    pub fn pull_up_currents_ua(&mut self) -> Result<Vec<(&'static str, f64)>, RigError> {
        self.require(Fitting::CurrentSense)?;
        self.instrument.pull_up_currents_ua()
    }
}
