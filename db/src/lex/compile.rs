//! Compiles token patterns to an automaton, through regex-automata.

use indexmap::IndexSet;
use regex_automata::dfa::{Automaton as _, StartKind, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Hir, Look, Repetition};

use super::eliminate::to_regex;
use super::tails::Progress;
use super::{Automaton, LexState};
use crate::grammar::{Kind, Lexeme, Mistake, Pattern, Tail};

/// The most memory that an automaton, or building it, may take. C's takes about 200 KB.
const MAX_BYTES: usize = 16 << 20;

pub(crate) fn compile(lexemes: &[Lexeme]) -> Result<Automaton, Mistake> {
    let too_big = |at| Mistake::new(at, format!("this token needs an automaton of more than {} MiB", MAX_BYTES >> 20));
    let mark = Hir::concat(vec![Hir::look(Look::Start), Hir::literal("\u{FEFF}".as_bytes())]);
    let (mut regexes, mut kinds, mut tails) = (vec![mark], vec![Kind::SPACE], vec![None]);
    for lexeme in lexemes {
        regexes.push(regex(&lexeme.pattern).ok_or_else(|| too_big(lexeme.at))?);
        kinds.push(lexeme.kind);
        tails.push(lexeme.tail.as_ref());
    }
    // BNFC lets a token's pattern match the empty string; such a match is never taken.
    let first = |matched: &[usize]| matched.iter().min().map(|&pattern| kinds[pattern]);
    determinize(&regexes, &tails, first).ok_or_else(|| {
        let fits = |count: usize| determinize(&regexes[..=count], &tails[..=count], |_| None).is_some();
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
    })
}

/// regex-automata has no difference, but one automaton for both sides shows where only one matches.
fn difference(kept: Hir, removed: Hir) -> Option<Hir> {
    to_regex(&determinize(&[kept, removed], &[None, None], |matched| (matched == [0]).then_some(Kind::SPACE))?)
}

/// `accept` is given the indexes of the regexes that match in a state. A regex with a tail matches
/// once its tail has closed.
fn determinize(
    regexes: &[Hir],
    tails: &[Option<&Tail>],
    accept: impl Fn(&[usize]) -> Option<Kind>,
) -> Option<Automaton> {
    // One more regex, which counts for nothing, gives each byte of a tail's marks a class of its own.
    let mut marks: Vec<u8> = tails
        .iter()
        .flatten()
        .flat_map(|tail| tail.reopen.iter().chain([&tail.close]).flat_map(|mark| mark.bytes()))
        .collect();
    marks.sort_unstable();
    marks.dedup();
    let regexes = &[regexes, &[Hir::literal(marks)]].concat();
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
    // Matches show one byte late, so ask what the end of the input would match.
    let matches = |state| {
        let end = dfa.next_eoi_state(state);
        let (dfa, count) = (&dfa, if dfa.is_match_state(end) { dfa.match_len(end) } else { 0 });
        (0..count).map(move |nth| dfa.match_pattern(end, nth).as_usize()).filter(|&regex| regex < tails.len())
    };
    // The start states have rows of their own, which no transition leads back to.
    let (mut others, mut is_in_tail) = (IndexSet::<_, foldhash::fast::RandomState>::default(), vec![false]);
    for index in 0usize.. {
        let start = starts.get(index).map(|&state| (state, Progress::NotBegun));
        let Some((state, progress)) = start.or_else(|| others.get_index(index - starts.len()).cloned()) else { break };
        for &byte in &bytes {
            let next = dfa.next_state(state, byte);
            let opened = matches(next).filter(|&regex| tails[regex].is_some() && progress == Progress::NotBegun).min();
            let progress = opened.map_or_else(|| progress.step(byte, tails), Progress::begin);
            automaton.next.push(LexState::at(1 + starts.len() + others.insert_full((next, progress)).0));
        }
        let closed = if let Progress::Closed { lexeme } = progress { Some(lexeme) } else { None };
        automaton
            .accepts
            .push(accept(&matches(state).filter(|&regex| tails[regex].is_none()).chain(closed).collect::<Vec<_>>()));
        is_in_tail.push(matches!(progress, Progress::Inside { .. }));
        if size_of_val(&automaton.next[..]) > MAX_BYTES {
            return None;
        }
    }
    automaton.prune();
    automaton.minimize(&is_in_tail);
    Some(automaton)
}
