/// /CS set-up, hold and high time. Vinka gives only typical values, up to 250 ns; Holtek's like 8-COM
/// part needs up to 700 ns.
pub(crate) const DEFAULT_CS_NS: u32 = 1_000;

/// The least time that /WR and /RD stay high and stay low (VK1128C 10.3, VK0256 11.3), and the least
/// times around /CS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Timing {
    pub(crate) write_ns: u32,
    pub(crate) read_ns: u32,
    pub(crate) cs_setup_ns: u32,
    pub(crate) cs_hold_ns: u32,
    pub(crate) cs_high_ns: u32,
    pub(crate) samples_before_rise: bool,
}

impl Timing {
    /// Safe at every supply on Vinka's and Holtek's parts. The VK1056C needs it at 5 V too.
    pub const AT_3V: Self = Self::new(3_340, 6_670);
    /// For a supply of 5 V or more.
    pub const AT_5V: Self = Self::new(1_670, 3_340);

    /// The TM1621, its old 28-pin B and the TM1621D, at every supply. /CS stays high for 4 µs.
    pub const TM1621_AT_3V: Self = Self::new(1_670, 2_000).with_cs_ns(DEFAULT_CS_NS, DEFAULT_CS_NS, 4_000);
    /// The same parts, for a supply of 5 V or more.
    pub const TM1621_AT_5V: Self = Self { write_ns: 1_000, read_ns: 1_000, ..Self::TM1621_AT_3V };
    /// The TM1622, at every supply: its datasheet can be read to ask for these pulses at either.
    pub const TM1622: Self = Self::new(3_500, 6_700);

    /// Pulse widths of your own, in nanoseconds.
    pub const fn new(write_ns: u32, read_ns: u32) -> Self {
        Self {
            write_ns,
            read_ns,
            cs_setup_ns: DEFAULT_CS_NS,
            cs_hold_ns: DEFAULT_CS_NS,
            cs_high_ns: DEFAULT_CS_NS,
            samples_before_rise: false,
        }
    }

    /// /CS times of your own, in nanoseconds. Each is 1000 by default.
    ///
    /// Set-up runs from the fall of /CS to the first clock, hold from the last clock's rise to the rise
    /// of /CS, and high from there to the next frame. The last clock's high pulse counts toward hold.
    pub const fn with_cs_ns(self, setup_ns: u32, hold_ns: u32, high_ns: u32) -> Self {
        Self { cs_setup_ns: setup_ns, cs_hold_ns: hold_ns, cs_high_ns: high_ns, ..self }
    }

    /// Samples DATA just before /RD rises, for a chip that lets go of it then. By default it is sampled a whole
    /// pulse later, as Holtek advises; Vinka's datasheets do not say how long their chips hold a bit.
    pub const fn with_sample_before_rise(self, samples_before_rise: bool) -> Self {
        Self { samples_before_rise, ..self }
    }

    /// Vinka's and Holtek's timing for a supply in millivolts.
    pub const fn for_supply_mv(supply_mv: u16) -> Self {
        if supply_mv >= 5_000 { Self::AT_5V } else { Self::AT_3V }
    }

    /// The width of a /WR pulse, low or high.
    pub const fn write_ns(&self) -> u32 {
        self.write_ns
    }

    /// The width of a /RD pulse, low or high.
    pub const fn read_ns(&self) -> u32 {
        self.read_ns
    }

    /// The time from the fall of /CS to the first clock.
    pub const fn cs_setup_ns(&self) -> u32 {
        self.cs_setup_ns
    }

    /// The least time from the last clock's rise to the rise of /CS.
    pub const fn cs_hold_ns(&self) -> u32 {
        self.cs_hold_ns
    }

    /// The least time that /CS stays high between frames.
    pub const fn cs_high_ns(&self) -> u32 {
        self.cs_high_ns
    }
}
