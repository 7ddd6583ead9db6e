//! STDF V4: a part for each attempt, an FTR for each test and a PTR for each measurement.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Write;

use anyhow::anyhow;
use chrono::DateTime;
use rust_stdf::stdf_file::StdfWriter;
use rust_stdf::{ByteOrder, DTR, FAR, FTR, HBR, MIR, MRR, PCR, PIR, PRR, PTR, SBR, StdfError, TSR};

use super::attempt::{Attempt, Outcome, Reading, Setup, Test};
use super::overview::first_cause;
use super::units::{Dut, group};
use super::words::prose;
use super::{Dataset, Report};
use crate::results::Verdict;

const HEAD: u8 = 1;
const SITE: u8 = 1;
const ALL_HEADS: u8 = 255;
const LITTLE_ENDIAN_CPU: u8 = 2;

// TEST_FLG of a PTR or FTR.
const NO_RESULT: u8 = 1 << 1;
const NOT_EXECUTED: u8 = 1 << 4;
const TEST_ABORTED: u8 = 1 << 5;
const NOT_JUDGED: u8 = 1 << 6;
const TEST_FAILED: u8 = 1 << 7;
// PARM_FLG of a PTR.
const ABOVE_LIMIT: u8 = 1 << 3;
const BELOW_LIMIT: u8 = 1 << 4;
const LIMITS_INCLUSIVE: u8 = 0b1100_0000;
// OPT_FLAG of a PTR. Bit 1 is reserved and set.
const NO_SPEC_LIMITS: u8 = 0b0000_1110;
const NO_LOW_LIMIT: u8 = 1 << 6;
const NO_HIGH_LIMIT: u8 = 1 << 7;
/// OPT_FLAG of an FTR or TSR.
const NO_OPTIONAL_FIELD: u8 = 0xff;
// PART_FLG of a PRR.
const SUPERSEDES: u8 = 1 << 0;
const PART_ABORTED: u8 = 1 << 2;
const PART_FAILED: u8 = 1 << 3;
const PART_NOT_JUDGED: u8 = 1 << 4;

const FIRST_CAUSE_BIN: u16 = 100;

type Written = Result<(), StdfError>;

pub fn write(report: &Report, data: &Dataset, out: &mut dyn Write) -> anyhow::Result<()> {
    write_records(report, data, out).map_err(|error| anyhow!("{error}"))
}

fn write_records(report: &Report, data: &Dataset, out: &mut dyn Write) -> Written {
    let attempts = || data.units.iter().flat_map(|unit| &unit.attempts);
    let causes: BTreeSet<_> = attempts().filter(|a| a.outcome == Outcome::Fail).map(first_cause).collect();
    let mut stdf = Stdf {
        out: StdfWriter::new(out, ByteOrder::LittleEndian),
        mixed: report.populations.len() > 1,
        cause_bins: causes.into_iter().zip(FIRST_CAUSE_BIN..=i16::MAX as u16).collect(),
        numbers: HashMap::new(),
        synopses: BTreeMap::new(),
    };
    stdf.out.write_record(&FAR { cpu_type: LITTLE_ENDIAN_CPU, stdf_ver: 4 })?;
    stdf.out.write_record(&master_record(report, data))?;
    let left_out = data.left_out.iter().map(|file| format!("Left out: {}", file.reason));
    let on_record = [report.untested(), report.decisions(false)].concat().into_iter().map(String::from);
    for note in report.virtual_notice.iter().cloned().chain(left_out).chain(on_record) {
        stdf.out.write_record(&DTR { text_dat: ascii(&note) })?;
    }

    let mut part_ids = part_ids(&data.units).into_iter();
    for (population, units) in data.units.chunk_by(|a, b| a.setup() == b.setup()).enumerate() {
        for (unit, id) in units.iter().zip(&mut part_ids) {
            // A later part supersedes an earlier one, so the attempt that counts goes last.
            let earlier = unit.attempts.iter().filter(|attempt| !unit.is_last(attempt));
            for (place, attempt) in earlier.chain([unit.last()]).enumerate() {
                stdf.part(population, attempt, &id, place > 0)?;
            }
        }
    }

    stdf.summaries(report, data)?;
    let ends = attempts().map(|a| seconds(&a.run.started).saturating_add(a.bench_time_s.ceil() as u32));
    stdf.out.write_record(&MRR {
        finish_t: ends.max().unwrap_or_default(),
        usr_desc: ascii(report.virtual_notice.as_deref().unwrap_or_default()),
        exc_desc: ascii(&report.headline),
        ..MRR::new()
    })?;
    stdf.out.flush()
}

