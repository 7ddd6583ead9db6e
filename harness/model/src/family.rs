//! Each die's figures, from its datasheet.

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
    pull_up_kohm: [[40.0, 80.0, 150.0], [30.0, 60.0, 100.0]],
    lcd_drive_ua: [[80.0, 80.0], [60.0, 40.0]],
    operating_ua: [[40.0, 150.0, 300.0], [80.0, 300.0, 600.0]],
    lcd_off_ua: [[10.0, 30.0, 40.0], [20.0, 60.0, 80.0]],
    crystal_ua: Some([[15.0, 60.0, 120.0], [25.0, 100.0, 240.0]]),
    external_ua: [[25.0, 100.0, 200.0], [50.0, 200.0, 400.0]],
    standby_ua: [[0.0, 0.1, 5.0], [0.0, 0.3, 10.0]],
    may_follow_holtek: false,
};

pub(crate) static EIGHT_COM: Family = Family {
    name: "8-com",
    commons: 8,
    clock: Clock { rc_hz: [[22_000.0, 32_000.0, 40_000.0], [24_000.0, 32_000.0, 40_000.0]], prescaler: 1.0 },
    fixed_bias: Some(4),
    slot_cycles: &[64.0, 62.5, 512.0, 500.0],
    cs_guard_ns: 700,
    pull_up_kohm: [[100.0, 200.0, 300.0], [50.0, 100.0, 150.0]],
    lcd_drive_ua: [[15.0, 15.0], [15.0, 6.0]],
    operating_ua: [[20.0, 80.0, 210.0], [40.0, 135.0, 415.0]],
    lcd_off_ua: [[2.0, 8.0, 30.0], [5.0, 20.0, 55.0]],
    crystal_ua: None,
    external_ua: [[20.0, 70.0, 210.0], [40.0, 120.0, 415.0]],
    standby_ua: [[0.0, 1.0, 8.0], [0.0, 2.0, 16.0]],
    may_follow_holtek: true,
};

impl Family {
    pub fn named(name: &str) -> Option<&'static Self> {
        [&FOUR_COM, &EIGHT_COM].into_iter().find(|family| family.name == name)
    }
}
