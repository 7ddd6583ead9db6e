//! What sets one part apart from another on the bus.

use crate::Command;
#[cfg(doc)]
use crate::Timing;

/// The two dies' command sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Family {
    /// Address n is SEGn, and bias and duty can be set.
    FourCom,
    /// SEGn has addresses 2n (COM0 to COM3) and 2n + 1 (COM4 to COM7). Bias and duty are fixed.
    EightCom,
}

/// A part's RAM and bonded pins.
///
/// A constant marked "inferred" is for a part that Vinka's selection table lists but that has no
/// datasheet here. The table gives its size. Its first address and its pins are deduced from a sister
/// part or from its package, so check them against your chip.
///
/// Titan's parts (TM) need their own [`Timing`]. Holtek's (HT) take Vinka's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Part {
    family: Family,
    first_address: u8,
    nibbles: u8,
    address_bits: u8,
    read: bool,
    irq: bool,
    buzzer: bool,
    tone_on: bool,
    crystal: bool,
    external_clock: bool,
}

const LEAST_ADDRESS_BITS: u8 = 6;
const MOST_ADDRESS_BITS: u8 = 8;

impl Part {
    /// 32 x 4, with every pin.
    pub const VK1128C: Self =
        Self::write_only(Family::FourCom, 0, 32).with_all_but_crystal().with_crystal(true);
    /// 32 x 8, with every pin but a crystal's.
    pub const VK0256: Self = Self::write_only(Family::EightCom, 0, 64).with_all_but_crystal();
    /// 6 x 4, write-only.
    pub const VK1024B: Self = Self::write_only(Family::FourCom, 19, 6);
    /// 14 x 4, write-only.
    pub const VK1056C: Self = Self::write_only(Family::FourCom, 9, 14);
    /// 14 x 4, write-only.
    pub const VK1S56D: Self = Self::VK1056C;
    /// 14 x 4, write-only. Inferred.
    pub const VK1056B: Self = Self::VK1056C;
    /// 14 x 4, write-only. Inferred.
    pub const VK1056Q: Self = Self::VK1056C;
    /// 18 x 4, write-only. Inferred.
    pub const VK1072B: Self = Self::write_only(Family::FourCom, 0, 18);
    /// 18 x 4, write-only. Inferred.
    pub const VK1072C: Self = Self::VK1072B;
    /// 18 x 4, write-only. Inferred.
    pub const VK1072D: Self = Self::VK1072B;
    /// 22 x 4, write-only. Inferred.
    pub const VK1088B: Self = Self::write_only(Family::FourCom, 0, 22);
    /// 24 x 8, with /RD, /IRQ and OSCI. Inferred.
    pub const VK0192: Self =
        Self::write_only(Family::EightCom, 0, 48).with_all_but_crystal().with_buzzer(false);
    /// 32 x 8, with every pin but a crystal's. Inferred.
    pub const VK0256B: Self = Self::VK0256;
    /// 32 x 8, with /RD, /IRQ and OSCI. Inferred.
    pub const VK0256C: Self = Self::VK0256.with_buzzer(false);
    /// 48 x 8, write-only, with seven address bits. Inferred.
    pub const VK0384: Self = Self::write_only(Family::EightCom, 0, 96);

    /// 32 x 4, with every pin.
    pub const HT1621: Self = Self::VK1128C;
    /// 32 x 4, with every pin, in any of its packages.
    pub const HT1621B: Self = Self::HT1621;
    /// 16 x 3, with /RD, /IRQ and BZ. Only odd addresses and D0 to D2 reach pins.
    pub const HT1621D: Self = Self::HT1621.with_crystal(false).with_external_clock(false);
    /// 32 x 8 in 64 pins, with every pin but a crystal's. It has no TONE ON.
    pub const HT1622: Self = Self::VK0256.with_tone_on(false);
    /// 32 x 8, with /RD, /IRQ and OSCI.
    pub const HT1622_LQFP52: Self = Self::HT1622.with_buzzer(false);
    /// 24 x 8, with /RD, /IRQ and OSCI. Addresses 48 to 63 reach no pin.
    pub const HT1622_LQFP44: Self = Self::HT1622_LQFP52;
    /// As [`HT1621B`](Self::HT1621B), with [`Timing::TM1621_AT_3V`] or [`Timing::TM1621_AT_5V`].
    pub const TM1621: Self = Self::HT1621B;
    /// The 28-pin TM1621B, not the later 32 x 4 one: as [`HT1621D`](Self::HT1621D), with the TM1621's timing.
    pub const TM1621B_OLD: Self = Self::HT1621D;
    /// 14 x 4, write-only, with the TM1621's timing. These are the addresses that reach pins.
    pub const TM1621D: Self = Self::write_only(Family::FourCom, 9, 14);
    /// As [`HT1622`](Self::HT1622), with [`Timing::TM1622`].
    pub const TM1622: Self = Self::HT1622;
    /// As [`HT1622_LQFP52`](Self::HT1622_LQFP52), with [`Timing::TM1622`].
    pub const TM1622_LQFP52: Self = Self::HT1622_LQFP52;
    /// As [`HT1622_LQFP44`](Self::HT1622_LQFP44), with [`Timing::TM1622`].
    pub const TM1622_LQFP44: Self = Self::HT1622_LQFP44;

