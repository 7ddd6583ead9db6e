//! One line of a reference: `name = value ± tolerance`.

use std::fmt;

use crate::results::significant;

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub name: String,
    /// Words and numbers. Each number in it may move by the tolerance, and no word may change.
    pub value: String,
    pub tolerance: Tolerance,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    /// The two add up.
    Within {
        percent: f64,
        absolute: f64,
    },
    Any,
}

impl Tolerance {
    pub const EXACT: Self = Self::Within { percent: 0.0, absolute: 0.0 };

    fn parse(text: &str) -> Option<Self> {
        if text.trim().eq_ignore_ascii_case("any") {
            return Some(Self::Any);
        }
        let (mut percent, mut absolute) = (0.0, 0.0);
        for term in text.split('+').map(str::trim) {
            let (number, sum) =
                term.strip_suffix('%').map_or((term, &mut absolute), |number| (number, &mut percent));
            *sum +=
                number.trim().parse().ok().filter(|number: &f64| (0.0..f64::INFINITY).contains(number))?;
        }
        Some(Self::Within { percent, absolute })
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Any => f.write_str("± any"),
            Self::Within { percent: 0.0, absolute } => write!(f, "± {absolute}"),
            Self::Within { percent, absolute: 0.0 } => write!(f, "± {percent}%"),
            Self::Within { percent, absolute } => write!(f, "± {percent}% + {absolute}"),
        }
    }
}

impl Entry {
    pub fn parse(line: &str) -> Result<Self, String> {
        let Some((name, rest)) = line.split_once('=').filter(|(name, _)| !name.trim().is_empty()) else {
            return Err("write `name = value ± tolerance`, or start a comment with #".to_owned());
        };
        let (value, tolerance) = match ["±", "+/-", "+-"].into_iter().find_map(|sign| rest.split_once(sign))
        {
            Some((value, text)) => {
                let cure = "write it without a unit, as in `± 3%`, `± 0.5`, `± 3% + 0.5` or `± any`";
                (
                    value,
                    Tolerance::parse(text)
                        .ok_or_else(|| format!("`{}` is no tolerance: {cure}", text.trim()))?,
                )
            }
            None => (rest, Tolerance::EXACT),
        };
        Ok(Self { name: name.trim().to_owned(), value: value.trim().to_owned(), tolerance })
    }

    pub fn admits(&self, value: &str) -> bool {
        let Tolerance::Within { percent, absolute } = self.tolerance else { return true };
        let holds = |(stored, new): (&str, &str)| match (stored.parse::<f64>(), new.parse::<f64>()) {
            (Ok(stored), Ok(new)) => (new - stored).abs() <= stored.abs() * percent / 100.0 + absolute,
            _ => stored == new,
        };
        words(&self.value).count() == words(value).count() && words(&self.value).zip(words(value)).all(holds)
    }

    pub fn describe_move(&self, value: &str) -> String {
        let numbers = |text| Vec::from_iter(words(text).filter_map(|word| word.parse::<f64>().ok()));
        let by = match (&numbers(&self.value)[..], &numbers(value)[..]) {
            (&[old], &[new]) if old != 0.0 => {
                let percent = 100.0 * (new - old) / old.abs();
                format!(", by {}{}%", if percent > 0.0 { "+" } else { "" }, significant(percent, 3))
            }
            _ => String::new(),
        };
        let allowed = if self.tolerance == Tolerance::EXACT {
            String::new()
        } else {
            format!(" (allowed: {})", self.tolerance)
        };
        format!("{} moved from {} to {value}{by}{allowed}", self.name, self.value)
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name, self.value)?;
        if self.tolerance == Tolerance::EXACT { Ok(()) } else { write!(f, " {}", self.tolerance) }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("a = 200 Hz ± 3%", "206 Hz", "193.9 Hz")]
    #[case("a=200 Hz+/-3 %+1", "207 Hz", "207.1 Hz")]
    #[case("a = -0.2 µA ± 0.5", "0.3 µA", "0.3 mA")]
    #[case("4: times = 4.00, 3.50 ± 0.1", "3.95, 3.55", "4.00, 4.00")]
    #[case("a = 0", "0", "1")]
    #[case("a = 3 V ± 50%", "4 V", "no signal")]
    #[case("a = 3 V ± 50%", "2 V", "NaN V")]
    fn each_number_may_move_by_the_tolerance(#[case] line: &str, #[case] holds: &str, #[case] moved: &str) {
        let entry = Entry::parse(line).unwrap();
        assert!(entry.admits(holds) && !entry.admits(moved));
        assert_eq!(Entry::parse(&entry.to_string()).unwrap(), entry);
    }

    #[test]
    fn any_admits_other_words_too() {
        assert!(Entry::parse("a = yes ± Any").unwrap().admits("no"));
    }

    #[rstest]
    fn a_line_that_makes_no_sense_is_refused(
        #[values("a 1", "= 1", "a = 1 ±", "a = 1 ± -1", "a = 1 ± 3 Hz", "a = 1 ± inf", "a = 1 ± 0,5")]
        line: &str,
    ) {
        assert!(Entry::parse(line).is_err());
    }
}
