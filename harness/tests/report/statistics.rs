//! Pooling, Cpk and drift.

use super::*;

#[rstest]
#[case(json!(70.0), json!(130.0), 24.5)]
#[case(json!(70.0), json!(110.0), 15.5)]
#[case(Value::Null, json!(130.0), 35.5)]
#[case(json!(70.0), Value::Null, 24.5)]
fn cpk_is_taken_to_the_nearer_limit(#[case] min: Value, #[case] max: Value, #[case] room: f64) {
    let mut units = lot(ramp(30), "U");
    for unit in &mut units {
        measurement(unit)["min"] = min.clone();
        measurement(unit)["max"] = max.clone();
    }
    let series = &Lab::holding(units).json("lot")["populations"][0]["measurements"][0];
    // The sample variance of n consecutive integers is n (n + 1) / 12.
    let deviation = 77.5_f64.sqrt();
    assert_close(&series["mean"], 94.5);
    assert_close(&series["deviation"], deviation);
    assert_close(&series["cpk"], room / (3.0 * deviation));
}

#[rstest]
#[case(ramp(24).collect(), "too few units")]
#[case(vec![100.1; 30], "no spread")]
fn cpk_is_withheld_with_its_reason(#[case] values: Vec<f64>, #[case] reason: &str) {
    let series = &Lab::holding(lot(values, "U")).json("lot")["populations"][0]["measurements"][0];
    assert_eq!((&series["cpk"], &series["cpk_withheld"]), (&Value::Null, &json!(reason)));
}

#[test]
fn chips_corners_rigs_and_limits_are_never_pooled() {
    let mut other_limit = attempt("E", 1, 104.0);
    measurement(&mut other_limit)["max"] = json!(120.0);
    let lab = Lab::holding([
        attempt("A", 1, 100.0),
        with(attempt("A", 1, 101.0), "chip", json!("VK0256")),
        with(attempt("A", 1, 102.0), "corner", json!({"temperature_c": 85.0})),
        with(attempt("A", 1, 103.0), "rig", json!({"kind": "hardware"})),
        other_limit,
    ]);
    let report = lab.json("lot");
    let means: Value = report["populations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|p| column(&p["measurements"], "mean"))
        .collect();
    assert_eq!(means, json!([[101.0], [100.0, 104.0], [103.0], [102.0]]));
    assert!(lab.html("lot").contains("4 of 5 units: Virtual rig"));
    let stdf = lab.stdf();
    let counts: Vec<_> =
        records!(stdf, TSR).iter().filter(|t| t.test_typ == 'P').map(|t| t.exec_cnt).collect();
    assert_eq!(counts, [1, 2, 1, 1]);
}

#[test]
fn a_missing_value_is_a_failure_and_no_zero() {
    let mut silent = attempt("B", 1, 0.0);
    measurement(&mut silent)["value"] = Value::Null;
    let lab = Lab::holding([attempt("A", 1, 100.0), silent]);
    let series = &lab.json("lot")["populations"][0]["measurements"][0];
    assert_eq!(
        json!([series["n"], series["absent"], series["failed"], series["mean"]]),
        json!([1, 1, 1, 100.0])
    );
    let row = &lab.csv()[1];
    assert_eq!((&*row["value"], &*row["result"]), ("", "fail"));
    assert_eq!(records!(lab.stdf(), PTR)[1].test_flg, [0x82]);
    assert!(lab.html("lot").contains("1 without a value"));
}

#[test]
fn a_unit_whose_sweep_stopped_early_still_counts_at_shorter_pulses() {
    let swept = |serial, steps: &[(u32, bool)]| {
        let mut results = attempt(serial, 1, 100.0);
        let point = |&(ns, works): &(u32, bool)| json!({"pin": "WR", "pulse_ns": ns, "least_ns": 3000, "works": works});
        results["units"][0]["tests"][0]["sweep"] = steps.iter().map(point).collect();
        results
    };
    let lab = Lab::holding([
        swept("A", &[(3000, true), (2000, false)]),
        swept("B", &[(3000, true), (2000, true), (1000, true)]),
    ]);
    let sweep = &lab.json("lot")["populations"][0]["sweep"];
    assert_eq!((column(sweep, "worked"), column(sweep, "units")), (json!([1, 1, 2]), json!([2, 2, 2])));
}

/// The baseline's 30 units have a deviation of 8.8 Hz, in a window of 60.
#[rstest]
#[case::another_lot_far_off(30, "V", 15.0, "welch", true)]
#[case::another_lot_within_chance(30, "V", 3.0, "welch", false)]
#[case::the_same_units_moved(30, "U", 3.0, "paired", true)]
#[case::the_same_units_barely_moved(30, "U", 0.5, "paired", false)]
#[case::one_run_moved(1, "V", 3.0, "size-only", true)]
#[case::one_run_steady(1, "V", 0.5, "size-only", false)]
fn drift_inside_the_limits_is_told_from_chance(
    #[case] units: u32,
    #[case] prefix: &str,
    #[case] by: f64,
    #[case] method: &str,
    #[case] drifted: bool,
) {
    let lab = Lab::holding(lot(ramp(units).map(|hertz| hertz + by), prefix));
    lab.store("old", lot(ramp(units), "U"));
    let report = lab.json("lot --baseline old");
    let shift = &report["comparison"]["pairs"][0]["shifts"][0];
    assert_eq!(
        json!([report["verdict"], shift["method"], shift["drifted"]]),
        json!(["pass", method, drifted])
    );
    assert_close(&shift["shift"], by);
    assert_eq!(lab.report("lot --baseline old").contains("inside its limits"), drifted);
    assert_eq!(lab.html("lot --baseline old").contains("▲ drifted"), drifted);
}

#[test]
fn one_broken_unit_does_not_hide_the_drift_of_the_rest() {
    let lab = Lab::holding(lot(ramp(29).map(|hertz| hertz + 3.0).chain([1000.0]), "U"));
    lab.store("old", lot(ramp(30), "U"));
    let shift = &lab.json("lot --baseline old")["comparison"]["pairs"][0]["shifts"][0];
    assert_eq!(json!([shift["drifted"], shift["shift"], shift["current"]["failed"]]), json!([true, 3.0, 1]));
    assert_eq!(json!([shift["baseline"]["mean"], shift["current"]["mean"]]), json!([94.0, 97.0]));
}
