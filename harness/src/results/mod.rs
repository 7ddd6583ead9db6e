//! What a run leaves behind: the types of `results.json`, and the files made from them.

mod corner;
mod coverage;
pub mod junit;
mod quantity;
mod record;
pub mod store;
pub mod summary;

pub use corner::{Basis, Corner, CornerBasis, SUPPLY_TOLERANCE};
pub use coverage::Coverage;
pub use quantity::{band, number, quantity, significant};
pub use record::*;

/// Whoever is logged in.
pub fn user() -> Option<String> {
    ["USER", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok())
}

/// This moment, in RFC 3339.
pub fn now() -> String {
    chrono::Utc::now().to_rfc3339_opts(chrono::SecondsFormat::Millis, true)
}
