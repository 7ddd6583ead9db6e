//! Runs on `sim` unless `SEGRIG_RIG` names another rig: `SEGRIG_RIG=emu cargo test -p segrig-own-test`.

use std::path::Path;
use std::time::Duration;

use rstest::{fixture, rstest};
use segrig::driver::Command::{LcdOn, Tone2k, ToneOn};
use segrig::{Limit, Session};
use segrig_own_test::DIGITS;

#[fixture]
fn session() -> Session {
    Session::options().open().expect("the rig")
}

#[rstest]
#[case::first_place(0)]
#[case::last_place(12)]
fn every_digit_reads_back(mut session: Session, #[case] start: u8) -> anyhow::Result<()> {
    let outcome = session.run("digits", |t| {
        let nibbles = DIGITS.concat();
        t.write(start, &nibbles);
        t.send(&[LcdOn]);
        let seen = t.read(start, nibbles.len() as u8)?;
        t.expect("digits", format!("{seen:X?}"), format!("{nibbles:X?}"));
        Ok(())
    })?;
    assert!(outcome.passed(), "{:?}", outcome.reason());
    insta::assert_snapshot!(format!("digits-at-{start}"), outcome.snapshot());
    Ok(())
}

#[rstest]
fn the_alarm_suits_our_buzzer(mut session: Session) -> anyhow::Result<()> {
    let outcome = session.run("alarm", |t| {
        let [bz, _] = t.capture_buzzer(&[Tone2k, ToneOn], 65, Duration::from_millis(50))?;
        t.measure(
            "alarm.pitch",
            bz.frequency_hz(),
            Limit::between(1_300.0, 2_700.0, "Hz", "our buzzer's datasheet"),
        );
        Ok(())
    })?;
    assert!(outcome.passed(), "{:?}", outcome.reason());
    insta::assert_snapshot!(outcome.snapshot(), @"alarm.pitch: in band");
    Ok(())
}

/// The VK1024B cannot be read back, so this looks at its COM and SEG pins. A CI job picks up `junit.xml`.
#[test]
fn the_small_display_shows_every_digit() -> anyhow::Result<()> {
    let mut session = Session::options().chip("VK1024B").open()?;
    let outcome = session.run("small-display", |t| {
        for first in [0, 3, 6, 7] {
            let image = DIGITS[first..first + 3].concat();
            t.write(t.addresses().start, &image);
            let seen = t.view_display()?;
            t.expect_view(&format!("digits {first} to {}", first + 2), seen.as_ref(), &image);
        }
        Ok(())
    })?;
    // It is saved first, so that a failure is in the file too.
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("small-display");
    session.save(&folder)?;
    println!("wrote {}", folder.join("junit.xml").display());

    assert!(outcome.passed(), "{:?}", outcome.reason());
    insta::assert_snapshot!(outcome.snapshot(), @r"
    digits 0 to 2: BE067C
    digits 3 to 5: 5EC6DA
    digits 6 to 8: FA16FE
    digits 7 to 9: 16FEDE
    ");
    Ok(())
}
