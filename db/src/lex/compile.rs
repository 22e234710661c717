//! Compiles token patterns to an automaton, through regex-automata.

use indexmap::IndexSet;
use regex_automata::dfa::{Automaton as _, StartKind, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Dot, Hir, Look, Repetition};

use super::eliminate::to_regex;
use super::{Automaton, LexState};
use crate::grammar::{Kind, Lexeme, Mistake, Pattern};

/// The most memory that an automaton, or building it, may take. C's takes about 200 KB.
const MAX_BYTES: usize = 16 << 20;

pub(crate) fn compile(lexemes: &[Lexeme]) -> Result<Automaton, Mistake> {
    let too_big = |at| Mistake::new(at, format!("this token needs an automaton of more than {} MiB", MAX_BYTES >> 20));
    let mut regexes = vec![Hir::concat(vec![Hir::look(Look::Start), Hir::literal("\u{FEFF}".as_bytes())])];
    let mut kinds = vec![Kind::SPACE];
    for lexeme in lexemes {
        let regex = regex(&lexeme.pattern).ok_or_else(|| too_big(lexeme.at))?;
        regexes.push(regex);
        kinds.push(lexeme.kind);
    }
    // BNFC lets a token's pattern match the empty string; such a match is never taken.
    let first = |matched: &[usize]| matched.iter().min().map(|&pattern| kinds[pattern]);
    determinize(&regexes, first).ok_or_else(|| {
        let fits = |count: usize| determinize(&regexes[..=count], |_| None).is_some();
        let counts: Vec<usize> = (1..lexemes.len()).collect();
        too_big(lexemes[counts.partition_point(|&count| fits(count))].at)
    })
}

fn regex(pattern: &Pattern) -> Option<Hir> {
    let all = |patterns: &[Pattern]| patterns.iter().map(regex).collect::<Option<Vec<_>>>();
    let repeat = |min, max, of| Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(of) });
    Some(match pattern {
        Pattern::Plain(hir) => hir.clone(),
        Pattern::Sequence(parts) => Hir::concat(all(parts)?),
        Pattern::Choice(choices) => Hir::alternation(all(choices)?),
        Pattern::Repeat { min, max, of } => repeat(*min, *max, regex(of)?),
        Pattern::Minus(kept, removed) => difference(regex(kept)?, regex(removed)?)?,
        Pattern::Through(close) => {
            let through = Hir::concat(vec![repeat(0, None, Hir::dot(Dot::AnyByte)), Hir::literal(close.as_bytes())]);
            let past = Hir::concat(vec![through.clone(), repeat(1, None, Hir::dot(Dot::AnyByte))]);
            difference(through, past)?
        }
    })
}

/// regex-automata has no difference, but one automaton for both sides shows where only one matches.
fn difference(kept: Hir, removed: Hir) -> Option<Hir> {
    to_regex(&determinize(&[kept, removed], |matched| (matched == [0]).then_some(Kind::SPACE))?)
}

/// `accept` is given the indexes of the regexes that match in a state.
fn determinize(regexes: &[Hir], accept: impl Fn(&[usize]) -> Option<Kind>) -> Option<Automaton> {
    let config = thompson::Config::new().utf8(false).which_captures(thompson::WhichCaptures::None);
    let nfa = thompson::Compiler::new()
        .configure(config.nfa_size_limit(Some(MAX_BYTES)))
        .build_many_from_hir(regexes)
        .ok()?;
    let config = dense::Config::new()
        .match_kind(MatchKind::All)
        .start_kind(StartKind::Anchored)
        .accelerate(false)
        .dfa_size_limit(Some(MAX_BYTES))
        .determinize_size_limit(Some(MAX_BYTES));
    let dfa = dense::Builder::new().configure(config).build_from_nfa(&nfa).ok()?;
    let start = |behind| dfa.start_state(&start::Config::new().anchored(Anchored::Yes).look_behind(behind)).ok();
    let starts = [start(Some(b' '))?, start(None)?];

    let classes: [u8; 256] = std::array::from_fn(|byte| dfa.byte_classes().get(byte as u8));
    let bytes: Vec<u8> = dfa.byte_classes().representatives(..).filter_map(|unit| unit.as_u8()).collect();
    let width = bytes.len();
    let mut automaton =
        Automaton { classes, width: width as u32, next: vec![LexState::DEAD; width], accepts: vec![None] };
    // The start states have rows of their own, which no transition leads back to.
    let mut others = IndexSet::<_, foldhash::fast::RandomState>::default();
    for index in 0usize.. {
        let Some(&state) = starts.get(index).or_else(|| others.get_index(index - starts.len())) else { break };
        for &byte in &bytes {
            automaton.next.push(LexState::at(1 + starts.len() + others.insert_full(dfa.next_state(state, byte)).0));
        }
        // Matches show one byte late, so ask what the end of the input would match.
        let end = dfa.next_eoi_state(state);
        let count = if dfa.is_match_state(end) { dfa.match_len(end) } else { 0 };
        let matched: Vec<usize> = (0..count).map(|nth| dfa.match_pattern(end, nth).as_usize()).collect();
        automaton.accepts.push(accept(&matched));
    }
    automaton.prune();
    automaton.minimize();
    Some(automaton)
}
