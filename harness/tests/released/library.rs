//! A program that uses every public item of the released `segrig`. Types are spelled out to pin them.

use std::error::Error;
use std::fmt::Debug;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use segrig::driver::Command::{self, *};
use segrig::{Bench, Limit, Outcome, RigError, Session, SessionOptions, Signal};

const _: () = {
    const fn plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    const fn comparable<T: PartialEq>() {}
    const fn error<T: Error + Eq>() {}
    plain::<(Limit, Outcome, RigError, SessionOptions, Signal)>();
    comparable::<(Limit, Signal)>();
    error::<RigError>();
};

/// A user's own type, which cannot name a lifetime or a parameter that these did not have.
struct Holder<'a>(&'a mut Bench);

fn open() -> Session {
    let opened: anyhow::Result<Session> = Session::options().rig("sim").chip("VK1128C").open();
    opened.unwrap()
}

fn ram(t: &mut Bench) -> Result<(), RigError> {
    let Holder(t) = Holder(t);
    let name: &str = t.chip_name();
    let addresses: Range<u8> = t.addresses();
    assert_eq!((name, addresses), ("VK1128C", 0..32));

    let () = t.write(0_u8, &[5_u8; 32]);
    let old: Result<Vec<u8>, RigError> = t.modify(3_u8, &[10_u8]);
    assert_eq!(old?, [5]);
    let image: Result<Vec<u8>, RigError> = t.read(0_u8, 32_u8);
    let mut expected = [5_u8; 32];
    expected[3] = 10;
    let () = t.expect_ram("image", &image?, &expected);
    let () = t.expect("sum", 1 + 1, "2");
    let () = t.note(format_args!("{} nibbles", expected.len()));
    let () = t.observe("colour", 'b');

    let before: Duration = t.elapsed();
    let () = t.wait(Duration::from_millis(3));
    let flushed: Result<(), RigError> = t.flush();
    assert!(t.elapsed() >= before + Duration::from_millis(3));
    flushed
}

#[test]
fn a_function_is_a_test() {
    let ran: Result<Outcome, RigError> = open().run("ram", ram);
    let outcome = ran.unwrap();
    let ending: (&str, bool, bool, Option<&str>) =
        (outcome.name(), outcome.passed(), outcome.skipped(), outcome.reason());
    assert_eq!(ending, ("ram", true, false, None));
    let colour: Option<&str> = outcome.observation("colour");
    assert_eq!(colour, Some("b"));
    // Users keep this text in snapshots of their own.
    let snapshot: &str = outcome.snapshot();
    assert_eq!(snapshot, "image: 555A5555 55555555 55555555 55555555\nsum: 2\n32 nibbles\n");
}

#[test]
fn a_closure_captures_and_measures() {
    let source = String::from("ours");
    let test = move |t: &mut Bench| -> Result<(), RigError> {
        let window = Duration::from_millis(20);
        let () = t.send(&[Tone4k]);
        let idle: Result<Signal, RigError> = t.capture_irq(&[], 0_u8, window);
        let trigger: Vec<Command> = vec![ToneOn];
        let tone: Result<[Signal; 2], RigError> = t.capture_buzzer(&trigger, 33_u8, window);
        let (idle, [bz, nbz]) = (idle?, tone?);

        let states: [&'static str; 2] = [idle.state(), bz.state()];
        assert_eq!(states, ["high", "toggling"]);
        let edges: &[f64] = bz.edges_s();
        assert_eq!((idle.starts_high(), edges.len(), bz.lost_edges()), (true, 33, false));
        let [period, pitch, duty, jitter, phase]: [Option<f64>; 5] =
            [bz.period_s(), bz.frequency_hz(), bz.duty(), bz.jitter(), bz.phase_deg(&nbz)];

        let () = t.measure("pitch", pitch, Limit::between(3_999.0_f64, 4_001.0_f64, "Hz", &source));
        t.measure("period", period, Limit::between(249e-6, 251e-6, "s", &source));
        t.measure("duty", duty, Limit::between(0.49, 0.51, "", &source));
        t.measure("phase", phase, Limit::between(179.0, 181.0, "°", &source));
        t.measure("jitter", jitter, Limit::at_most(0.01_f64, "", &source));
        t.measure("plain", 1.5, Limit::none("V"));
        t.measure("missing", None, Limit::none("V"));
        drop(source);
        Ok(())
    };
    let outcome = open().run("tone", test).unwrap();
    assert!(outcome.passed(), "{:?}", outcome.reason());
    let values: [Option<f64>; 2] = [outcome.value("plain"), outcome.value("missing")];
    assert_eq!(values, [Some(1.5), None]);
    assert_eq!(
        outcome.snapshot(),
        "pitch: in band\nperiod: in band\nduty: in band\nphase: in band\njitter: in band\n"
    );
}

#[test]
fn the_suite_fails_a_bad_chip() {
    let mut session = SessionOptions::default().rig("sim").seed(1_u64).fault("wdt-never").open().unwrap();
    let about: (&str, bool) = (session.goldens(), session.is_virtual());
    assert_eq!(about, ("VK1128C", true));
    let ran: anyhow::Result<Vec<Outcome>> = session.run_suite("wdt.f128");
    let outcomes = ran.unwrap();
    assert_eq!(
        Vec::from_iter(outcomes.iter().map(|outcome| (outcome.name(), outcome.passed()))),
        [("wdt.f128", false)]
    );
}

#[test]
fn a_misuse_is_an_error_that_can_be_passed_on() {
    let ran = open().run("misuse", |t| t.read(200, 1).map(drop));
    let error: Box<dyn Error + Send + Sync> = ran.unwrap_err().into();
    assert!(error.is::<RigError>() && !error.to_string().is_empty());
}
