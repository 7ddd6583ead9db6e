//! What the page, the CSV and the STDF show.

use super::*;

#[rstest]
fn every_output_says_whether_the_rig_is_virtual(#[values("sim", "emu", "hardware")] kind: &str) {
    let lab = Lab::holding([with(attempt("A", 1, 100.0), "rig", json!({"kind": kind}))]);
    let summary = lab.report("lot --html r.html --csv r.csv --stdf r.stdf");
    let notice = lab.json("lot")["virtual_notice"].to_string();
    for text in [summary, notice, lab.read("r.html"), lab.read("r.csv"), lab.read("r.stdf")] {
        assert_eq!(text.to_lowercase().contains("virtual rig"), kind != "hardware", "{text}");
    }
}

#[test]
fn the_page_shows_the_gaps_first_and_then_the_evidence() {
    let mut results = with(attempt("A", 1, 150.0), "caveats", json!(["the pinout is inferred"]));
    let tests = results["units"][0]["tests"].as_array_mut().unwrap();
    tests.push(
        json!({"name": "lcd.levels", "verdict": "skip", "reason": "no multiplexer", "measurements": []}),
    );
    tests.push(json!({
        "name": "ram.march", "verdict": "fail", "reason": "1 bad bit", "measurements": [],
        "bad_cells": [{"address": 5, "bit": 2, "seg": 5, "com": 2, "expected": 0, "read": 1}],
        "sweep": [{"pin": "WR", "pulse_ns": 4000, "least_ns": 3340, "works": false}],
        "waveforms": [{"pin": "BZ", "unit": "", "points": [[0.0, 0.0], [0.001, 1.0], [0.002, 1.0]]}],
        "snapshot_diff": "-0000\n+0400\n", "observations": {"address wraps": "at 32"},
    }));
    let page = Lab::holding([results]).html("lot");
    let mut rest = page.as_str();
    for expected in [
        "1 of 1 unit failed",
        "no multiplexer",
        "the pinout is inferred",
        "Pareto",
        "+0400",
        "Address 5 bit 2 (SEG5, COM2) read 1 for 0",
        "RAM map with 1 bad bit",
        "datasheet: 3340 ns",
        "Waveforms of BZ",
        "at 32",
    ] {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("{expected:?} is missing or early")).1;
    }
    for needs_more in ["<script", "<link", "src=", "url(", "http:", "https:"] {
        assert!(!page.contains(needs_more), "{needs_more}");
    }
}

#[test]
fn chips_that_share_a_gap_share_its_line() {
    let lacking = |chip: &str| {
        let reason = format!("the {chip} has no /RD");
        let tests = json!([{"name": "ram.march", "verdict": "skip", "reason": reason, "measurements": []}]);
        with(with(attempt("A", 1, 100.0), "chip", json!(chip)), "tests", tests)
    };
    let gaps = &Lab::holding(["VK1024B", "VK1056C"].map(lacking)).json("lot")["not_tested"];
    assert_eq!(column(gaps, "reason"), json!(["the chip has no /RD"]));
    assert_eq!(gaps[0]["chips"], json!(["VK1024B", "VK1056C"]));
}

#[test]
fn hostile_text_is_harmless_in_every_format() {
    let evil = format!("=1+1;@A1\"><img src=x>\u{1b}[2J\n{}", "é".repeat(300));
    let results = json!({
        "format": 1, "verdict": "fail", "plan": evil, "operator": evil, "started": evil, "warnings": [evil],
        "rig": {"kind": "sim", "name": evil, "firmware": evil},
        "units": [{
            "chip": evil, "verdict": "fail", "serial": evil, "lot": evil, "caveats": [evil], "faults": [evil],
            "corner": {"name": evil, "temperature_c": -40.0}, "bench_time_s": 1e300,
            "layout": {"first_segment": 255, "segments": 255, "commons": 0},
            "tests": [{
                "name": evil, "verdict": "fail", "reason": evil, "snapshot_diff": evil,
                "observations": {&evil: evil},
                "measurements": [
                    {"name": evil, "value": -1.5, "unit": evil, "min": 1.7e308, "max": -1.7e308, "source": evil},
                ],
                "bad_cells": [{"address": 0, "bit": 9, "seg": 0, "com": 255, "expected": 0, "read": 1}],
                "sweep": [{"pin": evil, "pulse_ns": 0, "least_ns": 0, "works": true}],
                "waveforms": [{"pin": evil, "unit": evil, "points": [[0.0, 0.0]]}],
            }],
        }],
    });
    let lab = Lab::holding([results.clone()]);
    lab.store("old", [results]);
    let page = lab.html("lot --baseline old");
    assert!(!page.contains("<img") && page.contains("&lt;img"));
    assert!(!lab.report("lot --baseline old").contains('\u{1b}'));
    let row = &lab.csv()[0];
    assert_eq!((&*row["value"], &*row["temperature_c"]), ("-1.5", "-40.0"));
    assert!(row["serial"].starts_with("'=1+1;'@A1"));
    assert!(row.values().flat_map(|cell| cell.split(';')).all(|cell| !cell.starts_with(['=', '@'])));
    let stdf = lab.stdf();
    let id = &records!(stdf, PRR)[0].part_id;
    assert!(id.starts_with("=1+1") && id.is_ascii());
}

#[test]
fn the_report_has_no_backticks_and_no_rust_names() {
    let lab = Lab::holding([]);
    for rig in ["sim", "sim-least"] {
        let run = format!(
            "run --rig {rig} --plan full --fault no-chaining --only *.chained.* --only clock.external --out lot/{rig}"
        );
        assert_eq!(lab.segrig(&run).output().unwrap().status.code(), Some(1));
    }
    let texts =
        [lab.report("lot --stdf r.stdf"), lab.html("lot"), format!("{:?}", records!(lab.stdf(), FTR))];
    for text in texts {
        assert!(text.contains("TONE 4K") && text.contains("no clock out"), "{text}");
        for word in ["`", "&#x60;", "Tone4k", "LcdOn", "clock_out", "supply_switch"] {
            assert!(!text.contains(word), "{word}");
        }
    }
}

#[rstest]
#[case("Müller", "Muller")]
#[case("Mu\u{308}ller", "Muller")]
#[case("Łukasz Strauß", "Lukasz Strauss")]
#[case("Иванов", "Ivanov")]
fn stdf_spells_a_name_readably(#[case] operator: &str, #[case] spelt: &str) {
    let mut results = attempt("A", 1, 100.0);
    results["operator"] = json!(operator);
    assert_eq!(records!(Lab::holding([results]).stdf(), MIR)[0].oper_nam, spelt);
}
