//! Which channel of a capture is which pin.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Error, Result, bail, ensure};
use segrig_decode::Pin;

use crate::fixtures::nearest_hint;

fn is_required(pin: Pin) -> bool {
    !matches!(pin, Pin::Rd | Pin::Vdd)
}

/// What a pin is called on a board that drives it from an SPI peripheral, and then the names that are less sure.
fn aliases(pin: Pin) -> [&'static [&'static str]; 2] {
    match pin {
        Pin::Cs => [&["ss", "ce", "chipselect"], &["select", "enable"]],
        Pin::Wr => [&["sck", "sclk", "clk", "clock", "write"], &["scl"]],
        Pin::Rd => [&["read"], &[]],
        Pin::Data => [&["dat", "dio", "sdio", "din", "mosi", "copi", "sda"], &["sdi", "si", "da"]],
        Pin::Vdd => [&[], &[]],
    }
}

/// How well a channel's name fits a pin, the best lowest: `nCS`, then `LCD_CS`, then `SS`, then `SPI_SS`.
fn fit(pin: Pin, channel: &str) -> Option<usize> {
    let (whole, lower) = (plain(channel), channel.to_lowercase());
    let is = |name: &&str| without_bar(&whole, name);
    // A wrong supply channel would hide frames, so `VDD_EN` and the like are not taken for it.
    let has = |name: &&str| {
        pin != Pin::Vdd && lower.split(|c: char| !c.is_alphanumeric()).any(|word| without_bar(word, name))
    };
    let (own, [usual, unsure]) = (pin.name().to_lowercase(), aliases(pin));
    [&[own.as_str()], usual, unsure]
        .into_iter()
        .flat_map(|names| [names.iter().any(is), names.iter().any(has)])
        .position(|fits| fits)
}

/// Of a channel that has only the analyser's name, such as `Channel 3` or `DIO 3`.
fn number(name: &str) -> Option<u32> {
    let name = plain(name);
    ["channel", "ch", "dio", "d", ""].iter().find_map(|prefix| name.strip_prefix(prefix)?.parse().ok())
}

/// Lower case, letters and digits only.
fn plain(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Whether `word` is `name`, with or without a mark for active low.
fn without_bar(word: &str, name: &str) -> bool {
    word.strip_suffix(name).is_some_and(|prefix| ["", "n", "not"].contains(&prefix))
        || word.strip_prefix(name).is_some_and(|suffix| ["n", "b", "l", "bar"].contains(&suffix))
}

pub struct Channel {
    pub name: String,
    /// With its scopes, in a VCD.
    pub path: String,
    /// Its column, bit or code. Two names for one signal share it.
    pub signal: usize,
}

impl Channel {
    pub fn new(name: &str, signal: usize) -> Self {
        Self { name: name.to_owned(), path: name.to_owned(), signal }
    }

    /// How well it fits a name in `--map`, the best lowest. `3` and `D3` also find `Channel 3`.
    fn fit(&self, wanted: &str) -> Option<usize> {
        [
            self.path == wanted,
            self.name == wanted,
            plain(&self.path) == plain(wanted) || plain(&self.name) == plain(wanted),
            number(wanted).is_some() && number(wanted) == number(&self.name),
        ]
        .iter()
        .position(|&fits| fits)
    }
}

/// The channels that the user named, written `CS=D0,WR=D1,DATA=D2`.
#[derive(Clone, Debug, Default)]
pub struct ChannelMap([Option<String>; 5]);

impl FromStr for ChannelMap {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut map = Self::default();
        for entry in text.split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
            let (key, channel) =
                entry.split_once('=').filter(|(_, channel)| !channel.trim().is_empty()).with_context(
                    || format!("`{entry}` is not PIN=CHANNEL: write it like CS=D0,WR=D1,DATA=D2"),
                )?;
            let Some(pin) = Pin::ALL.into_iter().find(|pin| fit(*pin, key) == Some(0)) else {
                bail!("`{key}` is not a pin: write PIN=CHANNEL, where PIN is CS, WR, DATA, RD or VDD");
            };
            let earlier = map.0[pin as usize].replace(channel.trim().to_owned());
            ensure!(earlier.is_none(), "{} is given twice: remove one", pin.name());
        }
        Ok(map)
    }
}

/// The pins that a capture has, each with its channel's name and signal.
pub struct Wiring(Vec<(Pin, String, usize)>);

