//! What the scheduler knows of a built-in test.

use segrig::{Bench, Need, RigError};

/// In the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    /// Before all others.
    First,
    /// It waits on /IRQ and touches nothing else, so others can run meanwhile.
    Irq,
    /// It leaves the clock, the supply and /IRQ alone, so it can run during such a wait.
    Beside,
    /// It needs the whole chip.
    Alone,
}

type Body = Box<dyn Fn(&mut Bench) -> Result<(), RigError> + Send + Sync>;

pub struct Test {
    pub declared: Declaration,
    pub body: Body,
}

pub struct Declaration {
    pub name: String,
    pub lane: Lane,
    pub needs: Vec<Need>,
    /// It fails if it does not set each of these.
    pub measures: Vec<String>,
    /// It sets these where the rig or the package allows.
    pub may_measure: Vec<String>,
    /// False for a test that only observes.
    pub judges: bool,
    /// On a chip without this limit it only observes.
    pub judged_by: Option<&'static str>,
    /// It cannot pass with an empty socket.
    pub proves_presence: bool,
    pub compares_ram: bool,
    /// A folder of goldens from the first release lacks it, and must still pass.
    pub may_lack_a_golden: bool,
    /// About how long it waits on /IRQ, where that is long.
    pub waits_ms: u32,
}

impl Test {
    pub fn declare(name: impl Into<String>, lane: Lane) -> Declaration {
        Declaration {
            name: name.into(),
            lane,
            needs: Vec::new(),
            measures: Vec::new(),
            may_measure: Vec::new(),
            judges: true,
            judged_by: None,
            proves_presence: true,
            compares_ram: false,
            may_lack_a_golden: false,
            waits_ms: 0,
        }
    }
}

impl std::ops::Deref for Test {
    type Target = Declaration;

    fn deref(&self) -> &Declaration {
        &self.declared
    }
}

impl Declaration {
    pub fn needs(mut self, need: impl Into<Need>) -> Self {
        self.needs.push(need.into());
        self
    }

    pub fn measures(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.measures.extend(names.into_iter().map(Into::into));
        self
    }

    pub fn may_measure(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.may_measure.extend(names.into_iter().map(Into::into));
        self
    }

    /// It starts from a blank RAM, and its count of wrong bits is a measurement.
    pub fn compares_ram(self) -> Self {
        let bad_bits = format!("{}.bad-bits", self.name);
        Self { compares_ram: true, ..self.measures([bad_bits]) }
    }

    pub fn waits_ms(self, waits_ms: u32) -> Self {
        Self { waits_ms, ..self }
    }

    pub fn passes_with_no_chip(self) -> Self {
        Self { proves_presence: false, ..self }
    }

    pub fn newer_than_the_first_goldens(self) -> Self {
        Self { may_lack_a_golden: true, ..self }
    }

    pub fn only_observes_without(self, limit: &'static str) -> Self {
        Self { judged_by: Some(limit), ..self }
    }

    pub fn only_observes(self) -> Self {
        Self { judges: false, ..self.passes_with_no_chip() }
    }

    pub fn runs(self, body: impl Fn(&mut Bench) -> Result<(), RigError> + Send + Sync + 'static) -> Test {
        Test { declared: self, body: Box::new(body) }
    }
}
