//! The suite under `cargo test`, against the same goldens as the command. Each chip and group of tests is
//! a case on `sim`, and each group one on the rig that `SEGRIG_RIG` names.

use std::collections::BTreeMap;
use std::path::Path;

use rstest::rstest;
use segrig::{Outcome, Session, SessionOptions};

// The built-in tests, compiled here to prove that they need only the public API.
#[path = "../src/suite/builtin/mod.rs"]
mod builtin;
#[allow(dead_code, reason = "the scheduler, which reads the rest, stays inside the crate")]
#[path = "../src/suite/test.rs"]
mod test;

#[rstest]
fn every_chip(
    #[values(
        "VK1128C", "VK0256", "VK1024B", "VK1056C", "VK1S56D", "VK1056B", "VK1056Q", "VK0256B", "VK0256C",
        "VK0192", "VK0384", "VK1072B", "VK1072C", "VK1072D", "VK1088B"
    )]
    chip: &str,
    #[values("presence", "power-on", "ram", "clock", "lcd", "command", "bus", "current", "open")] group: &str,
) -> anyhow::Result<()> {
    check(Session::options().rig("sim").chip(chip), group)
}

#[rstest]
fn chips_with_irq(
    #[values("VK1128C", "VK0256", "VK0256B", "VK0256C", "VK0192")] chip: &str,
    #[values("irq", "wdt")] group: &str,
) -> anyhow::Result<()> {
    check(Session::options().rig("sim").chip(chip), group)
}

#[rstest]
fn chips_with_a_buzzer(
    #[values("VK1128C", "VK0256", "VK0256B")] chip: &str,
    #[values("tone")] group: &str,
) -> anyhow::Result<()> {
    check(Session::options().rig("sim").chip(chip), group)
}

#[rstest]
fn direct_rig(
    #[values("VK1128C", "VK0256", "VK1024B")] chip: &str,
    #[values("ram", "lcd")] group: &str,
) -> anyhow::Result<()> {
    check(Session::options().rig("sim-direct").chip(chip), group)
}

#[rstest]
fn named_rig(
    #[values(
        "presence", "power-on", "ram", "clock", "irq", "wdt", "tone", "lcd", "command", "bus", "current",
        "open"
    )]
    group: &str,
) -> anyhow::Result<()> {
    check(Session::options(), group)
}

fn check(options: SessionOptions, group: &str) -> anyhow::Result<()> {
    let mut session = options.open()?;
    let (skipped, ran): (Vec<_>, Vec<_>) =
        session.run_suite(&format!("{group}*"))?.into_iter().partition(Outcome::skipped);
    for outcome in skipped {
        println!("skipped {}: {}", outcome.name(), outcome.reason().unwrap_or_default());
    }
    assert!(
        !ran.is_empty(),
        "this chip and rig can run no `{group}` test: fit what the skipped ones name, or add `-- --skip {}`",
        group.replace('-', "_")
    );

    let mut settings = insta::Settings::clone_current();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("snapshots").join(session.goldens());
    settings.set_snapshot_path(&folder);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.set_info(&BTreeMap::from([("format", 1)]));
    for outcome in ran {
        // Limits come first, so that insta never offers a bad chip's snapshot for review.
        assert!(outcome.passed(), "{}: {:?}", outcome.name(), outcome.reason());
        // A rig with only some of the LCD pins leaves blanks, which insta would take for differences.
        let file =
            std::fs::read_to_string(folder.join(format!("{}.snap", outcome.name()))).unwrap_or_default();
        let golden =
            file.split_once("\n---\n").map(|(_, body)| body).filter(|body| outcome.agrees_with(body));
        settings.bind(|| insta::assert_snapshot!(outcome.name(), golden.unwrap_or(outcome.snapshot())));
    }
    Ok(())
}

#[rstest]
fn a_built_in_test_run_as_a_users_own_ends_the_same(
    #[values("VK1128C", "VK0256", "VK1024B")] chip: &str,
) -> anyhow::Result<()> {
    let open = || Session::options().rig("sim").chip(chip).open();
    let mut session = open()?;
    for (test, built_in) in builtin::all().iter().zip(open()?.run_suite("*")?) {
        let own = session.run(&test.name, |t| {
            test.needs.iter().try_for_each(|&need| t.require(need))?;
            t.fill(0);
            (test.body)(t)
        })?;
        assert_eq!((own.passed(), own.reason()), (built_in.passed(), built_in.reason()), "{}", test.name);
        assert_eq!(own.snapshot(), built_in.snapshot(), "{}", test.name);
        assert_eq!(own.judged(), test.judges && !own.skipped(), "{} is declared wrongly", test.name);
    }
    Ok(())
}

#[rstest]
fn every_drive_of_a_family_has_a_test(#[values("VK1128C", "VK0256")] chip: &str) -> anyhow::Result<()> {
    Session::options().rig("sim").chip(chip).open()?.run("drives", |t| {
        for &drive in t.chip().drives() {
            assert!(
                builtin::all().iter().any(|test| test.needs.contains(&segrig::Need::Drive(drive))),
                "{drive:?}"
            );
        }
        Ok(())
    })?;
    Ok(())
}

#[test]
fn a_shortcut_agrees_with_the_snapshot_of_the_test_that_it_stands_for() -> anyhow::Result<()> {
    let mut session = Session::options().rig("sim").open()?;
    for (test, shortcut) in
        builtin::all().iter().filter_map(|test| Some((test, builtin::shortcut_for(test)?)))
    {
        let whole = session.run_suite(&test.name)?.remove(0);
        let short = session.run(&test.name, |t| {
            t.fill(0);
            (shortcut.body)(t)
        })?;
        assert!(short.passed() && short.agrees_with(whole.snapshot()), "{}", short.snapshot());
    }
    Ok(())
}
