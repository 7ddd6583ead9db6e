//! The firmware, less its board: it serves the link's requests through [`Board`].
//! Internal to segrig: no stable API.

#![no_std]

mod adc;
mod board;
mod capture;
pub mod channel;
mod debounce;
mod direct;
mod lines;
mod multiplexers;
mod period;
mod ram;
mod record;
mod server;
mod socket;
mod steps;

pub use board::{Board, gpio};
pub use server::Server;
pub use socket::driver_part;