fn master_record(report: &Report, data: &Dataset) -> MIR {
    let about = &report.provenance;
    let list = |items: &[&str]| ascii(&items.join(","));
    let start = about.first_started.map_or(0, seconds);
    let is_virtual = report.virtual_notice.is_some();
    let corner = &data.units[0].last().corner;
    let one_corner = data.units.iter().all(|unit| unit.last().corner == *corner);
    MIR {
        setup_t: start,
        start_t: start,
        stat_num: 1,
        // Development, so that no yield database takes a model for production; else quality control.
        mode_cod: if is_virtual { 'D' } else { 'Q' },
        lot_id: list(&about.lots),
        part_typ: list(&about.chips),
        node_nam: prose(&list(&about.rigs)),
        tstr_typ: if is_virtual { "segrig VIRTUAL RIG" } else { "segrig" }.to_owned(),
        job_nam: list(&about.plans),
        job_rev: list(&about.firmware),
        oper_nam: list(&about.operators),
        exec_typ: "segrig".to_owned(),
        exec_ver: list(&about.segrig),
        test_cod: if one_corner { ascii(&data.units[0].setup().corner_with_basis) } else { String::new() },
        tst_temp: corner
            .temperature_c
            .filter(|_| one_corner)
            .map(|c| ascii(&c.to_string()))
            .unwrap_or_default(),
        user_txt: ascii(report.virtual_notice.as_deref().unwrap_or_default()),
        ..MIR::new()
    }
}

/// Readers take parts with one ID for retests, so a name that several units share gets their place.
fn part_ids(units: &[Dut]) -> Vec<String> {
    let mut ids: Vec<_> = units.iter().map(|unit| ascii(&unit.name)).collect();
    let shared = group(0..ids.len(), |&place| ids[place].clone()).into_iter().filter(|same| same.len() > 1);
    for place in shared.flatten() {
        ids[place].truncate(240);
        ids[place] += &format!("#{}", place + 1);
    }
    ids
}

struct Stdf<'a, W> {
    out: StdfWriter<W>,
    /// The file holds several chips or corners, so a test's text names its own.
    mixed: bool,
    cause_bins: BTreeMap<&'a str, u16>,
    /// By population, test and measurement.
    numbers: HashMap<(usize, &'a str, Option<&'a str>), u32>,
    synopses: BTreeMap<u32, TSR>,
}

impl<'a, W: Write> Stdf<'a, W> {
    fn part(&mut self, population: usize, attempt: &'a Attempt, id: &str, is_retest: bool) -> Written {
        self.out.write_record(&PIR { head_num: HEAD, site_num: SITE })?;
        let mut executed = 0;
        for test in &attempt.tests {
            self.functional(population, &attempt.setup, test)?;
            for reading in &test.readings {
                self.parametric(population, &attempt.setup, test, reading)?;
            }
            executed += test.readings.len() + usize::from(test.verdict != Verdict::Skip);
        }
        let flags = match attempt.outcome {
            Outcome::Pass => 0,
            Outcome::Fail => PART_FAILED,
            Outcome::Skip | Outcome::Void | Outcome::Lost | Outcome::Skipped => PART_NOT_JUDGED,
            Outcome::Error | Outcome::Incomplete => PART_NOT_JUDGED | PART_ABORTED,
        };
        let lot = attempt.lot.as_ref().map(|lot| format!(", lot {lot}")).unwrap_or_default();
        let coverage =
            attempt.coverage.as_ref().map(|coverage| format!(", coverage {coverage}")).unwrap_or_default();
        let mark = if attempt.setup.rig.is_virtual() { "VIRTUAL " } else { "" };
        self.out.write_record(&PRR {
            head_num: HEAD,
            site_num: SITE,
            part_flg: [flags | if is_retest { SUPERSEDES } else { 0 }],
            num_test: executed.try_into().unwrap_or(u16::MAX),
            hard_bin: hard_bin(attempt).number,
            soft_bin: self.soft_bin(attempt).number,
            test_t: (attempt.bench_time_s * 1000.0).round() as u32,
            part_id: id.to_owned(),
            part_txt: ascii(&format!("{mark}{}{lot}{coverage}", attempt.setup.label())),
            ..PRR::new()
        })
    }

