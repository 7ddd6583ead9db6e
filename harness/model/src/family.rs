//! Each die's figures, from its datasheet.

use crate::Interval;

/// The least, the typical and the greatest value at 3 V, then at 5 V.
pub(crate) type Row = [[f64; 3]; 2];

#[derive(Debug, PartialEq)]
pub struct Family {
    pub name: &'static str,
    pub(crate) commons: u8,
    pub(crate) clock: Clock,
    /// None where commands set bias and duty.
    pub(crate) fixed_bias: Option<u8>,
    /// Clock cycles in each COM's slot, under each reading of the datasheet.
    pub(crate) slot_cycles: &'static [f64],
    /// The least time around each edge of /CS.
    pub(crate) cs_guard_ns: u64,
    /// The minimum time that /CS stays high between frames.
    pub(crate) cs_high_ns: u64,
    /// The minimum time that DATA stays after /WR rises.
    pub(crate) data_hold_ns: u64,
    /// The limits that its own datasheet sets on those times.
    pub(crate) limits_ns: &'static [(Interval, u64)],
    /// The minimum /WR and /RD pulses at 3 V, then at 5 V.
    pub(crate) pulses_ns: [(u64, u64); 2],
    pub(crate) pull_up_kohm: Row,
    /// The least current that a COM pin and a SEG pin sink and source, 0.3 V from the rail.
    pub(crate) lcd_drive_ua: [[f64; 2]; 2],
    /// The datasheets give no least current, so those are ours.
    pub(crate) operating_ua: Row,
    pub(crate) lcd_off_ua: Row,
    pub(crate) crystal_ua: Option<Row>,
    pub(crate) external_ua: Row,
    pub(crate) standby_ua: Row,
    /// Holtek's like part differs from Vinka's table, and a chip may follow either.
    pub(crate) may_follow_holtek: bool,
    /// Its table is Holtek's 8-COM one: narrower codes, and no TONE ON.
    pub(crate) has_narrow_table: bool,
    /// Its datasheet is not known to say that an external clock runs on after SYS DIS.
    pub(crate) may_stop_external_clock: bool,
    /// Its datasheet advises reading a bit after /RD has risen, so it cannot let go of DATA then.
    pub(crate) holds_data_past_rd: bool,
    /// /RD and /WR must not be low together, and after TEST it takes nothing but NORMAL.
    pub(crate) has_tm1622_rules: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    /// The RC oscillator, before the prescaler.
    pub rc_hz: Row,
    pub prescaler: f64,
}

pub(crate) static FOUR_COM: Family = Family {
    name: "4-com",
    commons: 4,
    clock: Clock { rc_hz: [[179_200.0, 256_000.0, 332_800.0]; 2], prescaler: 8.0 },
    fixed_bias: None,
    slot_cycles: &[128.0],
    // Vinka gives only typical times, so this is Holtek's 8-COM part's.
    cs_guard_ns: 700,
    cs_high_ns: 700,
    data_hold_ns: 120,
    limits_ns: &[],
    pulses_ns: [(3_340, 6_670), (1_670, 3_340)],
    pull_up_kohm: [[40.0, 80.0, 150.0], [30.0, 60.0, 100.0]],
    lcd_drive_ua: [[80.0, 80.0], [60.0, 40.0]],
    operating_ua: [[40.0, 150.0, 300.0], [80.0, 300.0, 600.0]],
    lcd_off_ua: [[10.0, 30.0, 40.0], [20.0, 60.0, 80.0]],
    crystal_ua: Some([[15.0, 60.0, 120.0], [25.0, 100.0, 240.0]]),
    external_ua: [[25.0, 100.0, 200.0], [50.0, 200.0, 400.0]],
    standby_ua: [[0.0, 0.1, 5.0], [0.0, 0.3, 10.0]],
    may_follow_holtek: false,
    has_narrow_table: false,
    may_stop_external_clock: false,
    holds_data_past_rd: false,
    has_tm1622_rules: false,
};

