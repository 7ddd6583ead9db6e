//! The manual's tables against the code.

use crate::desk::Desk;

const TESTS_PAGE: &str = include_str!("../../../docs/tests.md");

fn section(heading: &str) -> &'static str {
    TESTS_PAGE.split("\n## ").find(|section| section.starts_with(heading)).unwrap()
}

#[test]
fn the_coverage_table_names_every_test_and_no_other_and_explains_each_gap() {
    let listed = Desk::new().run("tests --json").exits(0).json();
    let tests: Vec<_> =
        listed.as_array().unwrap().iter().map(|test| test["name"].as_str().unwrap()).collect();
    let mut globs = Vec::new();
    for row in
        section("From the datasheets to the tests").lines().filter(|line| line.starts_with('|')).skip(2)
    {
        let covered_by = row.trim_end_matches('|').rsplit('|').next().unwrap().trim();
        let named: Vec<_> =
            covered_by.split('`').skip(1).step_by(2).map(|glob| glob::Pattern::new(glob).unwrap()).collect();
        assert!(
            !named.is_empty() || covered_by.strip_prefix("None: ").is_some_and(|reason| reason.len() > 10),
            "{row}"
        );
        globs.extend(named);
    }
    for glob in &globs {
        assert!(tests.iter().any(|test| glob.matches(test)), "no test is `{glob}`");
    }
    for test in tests {
        assert!(globs.iter().any(|glob| glob.matches(test)), "no statement leads to `{test}`");
    }
}

#[test]
fn each_command_whose_loss_the_campaign_excuses_is_named() {
    let excused =
        Desk::new().run("campaign --sample 0 --good 0 --json").exits(0).json()["findings"]["excused"].take();
    assert_eq!(excused.as_array().unwrap().len(), 9);
    for fault in excused.as_array().unwrap() {
        assert!(section("Proof").contains(&format!("`{}`", fault.as_str().unwrap())), "{fault}");
    }
}
