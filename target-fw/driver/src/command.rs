//! The command tables (VK1128C section 8, VK0256 section 9).

/// A command. "Default" marks the state after power-on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Command {
    /// SYS DIS: stops the oscillator and the bias generator. Default.
    SysDisable,
    /// SYS EN: starts the oscillator.
    SysEnable,
    /// LCD OFF: stops the bias generator. Default.
    LcdOff,
    /// LCD ON: starts the bias generator.
    LcdOn,
    /// TIMER DIS: takes the time base off /IRQ.
    TimerDisable,
    /// WDT DIS: takes the watchdog's flag off /IRQ.
    WatchdogDisable,
    /// TIMER EN: puts the time base on /IRQ.
    TimerEnable,
    /// WDT EN: puts the watchdog's flag on /IRQ.
    WatchdogEnable,
    /// TONE OFF: holds BZ and /BZ low. Default.
    ToneOff,
    /// TONE ON: starts the tone. An 8-COM part may start it at [`Tone4k`](Self::Tone4k) already. The
    /// HT1622 and the TM1622 always do, and lack this command.
    ToneOn,
    /// CLR TIMER: clears the time base.
    ClearTimer,
    /// CLR WDT: clears the watchdog.
    ClearWatchdog,
    /// XTAL 32k: runs on a 32.768 kHz crystal.
    ClockCrystal,
    /// RC: runs on the chip's own oscillator. Default.
    ClockRc,
    /// EXT: runs on a clock at OSCI.
    ClockExternal,
    /// BIAS: sets the bias and the duty of a 4-COM part. Undefined after power-on.
    Bias(Bias, Duty),
    /// TONE 4k.
    Tone4k,
    /// TONE 2k.
    Tone2k,
    /// IRQ DIS: releases /IRQ. Default.
    IrqDisable,
    /// IRQ EN: lets the time base or the watchdog out on /IRQ.
    IrqEnable,
    /// F1 to F128: the rate of the time base and of the watchdog. Default: F128.
    Tap(Tap),
    /// TEST: the maker's test mode, whose effect is not documented.
    Test,
    /// NORMAL: leaves the test mode. Default.
    Normal,
}

/// The step between LCD voltages, as a share of VLCD.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Bias {
    /// 1/2 bias.
    Half = 0,
    /// 1/3 bias.
    Third = 1,
}

/// Each COM pin's share of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Duty {
    /// Two COM pins.
    Half = 0,
    /// Three COM pins.
    Third = 1,
    /// Four COM pins.
    Quarter = 2,
}

/// The time base's nominal frequency in hertz. The watchdog times out after four periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[allow(missing_docs)]
pub enum Tap {
    F1,
    F2,
    F4,
    F8,
    F16,
    F32,
    F64,
    F128,
}

impl Tap {
    /// From the slowest to the fastest.
    pub const ALL: [Self; 8] =
        [Self::F1, Self::F2, Self::F4, Self::F8, Self::F16, Self::F32, Self::F64, Self::F128];

    /// The frequency on a 32.768 kHz clock.
    pub const fn nominal_hz(self) -> u32 {
        1 << self as u32
    }
}

impl Command {
    /// The eight bits that go on the wire, high bit first.
    ///
    /// Don't-care bits are 0, except in the two clears: some 8-COM silicon takes only 0x0D and 0x0F.
    pub const fn code(self) -> u8 {
        match self {
            Self::SysDisable => 0x00,
            Self::SysEnable => 0x01,
            Self::LcdOff => 0x02,
            Self::LcdOn => 0x03,
            Self::TimerDisable => 0x04,
            Self::WatchdogDisable => 0x05,
            Self::TimerEnable => 0x06,
            Self::WatchdogEnable => 0x07,
            Self::ToneOff => 0x08,
            Self::ToneOn => 0x09,
            Self::ClearTimer => 0x0D,
            Self::ClearWatchdog => 0x0F,
            Self::ClockCrystal => 0x14,
            Self::ClockRc => 0x18,
            Self::ClockExternal => 0x1C,
            Self::Bias(bias, duty) => 0x20 | (duty as u8) << 2 | bias as u8,
            Self::Tone4k => 0x40,
            Self::Tone2k => 0x60,
            Self::IrqDisable => 0x80,
            Self::IrqEnable => 0x88,
            Self::Tap(tap) => 0xA0 | tap as u8,
            Self::Test => 0xE0,
            Self::Normal => 0xE3,
        }
    }

    /// The command whose [`code`](Self::code) this is.
    pub fn from_code(code: u8) -> Option<Self> {
        Self::all().find(|command| command.code() == code)
    }

    /// Every command of every part.
    pub fn all() -> impl Iterator<Item = Self> {
        use Command::*;
        const PLAIN: [Command; 21] = [
            SysDisable,
            SysEnable,
            LcdOff,
            LcdOn,
            TimerDisable,
            WatchdogDisable,
            TimerEnable,
            WatchdogEnable,
            ToneOff,
            ToneOn,
            ClearTimer,
            ClearWatchdog,
            ClockCrystal,
            ClockRc,
            ClockExternal,
            Tone4k,
            Tone2k,
            IrqDisable,
            IrqEnable,
            Test,
            Normal,
        ];
        let biases = [Duty::Half, Duty::Third, Duty::Quarter]
            .into_iter()
            .flat_map(|duty| [Bias(self::Bias::Half, duty), Bias(self::Bias::Third, duty)]);
        PLAIN.iter().copied().chain(biases).chain(self::Tap::ALL.map(Tap))
    }
}