    fn functional(&mut self, population: usize, setup: &Setup, test: &'a Test) -> Written {
        let flags = match test.verdict {
            Verdict::Pass if test.only_observed => NOT_JUDGED,
            Verdict::Pass => 0,
            Verdict::Fail => TEST_FAILED,
            Verdict::Skip => NOT_EXECUTED | NOT_JUDGED,
            Verdict::Error => TEST_ABORTED | NOT_JUDGED,
        };
        let (test_num, test_txt) = self.count(population, setup, &test.name, None, flags);
        self.out.write_record(&FTR {
            test_num,
            head_num: HEAD,
            site_num: SITE,
            test_flg: [flags],
            opt_flag: [NO_OPTIONAL_FIELD],
            test_txt,
            rslt_txt: ascii(&prose(test.reason.as_deref().unwrap_or_default())),
            ..FTR::new()
        })
    }

    fn parametric(
        &mut self,
        population: usize,
        setup: &Setup,
        test: &'a Test,
        reading: &'a Reading,
    ) -> Written {
        let spec = &reading.spec;
        let flag = |condition: bool, bit: u8| if condition { bit } else { 0 };
        let aborted = test.verdict == Verdict::Error;
        let judged = spec.is_judged() && !aborted;
        let flags = flag(reading.value.is_none(), NO_RESULT)
            | flag(aborted, TEST_ABORTED)
            | flag(!judged, NOT_JUDGED)
            | flag(judged && !reading.passes, TEST_FAILED);
        let above = reading.value.zip(spec.max).is_some_and(|(value, max)| value > max);
        let below = reading.value.zip(spec.min).is_some_and(|(value, min)| value < min);
        let (test_num, test_txt) = self.count(population, setup, &test.name, Some(&spec.name), flags);
        self.out.write_record(&PTR {
            test_num,
            head_num: HEAD,
            site_num: SITE,
            test_flg: [flags],
            parm_flg: [LIMITS_INCLUSIVE | flag(above, ABOVE_LIMIT) | flag(below, BELOW_LIMIT)],
            result: reading.value.unwrap_or_default() as f32,
            test_txt,
            opt_flag: Some([NO_SPEC_LIMITS
                | flag(spec.min.is_none(), NO_LOW_LIMIT)
                | flag(spec.max.is_none(), NO_HIGH_LIMIT)]),
            res_scal: Some(0),
            llm_scal: Some(0),
            hlm_scal: Some(0),
            lo_limit: Some(spec.min.unwrap_or_default() as f32),
            hi_limit: Some(spec.max.unwrap_or_default() as f32),
            units: Some(ascii(&spec.unit)),
            ..PTR::new()
        })
    }

    /// Counts one result in its test's synopsis, and gives that test's number and text.
    fn count(
        &mut self,
        population: usize,
        setup: &Setup,
        test: &'a str,
        measurement: Option<&'a str>,
        flags: u8,
    ) -> (u32, String) {
        let test_num = *self.numbers.entry((population, test, measurement)).or_insert_with(|| {
            // Readers pool by number, so each further chip or corner takes the next free one.
            let mut number = stable_number(test, measurement);
            while self.synopses.contains_key(&number) {
                number += 1;
            }
            number
        });
        let synopsis = self.synopses.entry(test_num).or_insert_with(|| {
            let name = measurement.unwrap_or(test);
            TSR {
                head_num: ALL_HEADS,
                test_typ: if measurement.is_some() { 'P' } else { 'F' },
                test_num,
                exec_cnt: 0,
                fail_cnt: 0,
                test_nam: ascii(&if self.mixed {
                    format!("{name} [{}]", setup.label())
                } else {
                    name.into()
                }),
                seq_name: ascii(test),
                opt_flag: [NO_OPTIONAL_FIELD],
                ..TSR::new()
            }
        });
        synopsis.exec_cnt += u32::from(flags & NOT_EXECUTED == 0);
        synopsis.fail_cnt += u32::from(flags & TEST_FAILED != 0);
        (test_num, synopsis.test_nam.clone())
    }

