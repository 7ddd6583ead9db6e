//! Numbers and foreign text, made fit to read.

use segrig_driver::Command::{LcdOff, LcdOn, Tone2k, Tone4k, ToneOff, ToneOn};

use crate::fixtures::{Fitting, command_name};
pub use crate::results::{number, significant};

/// Spells out the characters that would steer a terminal, break a line or reverse the text.
pub fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// A message for the rig's user, made fit for a report's reader: a rig file's `supply_switch` becomes the supply
/// switch, `LcdOn` becomes LCD ON, and whatever else is in backticks gets plain quotes.
pub fn prose(text: &str) -> String {
    let mut text = text.to_owned();
    for key in Fitting::ALL.map(Fitting::key) {
        text = text.replace(&format!("`{key}`"), key).replace(key, &key.replace('_', " "));
    }
    // Goldens that users keep spell these commands as the driver does.
    for command in [LcdOff, LcdOn, ToneOff, ToneOn, Tone4k, Tone2k] {
        text = text.replace(&format!("{command:?}"), &command_name(command).to_uppercase().replace('-', " "));
    }
    text.replace('`', "\"")
}

pub fn limits(min: Option<f64>, max: Option<f64>) -> String {
    match (min, max) {
        (Some(min), Some(max)) if min == max => format!("= {}", number(min)),
        (Some(min), Some(max)) => format!("{} to {}", number(min), number(max)),
        (Some(min), None) => format!("≥ {}", number(min)),
        (None, Some(max)) => format!("≤ {}", number(max)),
        (None, None) => "none".to_owned(),
    }
}

/// Only a whole is shown as 100%, and only nothing as 0%: one bad unit in 10,000 must not round away.
pub fn percent(fraction: f64) -> String {
    let shown = if fraction > 0.0 && fraction < 1.0 { fraction.clamp(0.001, 0.999) } else { fraction };
    format!("{:.1}%", shown * 100.0)
}

/// "1 unit", "2 units".
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// The first `most` items, and how many more there are.
pub fn some_of<T: AsRef<str>>(items: &[T], most: usize) -> String {
    let shown = items.iter().take(most).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if items.len() > most { format!("{shown} and {} more", items.len() - most) } else { shown }
}

/// Sorts "U2" before "U10".
pub fn natural_key(text: &str) -> (String, usize, String) {
    let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = text[stem.len()..].trim_start_matches('0');
    (stem.to_owned(), digits.len(), digits.to_owned())
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(4000.0, "4000")]
    #[case(256_123.4, "256123")]
    #[case(0.031_25, "0.03125")]
    #[case(-1.234_567, "-1.2346")]
    #[case(9.999_999, "10")]
    #[case(3e-9, "3.00e-9")]
    fn numbers_keep_five_digits(#[case] value: f64, #[case] text: &str) {
        assert_eq!(number(value), text);
    }

    #[test]
    fn prose_has_no_backticks_and_no_keys_of_fitted_parts() {
        assert_eq!(
            prose("no `clock_out`, or `unwired`; with supply_sense"),
            "no clock out, or \"unwired\"; with supply sense"
        );
    }

    #[test]
    fn a_yield_with_a_failure_is_never_100_percent() {
        assert_eq!(percent(0.9999), "99.9%");
        assert_eq!(percent(1.0), "100.0%");
    }
}