impl Wiring {
    pub fn find(channels: &[Channel], map: &ChannelMap) -> Result<Self> {
        ensure!(
            channels.len() >= 3,
            too_few(&Vec::from_iter(channels.iter().map(|channel| &channel.name[..])))
        );
        let mut wiring = Self(Vec::new());
        for (pin, wanted) in Pin::ALL.into_iter().zip(&map.0) {
            let Some(wanted) = wanted else { continue };
            if !is_required(pin) && wanted.eq_ignore_ascii_case("none") {
                continue;
            }
            let Some(channel) = best(pin, channels.iter(), |channel| channel.fit(wanted))? else {
                let hint = nearest_hint(wanted, channels.iter().map(|channel| &channel.name));
                bail!("it has no channel `{wanted}`: {hint} It has {}", listed(channels.iter(), |c| &c.name));
            };
            if let Some(other) = wiring.pin_of(channel.signal) {
                bail!(
                    "--map gives `{}` to both {} and {}: correct one",
                    channel.name,
                    other.name(),
                    pin.name()
                );
            }
            wiring.0.push((pin, channel.name.clone(), channel.signal));
        }

        let mut missing = Vec::new();
        for pin in Pin::ALL.into_iter().filter(|&pin| map.0[pin as usize].is_none()) {
            let free = channels.iter().filter(|channel| wiring.pin_of(channel.signal).is_none());
            // WaveForms calls every channel DIO.
            let free = free.filter(|channel| number(&channel.name).is_none());
            match best(pin, free, |channel| fit(pin, &channel.name))? {
                Some(channel) => wiring.0.push((pin, channel.name.clone(), channel.signal)),
                None if is_required(pin) => missing.push(pin.name()),
                None => {}
            }
        }
        if !missing.is_empty() {
            let example: Vec<_> = missing.iter().map(|pin| format!("{pin}=CHANNEL")).collect();
            bail!(
                "no channel is named like {}: say which is which with --map {}. It has {}",
                missing.join(" or "),
                example.join(","),
                listed(channels.iter(), |channel| &channel.name)
            );
        }
        wiring.0.sort_by_key(|&(pin, ..)| pin as u8);
        Ok(wiring)
    }

    fn pin_of(&self, signal: usize) -> Option<Pin> {
        self.signals().find_map(|(pin, wired)| (wired == signal).then_some(pin))
    }

    pub fn has_rd(&self) -> bool {
        self.signals().any(|(pin, _)| pin == Pin::Rd)
    }

    pub fn signals(&self) -> impl Iterator<Item = (Pin, usize)> {
        self.0.iter().map(|&(pin, _, signal)| (pin, signal))
    }

    /// Each pin's name with its channel's.
    pub fn names(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.0.iter().map(|(pin, name, _)| (pin.name(), name.as_str()))
    }
}

impl fmt::Display for Wiring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.names().map(|(pin, channel)| format!("{pin}={channel}")).collect();
        f.write_str(&pairs.join(", "))
    }
}

/// The error for a capture whose only logic channels are these.
pub fn too_few(names: &[&str]) -> String {
    let has = match names {
        [] => "no logic channel".to_owned(),
        [only] => format!("one channel, `{only}`"),
        [first, second, ..] => format!("two channels, `{first}` and `{second}`"),
    };
    format!(
        "it has {has}, and three are needed: export /CS, /WR and DATA, each as a logic channel of its own"
    )
}

/// The channel that fits best. A tie is the user's to settle.
fn best<'a>(
    pin: Pin,
    channels: impl Iterator<Item = &'a Channel>,
    fit: impl Fn(&Channel) -> Option<usize>,
) -> Result<Option<&'a Channel>> {
    let mut fitting: Vec<_> = channels.filter_map(|channel| Some((fit(channel)?, channel))).collect();
    let Some(&(best_fit, best)) = fitting.iter().min_by_key(|(fit, _)| *fit) else { return Ok(None) };
    fitting.retain(|&(fit, _)| fit == best_fit);
    if fitting.iter().any(|(_, channel)| channel.signal != best.signal) {
        let (pin, names) =
            (pin.name(), listed(fitting.iter().map(|&(_, channel)| channel), |channel| &channel.path));
        bail!("{pin} could be any of {names}: choose with --map {pin}=CHANNEL");
    }
    Ok(Some(best))
}

fn listed<'a>(channels: impl ExactSizeIterator<Item = &'a Channel>, name: fn(&Channel) -> &String) -> String {
    const MOST: usize = 32;
    let count = channels.len();
    let names =
        channels.take(MOST).map(|channel| format!("`{}`", name(channel))).collect::<Vec<_>>().join(", ");
    if count <= MOST { names } else { format!("{names} and {} more", count - MOST) }
}
