//! What a test needs of the chip and the rig.

use crate::fixtures::{Drive, Feature, Fitting, RigFile};

/// Something that a test cannot run without, for [`Bench::has`](crate::Bench::has) and
/// [`Bench::require`](crate::Bench::require). A [`Feature`] or a [`Fitting`] converts into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// The chip has these pins.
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
    /// The chip has no /RD.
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
    /// Why this rig and its chip do not meet it, if they do not.
    pub(crate) fn unmet(self, rig: &RigFile) -> Option<String> {
        let (chip, name) = (&rig.chip, &rig.chip.name);
        match self {
            Self::Feature(feature) => {
                (!chip.has(feature)).then(|| format!("the {name} has no {}", feature.pins()))
            }
            Self::Fitting(fitting) => {
                (!rig.fitted.has(fitting)).then(|| format!("the rig has no `{}`", fitting.key()))
            }
            Self::RamView if chip.has(Feature::Read) => None,
            Self::Clock if chip.has_logic_output() => None,
            Self::LcdPins | Self::RamView | Self::Clock => (!rig.sees_lcd_pins())
                .then(|| format!("the rig needs `multiplexers = {}` to see the glass", chip.multiplexers())),
            Self::PullUps => (rig.fitted.has(Fitting::LevelShifters)
                && !rig.fitted.has(Fitting::CurrentSense))
            .then(|| "level shifters hide the pull-ups, and the rig has no `current_sense`".to_owned()),
            Self::WriteOnly => chip.has(Feature::Read).then(|| format!("READ tests the {name}'s RAM")),
            Self::Drive(drive) => (!chip.drives().contains(&drive))
                .then(|| format!("the {name} has {} COM pins", chip.family.commons)),
            Self::Limit(limit) => {
                chip.limit(limit, rig.vdd_v).is_none().then(|| format!("the {name} has no limit `{limit}`"))
            }
        }
    }
}
