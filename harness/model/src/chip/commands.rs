//! The command tables, as patterns.

use crate::Part;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Rc,
    Crystal,
    External,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    System(bool),
    Lcd(bool),
    Timer(bool),
    Watchdog(bool),
    Tone(bool),
    Irq(bool),
    ClearTimer,
    ClearWatchdog,
    Clock(Source),
    Drive {
        bias: u8,
        commons: u8,
    },
    HighTone(bool),
    /// The time base runs at 2 to this power, in hertz.
    Tap(u8),
    TestMode(bool),
}

use Action::*;

/// CLR WDT stands before CLR TIMER, whose pattern covers it too.
const TABLE: &[(&str, &[u8; 8], Action)] = &[
    ("sys-dis", b"00000000", System(false)),
    ("sys-en", b"00000001", System(true)),
    ("lcd-off", b"00000010", Lcd(false)),
    ("lcd-on", b"00000011", Lcd(true)),
    ("timer-dis", b"00000100", Timer(false)),
    ("wdt-dis", b"00000101", Watchdog(false)),
    ("timer-en", b"00000110", Timer(true)),
    ("wdt-en", b"00000111", Watchdog(true)),
    ("tone-off", b"00001000", Tone(false)),
    ("tone-on", b"00001001", Tone(true)),
    ("clr-wdt", b"0000111X", ClearWatchdog),
    ("clr-timer", b"000011XX", ClearTimer),
    ("xtal", b"000101XX", Clock(Source::Crystal)),
    ("rc", b"000110XX", Clock(Source::Rc)),
    ("ext", b"000111XX", Clock(Source::External)),
    ("bias2-com2", b"001000X0", Drive { bias: 2, commons: 2 }),
    ("bias2-com3", b"001001X0", Drive { bias: 2, commons: 3 }),
    ("bias2-com4", b"001010X0", Drive { bias: 2, commons: 4 }),
    ("bias3-com2", b"001000X1", Drive { bias: 3, commons: 2 }),
    ("bias3-com3", b"001001X1", Drive { bias: 3, commons: 3 }),
    ("bias3-com4", b"001010X1", Drive { bias: 3, commons: 4 }),
    ("tone-4k", b"010XXXXX", HighTone(true)),
    ("tone-2k", b"011XXXXX", HighTone(false)),
    ("irq-dis", b"100X0XXX", Irq(false)),
    ("irq-en", b"100X1XXX", Irq(true)),
    ("f1", b"101XX000", Tap(0)),
    ("f2", b"101XX001", Tap(1)),
    ("f4", b"101XX010", Tap(2)),
    ("f8", b"101XX011", Tap(3)),
    ("f16", b"101XX100", Tap(4)),
    ("f32", b"101XX101", Tap(5)),
    ("f64", b"101XX110", Tap(6)),
    ("f128", b"101XX111", Tap(7)),
    ("test", b"11100000", TestMode(true)),
    ("normal", b"11100011", TestMode(false)),
];

fn is_on(part: &Part, action: Action) -> bool {
    match action {
        System(_) | Lcd(_) | Clock(Source::Rc) | TestMode(_) => true,
        Timer(_) | Watchdog(_) | Irq(_) | ClearTimer | ClearWatchdog | Tap(_) => part.irq,
        Tone(true) if part.family.has_narrow_table => false,
        Tone(_) | HighTone(_) => part.buzzer,
        Clock(Source::Crystal) => part.crystal,
        Clock(Source::External) => part.external_clock,
        Drive { .. } => part.family.fixed_bias.is_none(),
    }
}

/// The names of the commands in this part's table.
pub fn names(part: &Part) -> impl Iterator<Item = &'static str> {
    TABLE.iter().filter(|&&(_, _, action)| is_on(part, action)).map(|&(name, ..)| name)
}

pub fn decode(part: &Part, code: u8) -> Option<(&'static str, Action)> {
    let fits =
        |pattern: &[u8; 8]| (0..8).all(|i| pattern[i] == b'X' || pattern[i] - b'0' == code >> (7 - i) & 1);
    let &(name, _, action) = TABLE.iter().find(|(_, pattern, _)| fits(pattern))?;
    let is_in_table = !part.family.has_narrow_table || is_narrow(code, action);
    (is_in_table && is_on(part, action)).then_some((name, action))
}

/// Whether Holtek's narrower table for its 8-COM part has this code too.
pub fn is_narrow(code: u8, action: Action) -> bool {
    match action {
        ClearTimer | ClearWatchdog => code & 0x01 != 0,
        HighTone(false) => code & 0x10 == 0,
        Tap(_) => code & 0x08 == 0,
        _ => true,
    }
}
