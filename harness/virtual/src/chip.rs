//! The chip, as a test holds it.

use std::time::Duration;
use std::{fmt, io};

use embedded_hal::spi::Mode;
use segrig_decode::Part;
use segrig_model::mask::{CS, DATA, IRQ, RD, WR};

use crate::board::{Board, Shared};
use crate::{Delay, Error, Findings, Frames, Glass, Options, Pin, SpiBus, SpiDevice, trace, traffic};

/// One chip, with a glass on it. Give its pins to a driver, run that, and then look at what it did.
///
/// Looking takes no virtual time and changes nothing, so a test may look as often as it likes.
pub struct VirtualChip {
    board: Shared,
    part: Part,
    supply_v: f64,
}

/// # Making one
impl VirtualChip {
    /// A typical chip at 3.3 V. Case does not matter in the part's name.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownPart`] if `part` is not among [`parts`](Self::parts).
    pub fn new(part: &str) -> Result<Self, Error> {
        Self::options(part).build()
    }

    /// For another supply, or a seed.
    pub fn options(part: &str) -> Options {
        Options::new(part)
    }

    /// The name of every part.
    pub fn parts() -> Vec<String> {
        segrig_decode::catalogue().into_iter().map(|part| part.name).collect()
    }

    pub(crate) fn on(board: Board, part: Part, supply_v: f64) -> Self {
        Self { board: Shared::new(board), part, supply_v }
    }
}

/// # For the driver
impl VirtualChip {
    /// /CS.
    pub fn cs(&self) -> Pin {
        Pin::new(&self.board, CS)
    }

    /// /WR.
    pub fn wr(&self) -> Pin {
        Pin::new(&self.board, WR)
    }

    /// /RD. On a part without that pin, it reaches nothing.
    pub fn rd(&self) -> Pin {
        Pin::new(&self.board, RD)
    }

    /// DATA, push-pull. [`Pin::into_open_drain`] gives the other kind.
    pub fn data(&self) -> Pin {
        Pin::new(&self.board, DATA)
    }

    /// /IRQ, with a pull-up. Each look at it takes at least 1 µs, so a loop may poll it without a delay.
    pub fn irq(&self) -> Pin {
        Pin::new(&self.board, IRQ).into_open_drain()
    }

    /// A delay in virtual time. All of one chip's delays move the same clock.
    pub fn delay(&self) -> Delay {
        Delay(self.board.clone())
    }

    /// An SPI peripheral in place of [`wr`](Self::wr) and [`data`](Self::data), with SCK at `hz`.
    pub fn spi_bus(&self, mode: Mode, hz: u32) -> SpiBus {
        SpiBus::new(&self.board, mode, hz)
    }

    /// The same in place of [`cs`](Self::cs) too.
    pub fn spi_device(&self, mode: Mode, hz: u32) -> SpiDevice {
        SpiDevice(self.spi_bus(mode, hz))
    }
}

/// # For the test
impl VirtualChip {
    /// What the glass shows, once a clock that is still starting has started. It is blank while the display is
    /// off, and so are the rows that the duty does not drive.
    pub fn display(&self) -> Glass {
        Glass::new(&self.part, self.board.lock().lit_segments())
    }

    /// Every frame so far, in the words of `segrig decode`.
    pub fn frames(&self) -> Frames {
        traffic::decode(&self.board.lock(), &self.part, self.supply_v).0
    }

    /// Every broken rule so far, and the notes, which say among other things why a display is blank or wrong.
    pub fn findings(&self) -> Findings {
        traffic::decode(&self.board.lock(), &self.part, self.supply_v).1
    }

    /// The [`findings`](Self::findings) without the notes. A chip that was sent no command and no nibble has one.
    pub fn violations(&self) -> Findings {
        Findings(self.findings().0.into_iter().filter(|finding| finding.is_violation).collect())
    }

    /// The display, the frames and the findings, as one text for a snapshot.
    pub fn report(&self) -> String {
        let (frames, findings) = traffic::decode(&self.board.lock(), &self.part, self.supply_v);
        let glass = self.display();
        let state = if glass.is_on() { "on" } else { "off" };
        format!("display ({state}):\n{glass}\nframes:\n{frames}\nfindings:\n{findings}")
    }

    /// The virtual time since the chip was made.
    pub fn elapsed(&self) -> Duration {
        Duration::from_nanos(self.board.lock().now_ns)
    }

    /// Writes /CS, /WR, /RD, DATA, /IRQ, BZ and /BZ as a VCD, for GTKWave, PulseView or `segrig decode`.
    ///
    /// ```no_run
    /// # let chip = segrig_virtual::VirtualChip::new("HT1621B").unwrap();
    /// chip.write_vcd(std::fs::File::create("bus.vcd")?)?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_vcd(&self, out: impl io::Write) -> io::Result<()> {
        trace::write_vcd(&self.board.lock(), &self.part.name, out)
    }
}

impl fmt::Debug for VirtualChip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VirtualChip")
            .field("part", &self.part.name)
            .field("supply_v", &self.supply_v)
            .finish_non_exhaustive()
    }
}
