//! From a plan and `--only` to the tests that run.

use anyhow::Result;
use glob::{MatchOptions, Pattern};

use super::test::Test;
use super::{Need, builtin};
use crate::fixtures::{LimitOverride, Located, Plan, RigFile, nearest_hint};

pub struct Selection {
    pub plan: Plan,
    pub tests: Vec<&'static Test>,
    /// The plan's tests, whatever `--only` leaves of them.
    pub of_plan: Vec<&'static Test>,
    /// Each with the glob that insists on it.
    required: Vec<Located<&'static Test>>,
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
        for test in tests.iter_mut().filter(|_| plan.shortcuts) {
            // A shortcut does not make the measurements, so a plan's own limit on one keeps the whole test.
            if plan.limits.iter().all(|limit| !test.measures.contains(&limit.value.measurement)) {
                *test = builtin::shortcut_for(test).unwrap_or(test);
            }
        }
        let of_plan = tests.clone();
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
        let overrides = plan.limits.iter().map(|limit| limit.value.clone()).collect();
        let mut selection = Self { plan: plan.clone(), tests, of_plan, required: Vec::new(), overrides };
        selection.insist_on(&plan.require, &selection.of_plan.clone())?;
        Ok(selection)
    }

    /// Adds the globs of `--require` to the plan's own.
    pub fn requiring(mut self, globs: &[String]) -> Result<Self> {
        let globs = globs.iter().map(|glob| Located { value: glob.clone(), place: "--require".into() });
        self.insist_on(&Vec::from_iter(globs), &self.tests.clone())?;
        Ok(self)
    }

    fn insist_on(&mut self, globs: &[Located<String>], among: &[&'static Test]) -> Result<()> {
        matching(globs, &Vec::from_iter(builtin::all()))?;
        for glob in globs {
            let Ok(tests) = matching(std::slice::from_ref(glob), among) else {
                return Err(glob.error(format_args!(
                    "this run of the plan {} has no test `{}`: choose a plan that has one, such as full",
                    self.plan.name, glob.value
                )));
            };
            self.required
                .extend(tests.into_iter().map(|test| Located { value: test, place: glob.place.clone() }));
        }
        Ok(())
    }

    /// Refuses a rig that cannot run a required test for which its chip has the pins.
    pub fn check_required(&self, rig: &RigFile) -> Result<()> {
        let unmet =
            |test: &Test| Need::first_unmet(&test.needs, rig).filter(|_| Need::suit_chip(&test.needs, rig));
        let mut lacking =
            self.required.iter().filter_map(|required| Some((required, unmet(required.value)?)));
        let Some((first, reason)) = lacking.next() else { return Ok(()) };
        let more = match lacking.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        Err(first.error(format_args!(
            "the rig {} cannot run {}{more} on the {}, since {reason}: fit that, or require less",
            rig.name, first.value.name, rig.chip.name
        )))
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