    /// A part with /CS, /WR and DATA alone. The `with_` methods add pins.
    pub const fn write_only(family: Family, first_address: u8, nibbles: u8) -> Self {
        let (read, irq, buzzer, crystal, external_clock) = (false, false, false, false, false);
        let address_bits = LEAST_ADDRESS_BITS;
        Self {
            family,
            first_address,
            nibbles,
            address_bits,
            read,
            irq,
            buzzer,
            tone_on: true,
            crystal,
            external_clock,
        }
        .with_address_bits(address_bits)
    }

    /// The width of an address on the wire, for a part whose RAM is smaller than its die's.
    ///
    /// It is held between six and eight, and six becomes seven if the RAM reaches past address 63.
    /// Addresses past 127 can be used only with eight.
    pub const fn with_address_bits(self, bits: u8) -> Self {
        let fits_least = self.first_address.saturating_add(self.nibbles) <= 1 << LEAST_ADDRESS_BITS;
        let address_bits = match bits {
            ..=LEAST_ADDRESS_BITS if fits_least => LEAST_ADDRESS_BITS,
            MOST_ADDRESS_BITS.. => MOST_ADDRESS_BITS,
            _ => LEAST_ADDRESS_BITS + 1,
        };
        Self { address_bits, ..self }
    }

    /// Whether it has /RD.
    pub const fn with_read(self, read: bool) -> Self {
        Self { read, ..self }
    }

    /// Whether it has /IRQ, and so the time base and the watchdog.
    pub const fn with_irq(self, irq: bool) -> Self {
        Self { irq, ..self }
    }

    /// Whether it has BZ, with or without /BZ.
    pub const fn with_buzzer(self, buzzer: bool) -> Self {
        Self { buzzer, ..self }
    }

    /// Whether its die has TONE ON, as it does by default. Without, TONE 4k or TONE 2k starts the tone.
    pub const fn with_tone_on(self, tone_on: bool) -> Self {
        Self { tone_on, ..self }
    }

    /// Whether it takes a crystal.
    pub const fn with_crystal(self, crystal: bool) -> Self {
        Self { crystal, ..self }
    }

    /// Whether it takes a clock on OSCI.
    pub const fn with_external_clock(self, external_clock: bool) -> Self {
        Self { external_clock, ..self }
    }

    const fn with_all_but_crystal(self) -> Self {
        self.with_read(true).with_irq(true).with_buzzer(true).with_external_clock(true)
    }

    /// Its die's command set.
    pub const fn family(&self) -> Family {
        self.family
    }

    /// The addresses of its RAM.
    pub const fn addresses(&self) -> core::ops::Range<u8> {
        let end = self.first_address.saturating_add(self.nibbles);
        let reach = 2_u8.saturating_pow(self.address_bits as u32);
        self.first_address..if end > reach { reach } else { end }
    }

    /// Six, or seven for a RAM that reaches past address 63, unless
    /// [`with_address_bits`](Self::with_address_bits) asked for more.
    pub const fn address_bits(&self) -> u8 {
        self.address_bits
    }

    /// Whether it answers READ and READ-MODIFY-WRITE.
    pub const fn can_read(&self) -> bool {
        self.read
    }

    /// Whether it has /IRQ, and so the time base and the watchdog.
    pub const fn has_irq(&self) -> bool {
        self.irq
    }

    /// Whether it has BZ, with or without /BZ.
    pub const fn has_buzzer(&self) -> bool {
        self.buzzer
    }

    /// Whether it takes a crystal.
    pub const fn has_crystal(&self) -> bool {
        self.crystal
    }

    /// Whether it takes a clock on OSCI.
    pub const fn has_external_clock(&self) -> bool {
        self.external_clock
    }

    /// Whether `command` is in its table.
    pub const fn supports(&self, command: Command) -> bool {
        use Command::*;
        match command {
            SysDisable | SysEnable | LcdOff | LcdOn | ClockRc | Test | Normal => true,
            Bias(..) => matches!(self.family, Family::FourCom),
            TimerDisable | TimerEnable | WatchdogDisable | WatchdogEnable | ClearTimer | ClearWatchdog
            | IrqDisable | IrqEnable | Tap(_) => self.irq,
            ToneOff | Tone4k | Tone2k => self.buzzer,
            ToneOn => self.buzzer && self.tone_on,
            ClockCrystal => self.crystal,
            ClockExternal => self.external_clock,
        }
    }
}
