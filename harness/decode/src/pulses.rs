//! The widths of one clock's pulses within one frame.

use super::finding::{Finding, Rule, counted};
use super::resolution::Resolution;
use super::time::{Picos, Span};

pub struct Pulses {
    pin: &'static str,
    rule: Rule,
    least: Picos,
    is_inferred: bool,
    resolution: Resolution,
    last_edge: Option<Picos>,
    short: Option<Group>,
    doubtful: Option<Group>,
}

/// A fast driver breaks the rule at every edge, so a frame's pulses make one finding.
struct Group {
    first_at: Picos,
    count: u64,
    shortest: Picos,
    shortest_is_high: bool,
}

impl Pulses {
    pub fn new(
        pin: &'static str,
        rule: Rule,
        least: Picos,
        is_inferred: bool,
        resolution: Resolution,
    ) -> Self {
        Self { pin, rule, least, is_inferred, resolution, last_edge: None, short: None, doubtful: None }
    }

    /// Whether the clock has moved since the frame opened.
    pub fn has_moved(&self) -> bool {
        self.last_edge.is_some()
    }

    pub fn edge(&mut self, at: Picos, rose: bool) {
        let Some(first_at) = self.last_edge.replace(at) else { return };
        let (width, step) = (at - first_at, self.resolution.step);
        // The true width is less than a step away from the measured one.
        let group = if width <= self.least - step {
            &mut self.short
        } else if width < self.least || width <= step {
            &mut self.doubtful
        } else {
            return;
        };
        let group =
            group.get_or_insert(Group { first_at, count: 0, shortest: Picos::MAX, shortest_is_high: false });
        group.count += 1;
        if width < group.shortest {
            (group.shortest, group.shortest_is_high) = (width, !rose);
        }
    }

    /// Adds the frame's findings to `findings`, and starts afresh.
    pub fn close(&mut self, findings: &mut Vec<Finding>) {
        let Self { pin, least, resolution, .. } = *self;
        self.last_edge = None;
        let doubtful = self.doubtful.take();
        if let Some(Group { first_at, count, shortest, shortest_is_high }) = self.short.take() {
            let level = if shortest_is_high { "high" } else { "low" };
            let message = format!(
                "{pin} is {level} for {}, and the minimum is {} ({} in this frame)",
                Span(shortest),
                Span(least),
                counted(count, "short pulse")
            );
            findings.push(self.rule.at(first_at, message).unless_inferred(self.is_inferred, "timing"));
            if shortest > least - resolution.coarsest {
                let message = format!(
                    "the edges would also fit samples {} apart, too coarse to show this fault: if the capture \
                     was sampled, give --samplerate",
                    Span(resolution.coarsest)
                );
                findings.push(Rule::RESOLUTION_ASSUMED.at(first_at, message));
                // Once is enough: it is a doubt about the capture, not about the frame.
                self.resolution.coarsest = resolution.step;
            }
        } else if let Some(Group { first_at, shortest, .. }) = doubtful {
            let message = format!(
                "a {pin} pulse measures {} ± {}, and the minimum is {}: sample faster, or give the true \
                 --samplerate, to judge it",
                Span(shortest),
                Span(resolution.step),
                Span(least)
            );
            findings.push(Rule::TIMING_UNRESOLVED.at(first_at, message));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::Script;

    #[test]
    fn a_pulse_that_is_short_by_an_inferred_limit_is_a_note() {
        let rushed = |part| Script { pulse_ns: 3_000, ..Script::new(part, "[100 000000010]") }.rules();
        assert_eq!([rushed("VK1056C"), rushed("VK1056B")], ["short-wr-pulse", "(short-wr-pulse)"]);
    }
}
