//! A firmware that uses every public item of the released `segrig-driver`. Types are spelled out to pin them.

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{self, ErrorKind, ErrorType, InputPin, OutputPin, PinState};
use segrig_driver::{
    Bias, Command, DataInput, DataOutput, Driver, Duty, Error, Family, Frame, NoRead, OpenDrain, Part, Pins,
    PushPull, Tap, Timing,
};

const _: () = {
    const fn shared<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    const fn plain<T: Copy + Eq>() {}
    const fn key<T: Hash>() {}
    const fn error<T: std::error::Error>() {}
    shared::<(Bias, Command, Duty, Tap, Error<u8>, Family, Part, Timing)>();
    shared::<(Driver<u8, u8, NoRead, PushPull<u8>, u8>, Pins<u8, u8, u8, OpenDrain<u8>>)>();
    plain::<(Bias, Command, Duty, Tap, Error<u8>, Family, Part, Timing)>();
    key::<(Bias, Command, Duty, Tap)>();
    error::<Error<Broken>>();
};

/// It has no more traits than the release asked of a pin's error.
#[derive(Debug)]
struct Broken;

impl digital::Error for Broken {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Other
    }
}

#[derive(Default)]
struct Wires {
    data: Cell<bool>,
    wr_is_low: Cell<bool>,
    /// DATA at each rise of /WR.
    bits: RefCell<String>,
}

enum Pin<'a> {
    Unwatched,
    Wr(&'a Wires),
    Data(&'a Wires),
    Broken,
}

impl ErrorType for Pin<'_> {
    type Error = Broken;
}

impl OutputPin for Pin<'_> {
    fn set_low(&mut self) -> Result<(), Broken> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), Broken> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, level: PinState) -> Result<(), Broken> {
        match self {
            Self::Unwatched => {}
            Self::Broken => return Err(Broken),
            Self::Data(wires) => wires.data.set(level.into()),
            Self::Wr(wires) => {
                if wires.wr_is_low.replace(level == PinState::Low) && level == PinState::High {
                    wires.bits.borrow_mut().push(if wires.data.get() { '1' } else { '0' });
                }
            }
        }
        Ok(())
    }
}

/// The chip reads as all ones.
impl InputPin for Pin<'_> {
    fn is_high(&mut self) -> Result<bool, Broken> {
        Ok(true)
    }

    fn is_low(&mut self) -> Result<bool, Broken> {
        Ok(false)
    }
}

/// A user's own DATA pin, with only the methods that the traits had.
struct TwoWay<'a>(OpenDrain<Pin<'a>>);

impl ErrorType for TwoWay<'_> {
    type Error = Broken;
}

impl DataOutput for TwoWay<'_> {
    fn drive(&mut self, level: PinState) -> Result<(), Broken> {
        self.0.drive(level)
    }

    fn release(&mut self) -> Result<(), Broken> {
        self.0.release()
    }
}

impl DataInput for TwoWay<'_> {
    fn is_high(&mut self) -> Result<bool, Broken> {
        DataInput::is_high(&mut self.0)
    }
}

struct NoDelay;

impl DelayNs for NoDelay {
    fn delay_ns(&mut self, _: u32) {}
}

#[test]
fn three_wires_write() -> Result<(), Error<Broken>> {
    let wires = Wires::default();
    let pins = Pins::three_wire(Pin::Unwatched, Pin::Wr(&wires), Pin::Data(&wires));
    let mut lcd: Driver<Pin, Pin, NoRead, PushPull<Pin>, NoDelay> =
        Driver::new(Part::VK1024B, Timing::AT_3V, pins, NoDelay)?;
    let () = lcd.command(Command::SysEnable)?;
    assert_eq!(wires.bits.take(), "100000000010");
    let () = lcd.commands(&[Command::LcdOn, Command::Bias(Bias::Third, Duty::Quarter)])?;
    assert_eq!(wires.bits.take(), "100000000110001010010");
    let () = lcd.write(19_u8, &[1_u8])?;
    assert_eq!(wires.bits.take(), "1010100111000");

    assert!(matches!(lcd.write(0, &[1]), Err(Error::Address { start: 0_u8, count: 1_usize })));
    assert!(matches!(lcd.write(19, &[16]), Err(Error::Nibble(16_u8))));
    assert!(matches!(lcd.command(Command::ToneOn), Err(Error::Unsupported(Command::ToneOn))));

    let (Pins { cs, wr, rd: NoRead, data: PushPull(data), .. }, NoDelay) = lcd.release();
    let pins = Pins::four_wire(cs, wr, Pin::Unwatched, OpenDrain(data)).map_err(Error::Pin)?;
    let mut lcd = Driver::new(Part::VK1024B, Timing::AT_5V, pins, NoDelay)?;
    assert!(matches!(lcd.read(19, &mut [0]), Err(Error::WriteOnly)));

    let pins = Pins::three_wire(Pin::Broken, Pin::Unwatched, Pin::Unwatched);
    assert!(matches!(Driver::new(Part::VK1024B, Timing::AT_3V, pins, NoDelay), Err(Error::Pin(Broken))));
    Ok(())
}

