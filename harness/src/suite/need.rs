//! What a test needs of the chip and the rig.

use crate::fixtures::{Drive, Feature, Fitting, RigFile, suits_logic_inputs};

/// Something that a test cannot run without, for [`Bench::has`](crate::Bench::has) and
/// [`Bench::require`](crate::Bench::require). A [`Feature`] or a [`Fitting`] converts into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// The chip has these pins, and the rig file does not list them as unwired.
    Feature(Feature),
    /// The rig has this part.
    Fitting(Fitting),
    /// The rig sees the LCD pins.
    LcdPins,
    /// The RAM can be seen, by READ or on the LCD pins.
    RamView,
    /// Some pin shows the clock.
    Clock,
    /// The rig sees the pull-ups of the bus pins.
    PullUps,
    /// The chip has no /RD, or that pin is unwired.
    WriteOnly,
    /// The chip offers this duty and bias.
    Drive(Drive),
    /// The chip file has a limit of this name.
    Limit(&'static str),
}

impl From<Feature> for Need {
    fn from(feature: Feature) -> Self {
        Self::Feature(feature)
    }
}

impl From<Fitting> for Need {
    fn from(fitting: Fitting) -> Self {
        Self::Fitting(fitting)
    }
}

impl Need {
    /// Whether the chip would meet all of `needs` on a complete rig.
    pub(crate) fn suit_chip(needs: &[Self], rig: &RigFile) -> bool {
        needs.iter().all(|need| need.suits_chip(rig))
    }

    /// What the chip lacks comes first, since no rig can make up for it.
    pub(crate) fn first_unmet(needs: &[Self], rig: &RigFile) -> Option<String> {
        let (of_chip, of_rig): (Vec<&Self>, Vec<_>) = needs.iter().partition(|need| !need.suits_chip(rig));
        of_chip.into_iter().chain(of_rig).find_map(|need| need.unmet(rig))
    }

    fn suits_chip(self, rig: &RigFile) -> bool {
        match self {
            Self::Feature(feature) => rig.chip.has(feature),
            Self::WriteOnly => !rig.chip.has(Feature::Read),
            Self::Drive(_) | Self::Limit(_) => self.unmet(rig).is_none(),
            _ => true,
        }
    }

    /// Why this rig and its chip do not meet it, if they do not.
    pub(crate) fn unmet(self, rig: &RigFile) -> Option<String> {
        let (chip, name) = (&rig.chip, &rig.chip.name);
        let not_wired = |pin| format!("{pin} is not wired (`unwired` in the rig file)");
        match self {
            Self::Feature(Feature::Buzzer) if chip.has(Feature::Bz) && !chip.has(Feature::Buzzer) => {
                Some(format!("the {name} has no /BZ"))
            }
            Self::Feature(feature) if !chip.has(feature) => {
                Some(format!("the {name} has no {}", feature.pins()))
            }
            Self::Feature(feature) => rig.unwired_pin_of(feature).map(not_wired),
            Self::Fitting(fitting) => {
                (!rig.fitted.has(fitting)).then(|| format!("the rig has no `{}`", fitting.key()))
            }
            Self::RamView if rig.reaches(Feature::Read) => None,
            Self::Clock if rig.sees_logic_output() || !rig.seen_lcd_pins().is_empty() => None,
            Self::LcdPins | Self::RamView | Self::Clock if rig.sees_lcd_pins() => None,
            Self::RamView | Self::Clock => {
                let instead =
                    if self == Self::Clock { &[Feature::Irq, Feature::Bz][..] } else { &[Feature::Read] };
                let unwired = instead.iter().find_map(|&feature| rig.unwired_pin_of(feature));
                unwired.map(not_wired).or_else(|| Self::LcdPins.unmet(rig))
            }
            Self::LcdPins => Some(match rig.lcd_map() {
                Some(_) if suits_logic_inputs(chip) => "the rig's [lcd] table has no SEG pin".to_owned(),
                Some(_) => "the rig's [lcd] table has no SEG pin on GPIO 26, 27 or 28".to_owned(),
                None => format!(
                    "the rig needs an [lcd] table or `multiplexers = {}` to see the LCD pins",
                    chip.multiplexers()
                ),
            }),
            Self::PullUps => (rig.fitted.has(Fitting::LevelShifters)
                && !rig.fitted.has(Fitting::CurrentSense))
            .then(|| "level shifters hide the pull-ups, and the rig has no `current_sense`".to_owned()),
            Self::WriteOnly => rig
                .reaches(Feature::Read)
                .then(|| format!("the {name}'s RAM can be read back, so other tests check it")),
            Self::Drive(drive) if chip.com_pins[0] >= drive.commons => {
                Some(format!("the {name} bonds none of the first {} COM pins", drive.commons))
            }
            Self::Drive(drive) => (!chip.drives().contains(&drive))
                .then(|| format!("the {name} has {} COM pins", chip.family.commons)),
            Self::Limit(limit) => {
                chip.limit(limit, rig.vdd_v).is_none().then(|| format!("the {name} has no limit `{limit}`"))
            }
        }
    }
}
