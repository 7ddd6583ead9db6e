//! The wires as a VCD file.

use std::io::{self, Write};

use segrig_model::mask::{BZ, CS, DATA, IRQ, NBZ, RD, WR};
use vcd::{TimescaleUnit, Writer};

use crate::board::Board;

const WIRES: [(&str, u32); 7] =
    [("CS", CS), ("WR", WR), ("RD", RD), ("DATA", DATA), ("IRQ", IRQ), ("BZ", BZ), ("NBZ", NBZ)];

pub fn write_vcd(board: &Board, part: &str, out: impl Write) -> io::Result<()> {
    let mut vcd = Writer::new(io::BufWriter::new(out));
    vcd.version(&format!("segrig-virtual {}", env!("CARGO_PKG_VERSION")))?;
    vcd.comment(&format!("A virtual {part}, not silicon."))?;
    vcd.timescale(1, TimescaleUnit::NS)?;
    vcd.add_module("chip")?;
    let wires = WIRES
        .iter()
        .map(|&(name, wire)| Ok((vcd.add_wire(1, name)?, wire)))
        .collect::<io::Result<Vec<_>>>()?;
    vcd.upscope()?;
    vcd.enddefinitions()?;

    // A VCD has no order within a moment. Where that order matters, all that follows is put 1 ns later, which
    // shortens no pulse.
    let (mut skew_ns, mut stamp, mut before) = (0, None, !board.changes[0].1);
    let (mut moved_in_moment, mut is_moment_closed) = (0, false);
    for &(at_ns, levels) in &board.changes {
        let moved = before ^ levels;
        let is_acted_on = moved & (CS | levels & (WR | RD)) != 0;
        if stamp == Some(at_ns + skew_ns) && (is_acted_on || is_moment_closed || moved & moved_in_moment != 0)
        {
            skew_ns += 1;
        }
        if stamp.replace(at_ns + skew_ns) != Some(at_ns + skew_ns) {
            vcd.timestamp(at_ns + skew_ns)?;
            moved_in_moment = 0;
        }
        for &(id, wire) in wires.iter().filter(|(_, wire)| moved & wire != 0) {
            vcd.change_scalar(id, levels & wire != 0)?;
        }
        (before, moved_in_moment, is_moment_closed) = (levels, moved_in_moment | moved, is_acted_on);
    }
    // Viewers drop a change that is the very last thing in the file.
    vcd.timestamp(board.now_ns + skew_ns + 1_000)?;
    vcd.flush()
}
