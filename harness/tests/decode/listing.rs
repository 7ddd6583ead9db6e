//! The text that it prints.

use std::process::Stdio;

use crate::wave::{SESSION, Wave};
use crate::with_command;

#[test]
fn the_listing_has_words_ram_and_verdict() {
    let capture = Wave::new(&format!("{SESSION} [100 00000010]")).vcd();
    let output = with_command(capture, "", |command| command.output().unwrap());
    let listing = String::from_utf8(output.stdout).unwrap();
    for expected in [
        "0.000010000 s  COMMAND SYS EN (0x01), LCD ON (0x03)\n",
        "WRITE at 5: 1 E\n",
        "READ at 5: 1 E\n",
        "READ-MODIFY-WRITE at 6: reads E 0, writes 3 8\n",
        "VIOLATION missing-ninth-bit: 0x02 has only eight bits",
        "COM0 ? ? ? ? ? # # . ?",
        "5 frames, 1 violation\n",
    ] {
        assert!(listing.contains(expected), "no {expected:?} in\n{listing}");
    }
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let capture = Wave::new(&format!("{} [1]", SESSION.repeat(500))).vcd();
    let output =
        with_command(capture, "", |command| command.stdout(writer).stderr(Stdio::piped()).output().unwrap());
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(1), &b""[..]));
}

#[test]
fn the_listing_ends_with_its_conclusions_and_owns_up_to_a_guess() {
    let capture = Wave::timed("[100 000000010] [101 001001 1000]", 1_000, 0).vcd();
    let output = with_command(capture, "--chip VK1056B", |command| command.output().unwrap());
    let listing = String::from_utf8(output.stdout).unwrap();
    let (_, end) = listing.split_once("RAM, as last written").unwrap();
    assert!(end.contains("\nnote no-lcd-on: LCD ON is never sent in the capture"), "{listing}");
    assert!(
        end.ends_with("2 frames, no violation, but 2 faults by what is inferred of this part\n"),
        "{listing}"
    );
    assert_eq!(output.status.code(), Some(0));
}
