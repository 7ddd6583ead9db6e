//! What the model holds against a driver and the decoder does not judge: who drives DATA, and the times
//! around each edge. Only what a datasheet of the part forbids is a violation.

use segrig_decode::time::{Picos, Span};
use segrig_decode::{Finding, Rule};
use segrig_model::{Family, Interval, OVERLAP, Objection, ReadBit, Stated};

use crate::board::picos;

const CONTENTION: Rule = Rule::violation("contention");
const OVERLAPPING_CLOCKS: Rule = Rule::violation("overlapping-clocks");
const EARLY_TURNAROUND: Rule = Rule::note("early-turnaround");
const EARLY_SAMPLE: Rule = Rule::note("early-sample");
const LATE_SAMPLE: Rule = Rule::note("late-sample");

/// None for what the decoder names too.
pub fn of_objection(family: &Family, objection: &Objection, rd_is_low: bool) -> Option<Finding> {
    let at = picos(objection.at_ns);
    if let Some((interval, ns)) = objection.measured_ns {
        return of_interval(family, at, interval, ns);
    }
    match objection.rule {
        segrig_model::Rule::Contention if rd_is_low => {
            Some(CONTENTION.at(at, "DATA is driven against the chip while /RD is low: make the pin an input first"))
        }
        segrig_model::Rule::Contention => Some(EARLY_TURNAROUND.at(
            at,
            "DATA is driven after a read, while this chip still drives it. No datasheet says when it lets go: \
             lower /WR or raise /CS first, and wait 1 µs",
        )),
        _ if objection.what == OVERLAP => Some(OVERLAPPING_CLOCKS.at(at, "/RD and /WR are low together")),
        _ => None,
    }
}

fn of_interval(family: &Family, at: Picos, interval: Interval, ns: u64) -> Option<Finding> {
    let (name, what) = match interval {
        Interval::CsSetUp => ("short-cs-set-up", "the set-up time of /CS"),
        Interval::CsHold => ("short-cs-hold", "the hold time of /CS"),
        Interval::CsHigh => ("short-cs-high", "the high time of /CS"),
        Interval::DataSetUp => ("short-data-set-up", "the set-up time of DATA"),
        Interval::DataHold => ("short-data-hold", "the hold time of DATA"),
        Interval::WrPulse => ("long-wr-pulse", "a pulse of /WR"),
    };
    let (rule, figure, stated_ns) = match (interval, family.stated(interval)?) {
        // The decoder names this one.
        (Interval::CsHigh, Stated::Limit(_)) => return None,
        (Interval::WrPulse, Stated::Limit(most)) if ns > most => {
            (Rule::violation(name), "the maximum is", most)
        }
        (Interval::WrPulse, _) => return None,
        (_, Stated::Limit(least)) if ns < least => (Rule::violation(name), "the minimum is", least),
        (_, Stated::Typical(usual)) if ns < usual => {
            (Rule::note(name), "the datasheets give no minimum, but a typical", usual)
        }
        _ => return None,
    };
    let measured = if ns == 0 { "0 ns".to_owned() } else { Span(picos(ns)).to_string() };
    Some(rule.at(at, format!("{what} is {measured}, and {figure} {}", Span(picos(stated_ns)))))
}

/// The firmware looks at DATA during a read.
pub fn of_sample(at: Picos, bit: ReadBit) -> Option<Finding> {
    match bit {
        ReadBit::Out => None,
        ReadBit::Coming => Some(EARLY_SAMPLE.at(
            at,
            "DATA is sampled before this chip has put the bit out: wait for the minimum pulse of /RD",
        )),
        ReadBit::Gone => Some(LATE_SAMPLE.at(
            at,
            "DATA is sampled after this chip has let go of it. Its datasheet does not say that a bit outlasts the \
             pulse: sample just before /RD rises",
        )),
    }
}

/// Whether `new` adds nothing to a frame that has `old`.
pub fn covers(old: &Finding, new: &Finding) -> bool {
    old.rule == new.rule || (old.rule, new.rule) == (CONTENTION, EARLY_TURNAROUND)
}