/// Generic code states the release's bounds, so a call cannot come to need more.
fn by_hand<E, CS, WR, RD, DATA, D>(frame: &mut Frame<'_, CS, WR, RD, DATA, D>) -> Result<(bool, u8), E>
where
    CS: OutputPin<Error = E>,
    WR: OutputPin<Error = E>,
    RD: OutputPin<Error = E>,
    DATA: DataInput<Error = E>,
    D: DelayNs,
{
    let () = frame.set_timing(Timing::AT_5V);
    let () = frame.write_bits(0b110_u32, 3_u8)?;
    let () = frame.write_nibble(1_u8)?;
    Ok((frame.read_bit()?, frame.read_nibble()?))
}

#[test]
fn four_wires_read() -> Result<(), Error<Broken>> {
    let wires = Wires::default();
    let data = TwoWay(OpenDrain(Pin::Data(&wires)));
    let pins: Result<Pins<Pin, Pin, Pin, TwoWay>, Broken> =
        Pins::four_wire(Pin::Unwatched, Pin::Wr(&wires), Pin::Unwatched, data);
    let mut lcd = Driver::new(Part::VK1128C, Timing::AT_3V, pins.unwrap(), NoDelay)?;

    let mut nibbles = [0_u8; 2];
    let () = lcd.read(1_u8, &mut nibbles)?;
    assert_eq!((nibbles, wires.bits.take().as_str()), ([15, 15], "110000001"));
    let mut seen = Vec::new();
    let () = lcd.modify(2_u8, 1_usize, |address: u8, old: u8| -> u8 {
        seen.push((address, old));
        3
    })?;
    assert_eq!((seen, wires.bits.take().as_str()), (vec![(2, 15)], "1010000101100"));
    assert_eq!((lcd.raw_frame(by_hand)?, wires.bits.take().as_str()), ((true, 15), "1101000"));
    Ok(())
}

#[test]
fn parts_and_timings_are_constants() {
    const OWN: Part = Part::write_only(Family::FourCom, 0_u8, 32_u8)
        .with_read(true)
        .with_irq(true)
        .with_buzzer(true)
        .with_crystal(true)
        .with_external_clock(true);
    const FACTS: (Range<u8>, u8, bool, bool) =
        (OWN.addresses(), OWN.address_bits(), OWN.can_read(), OWN.supports(Command::ToneOn));
    assert_eq!((OWN, FACTS), (Part::VK1128C, (0..32, 6, true, true)));
    assert_eq!(Part::write_only(Family::EightCom, 0, 96).address_bits(), 7);
    let parts = [Part::VK0256, Part::VK1024B, Part::VK1056C, Part::VK1S56D];
    assert_eq!(parts.each_ref().map(Part::addresses), [0..64, 19..25, 9..23, 9..23]);
    // A constant serves as a pattern only while its `PartialEq` is derived.
    assert!(matches!((OWN, Timing::for_supply_mv(3_300)), (Part::VK1128C, Timing::AT_3V)));

    const TIMINGS: [Timing; 2] = [Timing::new(3_340_u32, 6_670_u32), Timing::for_supply_mv(5_000_u16)];
    assert_eq!(TIMINGS, [Timing::AT_3V, Timing::AT_5V]);
}

#[test]
fn commands_keep_their_codes() {
    use Command::*;
    const CODE: u8 = Tap(self::Tap::F8).code();
    assert_eq!(CODE, 0xA3);
    let table: [(&[Command], &[u8]); 5] = [
        (&[SysDisable, SysEnable, LcdOff, LcdOn, Test, Normal], &[0x00, 0x01, 0x02, 0x03, 0xE0, 0xE3]),
        (&[TimerDisable, WatchdogDisable, TimerEnable, WatchdogEnable], &[0x04, 0x05, 0x06, 0x07]),
        (&[ClearTimer, ClearWatchdog, IrqDisable, IrqEnable], &[0x0D, 0x0F, 0x80, 0x88]),
        (&[ToneOff, ToneOn, Tone4k, Tone2k], &[0x08, 0x09, 0x40, 0x60]),
        (&[ClockCrystal, ClockRc, ClockExternal], &[0x14, 0x18, 0x1C]),
    ];
    for (&command, &code) in table.into_iter().flat_map(|(commands, codes)| commands.iter().zip(codes)) {
        assert_eq!((command.code(), Command::from_code(code)), (code, Some(command)));
        assert!(Command::all().any(|listed: Command| listed == command));
    }
}

/// No `match` here has a wildcard, so a new variant stops it from compiling.
#[test]
fn settings_stay_exhaustive_and_keep_their_numbers() {
    let steps = |bias| match bias {
        Bias::Half => 2,
        Bias::Third => 3,
    };
    assert_eq!([Bias::Half, Bias::Third].map(|bias| (bias as u8, steps(bias))), [(0, 2), (1, 3)]);
    let commons = |duty| match duty {
        Duty::Half => 2,
        Duty::Third => 3,
        Duty::Quarter => 4,
    };
    let duties = [Duty::Half, Duty::Third, Duty::Quarter];
    assert_eq!(duties.map(|duty| (duty as u8, commons(duty))), [(0, 2), (1, 3), (2, 4)]);

    const SLOWEST_HZ: u32 = Tap::F1.nominal_hz();
    let hz = |tap| match tap {
        Tap::F1 => SLOWEST_HZ,
        Tap::F2 => 2,
        Tap::F4 => 4,
        Tap::F8 => 8,
        Tap::F16 => 16,
        Tap::F32 => 32,
        Tap::F64 => 64,
        Tap::F128 => 128,
    };
    let taps: [Tap; 8] = Tap::ALL;
    assert_eq!(taps.map(|tap| tap as u8), [0, 1, 2, 3, 4, 5, 6, 7]);
    assert_eq!(taps.map(Tap::nominal_hz), taps.map(hz));
}
