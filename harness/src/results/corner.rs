//! The conditions of a test, and how well each is known.

use serde::{Deserialize, Serialize};

use super::number;

/// A rig that senses the supply refuses to test further than this from the stated one, as a share of it.
pub const SUPPLY_TOLERANCE: f64 = 0.06;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Corner {
    pub name: Option<String>,
    pub vdd_v: Option<f64>,
    pub temperature_c: Option<f64>,
}

/// Ordered from the weakest to the strongest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// Somebody said so.
    #[default]
    Stated,
    /// The rig's corner command ended well, or the Pico itself is the supply.
    Set,
    Measured,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CornerBasis {
    pub vdd_v: Basis,
    pub temperature_c: Basis,
    pub measured_vdd_v: Option<f64>,
}

impl Corner {
    pub fn is_same(&self, other: &Self) -> bool {
        let key = |corner: &Self| {
            (corner.name.as_ref().map(|name| name.to_lowercase()), corner.vdd_v, corner.temperature_c)
        };
        key(self) == key(other)
    }

    /// With a `basis`, each value says how it is known.
    pub fn in_words(&self, basis: Option<&CornerBasis>) -> String {
        let value = |value: Option<f64>, unit, basis: Option<Basis>| {
            let mark = basis.map(|basis| format!(" ({})", basis.in_words())).unwrap_or_default();
            value.map(|value| format!("{} {unit}{mark}", number(value)))
        };
        let supply = value(self.vdd_v, "V", basis.map(|basis| basis.vdd_v));
        let temperature = value(self.temperature_c, "°C", basis.map(|basis| basis.temperature_c));
        Vec::from_iter([self.name.clone(), supply, temperature].into_iter().flatten()).join(", ")
    }
}

impl Basis {
    pub fn in_words(self) -> String {
        match self {
            Self::Stated => "only stated".to_owned(),
            Self::Set => "set".to_owned(),
            Self::Measured => format!("measured within {}%", 100.0 * SUPPLY_TOLERANCE),
        }
    }
}

impl CornerBasis {
    pub fn of_supply(measured_vdd_v: Option<f64>, comes_from_the_pico: bool) -> Self {
        let unmeasured = if comes_from_the_pico { Basis::Set } else { Basis::Stated };
        Self {
            vdd_v: measured_vdd_v.map_or(unmeasured, |_| Basis::Measured),
            measured_vdd_v,
            ..Self::default()
        }
    }

    /// After the rig's corner command has ended well.
    pub fn once_set(self) -> Self {
        Self { vdd_v: self.vdd_v.max(Basis::Set), temperature_c: self.temperature_c.max(Basis::Set), ..self }
    }

    pub fn weakest(self, other: Self) -> Self {
        let (vdd_v, temperature_c) =
            (self.vdd_v.min(other.vdd_v), self.temperature_c.min(other.temperature_c));
        Self { vdd_v, temperature_c, measured_vdd_v: None }
    }
}
