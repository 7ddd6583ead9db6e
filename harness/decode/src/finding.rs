//! Violations and notes.

use super::time::Picos;

/// The name is stable: scripts match on it, and `docs/decode.md` lists it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule {
    pub name: &'static str,
    pub is_violation: bool,
}

impl Rule {
    pub const SHORT_WR_PULSE: Self = Self::violation("short-wr-pulse");
    pub const SHORT_RD_PULSE: Self = Self::violation("short-rd-pulse");
    pub const SHORT_CS_HIGH: Self = Self::violation("short-cs-high");
    pub const MISSING_NINTH_BIT: Self = Self::violation("missing-ninth-bit");
    pub const FRAME_CUT_SHORT: Self = Self::violation("frame-cut-short");
    pub const UNKNOWN_ID: Self = Self::violation("unknown-id");
    pub const UNKNOWN_COMMAND: Self = Self::violation("unknown-command");
    pub const UNSUPPORTED_COMMAND: Self = Self::violation("unsupported-command");
    pub const UNSUPPORTED_READ: Self = Self::violation("unsupported-read");
    pub const ADDRESS_OUT_OF_RANGE: Self = Self::violation("address-out-of-range");
    pub const STRAY_CLOCK: Self = Self::violation("stray-clock");
    pub const UNDEFINED_DATA: Self = Self::violation("undefined-data");

    pub const PADDING: Self = Self::note("padding");
    pub const EMPTY_FRAME: Self = Self::note("empty-frame");
    pub const PARTIAL_FRAME: Self = Self::note("partial-frame");
    pub const TIMING_UNRESOLVED: Self = Self::note("timing-unresolved");
    pub const RESOLUTION_ASSUMED: Self = Self::note("resolution-assumed");
    pub const DATA_AT_EDGE: Self = Self::note("data-at-edge");
    pub const RD_NOT_CAPTURED: Self = Self::note("rd-not-captured");
    pub const TEST_MODE: Self = Self::note("test-mode");
    pub const SUPPLY_OFF: Self = Self::note("supply-off");
    pub const NOTHING_DECODED: Self = Self::note("nothing-decoded");
    pub const NEEDLESS_COMMAND: Self = Self::note("needless-command");
    pub const CLEARS_FAMILY_RAM: Self = Self::note("clears-family-ram");

    pub const NO_SYS_EN: Self = Self::note("no-sys-en");
    pub const NO_LCD_ON: Self = Self::note("no-lcd-on");
    pub const DISPLAY_OFF: Self = Self::note("display-off");
    pub const ROWS_NOT_DRIVEN: Self = Self::note("rows-not-driven");
    pub const NO_BIAS: Self = Self::note("no-bias");
    pub const BIAS_BEFORE_SYS_DIS: Self = Self::note("bias-before-sys-dis");
    pub const RAM_NOT_CLEARED: Self = Self::note("ram-not-cleared");
    pub const WRONG_SPI_PHASE: Self = Self::note("wrong-spi-phase");
    pub const OTHER_ADDRESS_WIDTH: Self = Self::note("other-address-width");
    pub const SHIFTED_COMMANDS: Self = Self::note("shifted-commands");

    pub const fn violation(name: &'static str) -> Self {
        Self { name, is_violation: true }
    }

    pub const fn note(name: &'static str) -> Self {
        Self { name, is_violation: false }
    }

    /// What a listing calls it.
    pub fn label(self) -> &'static str {
        if self.is_violation { "VIOLATION" } else { "note" }
    }

    pub fn at(self, at: Picos, message: impl Into<String>) -> Finding {
        Finding { rule: self, at, message: message.into(), is_inferred: false }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: Rule,
    pub at: Picos,
    pub message: String,
    /// It would be a violation, but rests on something that no datasheet of the part states.
    pub is_inferred: bool,
}

impl Finding {
    /// Makes a violation a note if `fact`, which it was judged by, is inferred.
    pub fn unless_inferred(mut self, is_inferred: bool, fact: &str) -> Self {
        if is_inferred && self.rule.is_violation {
            (self.rule.is_violation, self.is_inferred) = (false, true);
            self.message += &format!("; only a note, as this part's {fact} is inferred");
        }
        self
    }
}

/// "1 bit", "2 bits".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
