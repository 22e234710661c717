//! Whether a text matches, and if not, what was wanted at the farthest failure. It knows no lines.

use indexmap::IndexSet;
use rkyv::{Archive, Deserialize, Serialize};

use super::check::is_any;
use super::machine::Machine;
use super::{ExprId, Op, Overrun, Profile, Program, Role};

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub(crate) at: u32,
    /// In the order in which they were tried.
    pub(crate) wanted: Vec<Wanted>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) enum Wanted {
    Literal(String),
    /// A token's name, or a class or an expression as it is written.
    Named(String),
    End,
    /// A `!`, or trivia. These are listed only if nothing else is wanted.
    Vague(String),
}

impl Program {
    /// Whether the whole text matches, and the machine that found out.
    fn parse<'a>(&'a self, text: &'a [u8]) -> Result<(bool, Machine<'a>), Overrun> {
        let mut machine = Machine::new(self, text)?;
        Ok((machine.run(self.top, machine.origin())?.is_some(), machine))
    }

    /// `None` if the start rule matches the whole text.
    pub(crate) fn verdict(&self, text: &[u8]) -> Result<Option<Failure>, Overrun> {
        self.parse(text).map(|(matches, machine)| (!matches).then(|| self.failure(&machine)))
    }

    /// What may follow a text. Nothing may if it goes wrong before its end.
    pub(crate) fn wanted_after(&self, text: &[u8]) -> Result<Vec<Wanted>, Overrun> {
        let failure = self.failure(&self.parse(text)?.1);
        Ok(if failure.at as usize == text.len() { failure.wanted } else { Vec::new() })
    }

    /// What the verdict on a text costs.
    pub(crate) fn profile(&self, text: &[u8]) -> Result<Profile, Overrun> {
        Ok(self.parse(text)?.1.into_profile())
    }

    fn failure(&self, machine: &Machine) -> Failure {
        let all: IndexSet<Wanted> = machine.failed.iter().map(|id| self.wanted(*id)).collect();
        let (vague, clear): (Vec<_>, Vec<_>) = all.into_iter().partition(|wanted| matches!(wanted, Wanted::Vague(_)));
        Failure { at: machine.farthest, wanted: if clear.is_empty() { vague } else { clear } }
    }

    fn wanted(&self, id: ExprId) -> Wanted {
        let expr = self.expr(id);
        match &expr.op {
            Op::Literal(text) => Wanted::Literal(text.clone()),
            Op::Class(..) if is_any(expr) => Wanted::Named("any character".into()),
            // `&&e` wants what `e` does, and predicates nest no deeper than the grammar's brackets.
            Op::And => self.wanted(expr.parts[0]),
            Op::Not(_) if is_any(self.expr(expr.parts[0])) => Wanted::End,
            Op::Not(_) => Wanted::Vague(format!("anything but {}", self.spelling(expr.parts[0]))),
            &Op::Call(rule) if self.rules[rule].role == Role::Trivia => Wanted::Vague(self.spelling(id)),
            _ => Wanted::Named(self.spelling(id)),
        }
    }
}
