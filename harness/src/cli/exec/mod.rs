//! `segrig exec`.

mod glass;
mod words;

use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;

use super::console::{Progress, print};
use super::rig_args::OneRig;
use crate::instrument::{Signal, hex};
use crate::results::{VIRTUAL_NOTICE, quantity};
use crate::rig::{Rig, RigError};
use crate::suite::Bench;
use words::Action;

#[derive(clap::Args)]
#[command(after_help = words::HELP)]
pub struct Args {
    /// What to do, as listed below
    #[arg(required = true, value_name = "COMMAND")]
    commands: Vec<String>,

    #[command(flatten)]
    rig: OneRig,
}

/// Two periods of the slowest tap, or one time-out, on the slowest good chip.
const IRQ_WINDOW: Duration = Duration::from_millis(6_500);

pub fn run(args: &Args) -> Result<ExitCode> {
    let file = args.rig.load()?;
    let actions = words::parse(&args.commands, &file)?;
    let progress = Progress::start();
    let rig = Rig::connect(&file, &args.rig.access.connection(&file, progress.watch(&file.name))?)?;
    drop(progress);

    let mut bench = Bench::new(rig, Vec::new());
    let mut knows_read_point = false;
    for action in &actions {
        // The supply comes on for whatever needs it, and is otherwise left as it is.
        if !matches!(
            action,
            Action::Power(_) | Action::Wait(_) | Action::Current | Action::Supply | Action::Glass
        ) {
            bench.instrument.switch_on();
        }
        let reads = matches!(action, Action::Read(..) | Action::Modify(..));
        let is_first_read = reads && !std::mem::replace(&mut knows_read_point, true);
        let ready = if is_first_read { bench.instrument.choose_read_point() } else { Ok(()) };
        match ready.and_then(|()| act(&mut bench, action)).and_then(|text| bench.flush().map(|()| text)) {
            Ok(text) => print(&text)?,
            Err(fault) => {
                // The fault is the news, whether or not the rig still listens.
                let _ = bench.instrument.power_down();
                return Err(fault.into());
            }
        };
    }
    print(&if bench.instrument.rig().record.kind.is_virtual() {
        format!("{VIRTUAL_NOTICE}\n")
    } else {
        String::new()
    })
}

fn act(t: &mut Bench, action: &Action) -> Result<String, RigError> {
    match action {
        Action::Send(command) => t.send(&[*command]),
        Action::Write(start, nibbles) => t.write(*start, nibbles),
        Action::Wait(time) => t.wait(*time),
        Action::Power(true) => t.instrument.switch_on(),
        Action::Power(false) => t.instrument.switch_off(),
        Action::Modify(start, nibbles) => {
            return Ok(format!("from address {start}, was: {}\n", hex(&t.modify(*start, nibbles)?)));
        }
        Action::Read(start, count) => {
            return t.read(*start, *count).map(|nibbles| drawn(t, *start, &nibbles));
        }
        Action::Glass => return t.instrument.glass_as_it_is().map(|seen| glass::drawn(t, &seen)),
        Action::Irq => return Ok(described("/IRQ", &t.capture_irq(&[], 5, IRQ_WINDOW)?)),
        Action::Tone => {
            t.settle();
            let [bz, nbz] = t.capture_buzzer(&[], 35, Duration::from_millis(30))?.map(Signal::settled);
            if !t.has(crate::Feature::Buzzer) {
                return Ok(described("BZ", &bz));
            }
            let phase =
                bz.phase_deg(&nbz).map(|degrees| format!("phase: {degrees:.1}°\n")).unwrap_or_default();
            return Ok(described("BZ", &bz) + &described("/BZ", &nbz) + &phase);
        }
        Action::Current => {
            return Ok(format!(
                "current: {:.0} µA; subtract the offset that `power off measure current` shows\n",
                t.current_ua()?
            ));
        }
        Action::Supply => return Ok(format!("supply: {:.2} V\n", t.supply_v()?)),
    }
    Ok(String::new())
}

fn drawn(t: &Bench, start: u8, nibbles: &[u8]) -> String {
    let nibble = |address: u8| nibbles.get(usize::from(address.checked_sub(start)?));
    let grid = t.chip().draw_ram(|address, bit| nibble(address).map(|nibble| nibble >> bit & 1 == 1));
    format!("from address {start}: {}\n{grid}", hex(nibbles))
}

fn described(pin: &str, signal: &Signal) -> String {
    match (signal.frequency_hz().zip(signal.duty()), signal.edges_s().first()) {
        (Some((hz, duty)), _) => {
            format!("{pin}: {}, high {:.1}% of the time\n", quantity(hz, "Hz"), 100.0 * duty)
        }
        (None, Some(&at_s)) => format!(
            "{pin}: {} after {}\n",
            if signal.starts_high() { "fell" } else { "rose" },
            quantity(at_s, "s")
        ),
        (None, None) => format!("{pin}: steady {}\n", signal.state()),
    }
}
