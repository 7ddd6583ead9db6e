//! The firmware, less its board: it serves the link's requests through [`Board`].
//! Internal to segrig: no stable API.

#![no_std]

mod adc;
mod board;
mod capture;
mod direct;
mod lines;
mod multiplexers;
mod period;
mod ram;
mod server;
mod socket;
mod steps;

pub use board::{Board, CAPTURE_SLOTS, gpio};
pub use server::Server;
pub use socket::driver_part;
