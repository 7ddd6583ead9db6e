//! From a plan and `--only` to the tests that run.

use anyhow::Result;
use glob::{MatchOptions, Pattern};

use super::builtin;
use super::test::Test;
use crate::fixtures::{LimitOverride, Located, Plan, nearest_hint};

pub struct Selection {
    pub plan: Plan,
    pub tests: Vec<&'static Test>,
    pub overrides: Vec<LimitOverride>,
}

impl Selection {
    pub fn new(plan: &Plan, only: &[String]) -> Result<Self> {
        let everything: Vec<_> = builtin::all().iter().collect();
        let (included, excluded) =
            (matching(&plan.tests, &everything)?, matching(&plan.exclude, &everything)?);
        let mut tests: Vec<_> = included
            .into_iter()
            .filter(|test| excluded.iter().all(|other| other.name != test.name))
            .collect();
        if let (true, Some(last)) = (tests.is_empty(), plan.exclude.last()) {
            return Err(last.error("`exclude` leaves no test: narrow it"));
        }
        if !only.is_empty() {
            let globs: Vec<_> =
                only.iter().map(|glob| Located { value: glob.clone(), place: "--only".into() }).collect();
            matching(&globs, &everything)?;
            if let Some(glob) =
                globs.iter().find(|&glob| matching(std::slice::from_ref(glob), &tests).is_err())
            {
                return Err(glob.error(format_args!(
                    "the plan {} has no test `{}`: add --plan full",
                    plan.name, glob.value
                )));
            }
            tests = matching(&globs, &tests)?;
        }

        let measurements =
            || builtin::all().iter().flat_map(|test| test.measures.iter().chain(&test.may_measure));
        for limit in &plan.limits {
            let name = &limit.value.measurement;
            if measurements().all(|known| known != name) {
                return Err(limit.error(format_args!(
                    "no test measures `{name}`: {}",
                    nearest_hint(name, measurements())
                )));
            }
        }
        Ok(Self {
            plan: plan.clone(),
            tests,
            overrides: plan.limits.iter().map(|limit| limit.value.clone()).collect(),
        })
    }
}

/// Those of `tests` that any glob matches. Each glob must match one.
fn matching(globs: &[Located<String>], tests: &[&'static Test]) -> Result<Vec<&'static Test>> {
    const ANY_CASE: MatchOptions = MatchOptions {
        case_sensitive: false,
        require_literal_separator: false,
        require_literal_leading_dot: false,
    };
    let mut patterns = Vec::new();
    for glob in globs {
        let text = &glob.value;
        let pattern = Pattern::new(text)
            .map_err(|error| glob.error(format_args!("`{text}` is no glob ({}): use * and ?", error.msg)))?;
        if !tests.iter().any(|test| pattern.matches_with(&test.name, ANY_CASE)) {
            let groups = tests.iter().filter_map(|test| Some(format!("{}.*", test.name.split_once('.')?.0)));
            let hint = nearest_hint(text, tests.iter().map(|test| test.name.clone()).chain(groups));
            return Err(glob.error(format_args!("`{text}` matches no test: {hint}")));
        }
        patterns.push(pattern);
    }
    Ok(tests
        .iter()
        .copied()
        .filter(|test| patterns.iter().any(|pattern| pattern.matches_with(&test.name, ANY_CASE)))
        .collect())
}
