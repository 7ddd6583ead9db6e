//! The `segrig` command, driven as a user drives it, each test in a folder of its own.

#![cfg(unix)]

mod chip_faults;
mod compatible;
mod coverage;
mod desk;
mod direct;
mod doctor;
mod files;
mod frames;
mod glass;
mod host;
mod limits;
mod lot_record;
mod manual;
mod operator;
mod production;
mod qualify;
mod real_bench;
mod reference;
mod rig_faults;
mod run;
mod snapshots;
mod unwired;
mod waveforms;
mod wired;
mod wiring;