    fn soft_bin(&self, attempt: &'a Attempt) -> Bin<'a> {
        let name = first_cause(attempt);
        match self.cause_bins.get(name) {
            Some(&number) if attempt.outcome == Outcome::Fail => Bin { number, pass_fail: 'F', name },
            _ => hard_bin(attempt),
        }
    }

    /// Bins and part counts hold each unit once, by the attempt that counts.
    fn summaries(&mut self, report: &Report, data: &'a Dataset) -> Written {
        for synopsis in self.synopses.values() {
            self.out.write_record(synopsis)?;
        }
        let finals = || data.units.iter().map(Dut::last);
        for same in group(finals().map(hard_bin), |bin| bin.number) {
            self.out.write_record(&HBR {
                head_num: ALL_HEADS,
                site_num: 0,
                hbin_num: same[0].number,
                hbin_cnt: same.len() as u32,
                hbin_pf: same[0].pass_fail,
                hbin_nam: ascii(same[0].name),
            })?;
        }
        for same in group(finals().map(|attempt| self.soft_bin(attempt)), |bin| bin.number) {
            self.out.write_record(&SBR {
                head_num: ALL_HEADS,
                site_num: 0,
                sbin_num: same[0].number,
                sbin_cnt: same.len() as u32,
                sbin_pf: same[0].pass_fail,
                sbin_nam: ascii(same[0].name),
            })?;
        }
        self.out.write_record(&PCR {
            head_num: ALL_HEADS,
            part_cnt: report.total.units as u32,
            rtst_cnt: report.total.retested as u32,
            abrt_cnt: report.total.no_verdict as u32,
            good_cnt: report.total.passed as u32,
            ..PCR::new()
        })
    }
}

struct Bin<'a> {
    number: u16,
    pass_fail: char,
    name: &'a str,
}

fn hard_bin(attempt: &Attempt) -> Bin<'static> {
    match attempt.outcome {
        Outcome::Pass => Bin { number: 1, pass_fail: 'P', name: "pass" },
        Outcome::Fail => Bin { number: 2, pass_fail: 'F', name: "fail" },
        _ => Bin { number: 3, pass_fail: ' ', name: "no verdict" },
    }
}

/// A number from the names alone (FNV-1a), so that tools can line up the files of different lots.
fn stable_number(test: &str, measurement: Option<&str>) -> u32 {
    let bytes = test.bytes().chain([0]).chain(measurement.unwrap_or_default().bytes());
    let hash = bytes.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    hash % 1_000_000_000
}

fn seconds(rfc_3339: &str) -> u32 {
    DateTime::parse_from_rfc3339(rfc_3339).ok().and_then(|time| time.timestamp().try_into().ok()).unwrap_or(0)
}

/// STDF text is ASCII, of 255 bytes at most.
fn ascii(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            ' '..='~' => out.push(c),
            '\u{b5}' | '\u{3bc}' => out.push('u'),
            '\u{3a9}' | '\u{2126}' => out.push_str("Ohm"),
            '°' => out.push_str("deg"),
            '±' => out.push_str("+/-"),
            _ => match deunicode::deunicode_char(c)
                .filter(|plain| plain.bytes().all(|byte| matches!(byte, b' '..=b'~')))
            {
                Some(plain) => out.push_str(plain),
                None => out.extend(c.escape_unicode()),
            },
        }
    }
    out.truncate(255);
    out
}