pub(crate) static EIGHT_COM: Family = Family {
    name: "8-com",
    commons: 8,
    clock: Clock { rc_hz: [[22_000.0, 32_000.0, 40_000.0], [24_000.0, 32_000.0, 40_000.0]], prescaler: 1.0 },
    fixed_bias: Some(4),
    slot_cycles: &[64.0, 62.5, 512.0, 500.0],
    cs_guard_ns: 700,
    cs_high_ns: 700,
    data_hold_ns: 120,
    limits_ns: &[],
    pulses_ns: [(3_340, 6_670), (1_670, 3_340)],
    pull_up_kohm: [[100.0, 200.0, 300.0], [50.0, 100.0, 150.0]],
    lcd_drive_ua: [[15.0, 15.0], [15.0, 6.0]],
    operating_ua: [[20.0, 80.0, 210.0], [40.0, 135.0, 415.0]],
    lcd_off_ua: [[2.0, 8.0, 30.0], [5.0, 20.0, 55.0]],
    crystal_ua: None,
    external_ua: [[20.0, 70.0, 210.0], [40.0, 120.0, 415.0]],
    standby_ua: [[0.0, 1.0, 8.0], [0.0, 2.0, 16.0]],
    may_follow_holtek: true,
    has_narrow_table: false,
    may_stop_external_clock: true,
    holds_data_past_rd: false,
    has_tm1622_rules: false,
};

pub(crate) static HT1621: Family = Family {
    name: "ht1621",
    crystal_ua: Some([[15.0, 60.0, 120.0], [25.0, 120.0, 240.0]]),
    may_stop_external_clock: true,
    holds_data_past_rd: true,
    ..FOUR_COM
};

pub(crate) static TM1621: Family = Family {
    name: "tm1621",
    cs_high_ns: 4_000,
    limits_ns: &[(Interval::CsHigh, 4_000)],
    // Half a period of 300 kHz and of 500 kHz. A bit takes 2 µs and 1 µs to come out on DATA.
    pulses_ns: [(1_667, 2_000), (1_000, 1_000)],
    holds_data_past_rd: false,
    ..HT1621
};

pub(crate) static HT1622: Family = Family {
    name: "ht1622",
    clock: Clock { rc_hz: [[24_000.0, 32_000.0, 40_000.0]; 2], prescaler: 1.0 },
    slot_cycles: &[64.0, 62.5],
    data_hold_ns: 500,
    limits_ns: &[
        (Interval::CsSetUp, 500),
        (Interval::CsHold, 700),
        (Interval::CsHigh, 500),
        (Interval::DataSetUp, 60),
        (Interval::DataHold, 500),
        (Interval::WrPulse, 125_000),
    ],
    may_follow_holtek: false,
    has_narrow_table: true,
    holds_data_past_rd: true,
    ..EIGHT_COM
};

pub(crate) static TM1622: Family = Family {
    name: "tm1622",
    // The datasheet can be read to ask for these at either supply.
    pulses_ns: [(3_500, 6_700); 2],
    limits_ns: &[(Interval::CsHigh, 500), (Interval::WrPulse, 125_000)],
    // It gives no value, so this is ours, and wider than any other part's.
    pull_up_kohm: [[20.0, 100.0, 400.0]; 2],
    // Its figures are for 0.5 V from the rail, and are scaled to 0.3 V.
    lcd_drive_ua: [[246.0, 72.0], [168.0, 66.0]],
    operating_ua: [[25.0, 100.0, 300.0], [40.0, 150.0, 500.0]],
    external_ua: [[12.0, 50.0, 120.0], [30.0, 120.0, 240.0]],
    standby_ua: [[0.0, 1.0, 5.0], [0.0, 1.5, 10.0]],
    holds_data_past_rd: false,
    has_tm1622_rules: true,
    ..HT1622
};

/// What the datasheets say of a time, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stated {
    Limit(u64),
    /// The figure of Vinka's datasheets and the HT1621's.
    Typical(u64),
}

impl Family {
    /// Of the RC oscillator, and of a clock on OSCI.
    pub fn nominal_clock_hz(&self) -> f64 {
        self.clock.rc_hz[0][1]
    }

    pub fn stated(&self, interval: Interval) -> Option<Stated> {
        let limit = self.limits_ns.iter().find(|&&(limited, _)| limited == interval);
        limit.map(|&(_, ns)| Stated::Limit(ns)).or(match interval {
            Interval::CsSetUp | Interval::CsHold => Some(Stated::Typical(100)),
            Interval::CsHigh => Some(Stated::Typical(250)),
            Interval::DataSetUp | Interval::DataHold => Some(Stated::Typical(120)),
            Interval::WrPulse => None,
        })
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        [&FOUR_COM, &EIGHT_COM, &HT1621, &TM1621, &HT1622, &TM1622]
            .into_iter()
            .find(|family| family.name == name)
    }
}
