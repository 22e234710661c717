//! Compiles token patterns to an automaton, through regex-automata.

use indexmap::IndexSet;
use regex_syntax::hir::{Hir, HirKind, Look, Repetition};

use super::eliminate::to_regex;
use super::subsets::{MAX_BYTES, Subsets, TooBig};
use super::tails::{Marks, Progress};
use super::{Automaton, LexState};
use crate::grammar::{GrammarError, Kind, Lexeme, Order, Pattern, Rules, Starts, Tail};

pub(crate) fn compile(rules: &Rules) -> Result<Automaton, GrammarError> {
    match &rules.starts {
        Some(starts) => compile_from(rules, &rules.lexemes, starts),
        None => compile_together(rules, &rules.lexemes),
    }
}

/// An automaton that looks for all of some of a grammar's lexemes at once, whatever their modes.
pub(crate) fn compile_together(rules: &Rules, lexemes: &[Lexeme]) -> Result<Automaton, GrammarError> {
    compile_from(rules, lexemes, &Starts { sets: vec![(0..lexemes.len()).collect(); 2], guards: Vec::new() })
}

fn compile_from(rules: &Rules, lexemes: &[Lexeme], starts: &Starts) -> Result<Automaton, GrammarError> {
    if rules.order == Order::FirstAlternative {
        return super::threads::compile(lexemes, starts, &rules.fragments);
    }
    let Starts { sets, guards } = starts;
    let too_big =
        |at| GrammarError::new(at, format!("this token needs an automaton of more than {} MiB", MAX_BYTES >> 20));
    let mark = Hir::concat(vec![Hir::look(Look::Start), Hir::literal("\u{FEFF}".as_bytes())]);
    let (mut regexes, mut kinds, mut tails) = (vec![mark], vec![Kind::SPACE], vec![None]);
    // The byte-order mark is the first regex.
    let mut starts: Vec<Vec<usize>> =
        sets.iter().map(|set| [0].into_iter().chain(set.iter().map(|lexeme| lexeme + 1)).collect()).collect();
    starts.extend((0..guards.len()).map(|guard| vec![1 + lexemes.len() + guard]));
    let guard =
        |(pattern, at): &(Pattern, usize)| Lexeme { kind: Kind::EOF, pattern: pattern.clone(), tail: None, at: *at };
    let guards: Vec<Lexeme> = guards.iter().map(guard).collect();
    let lexemes: Vec<&Lexeme> = lexemes.iter().chain(&guards).collect();
    for lexeme in &lexemes {
        let what = if lexeme.kind == Kind::EOF { "look-ahead" } else { "token" };
        let mistake = |message: String| GrammarError::new(lexeme.at, message);
        let regex =
            regex(&lexeme.pattern).ok_or_else(|| mistake(format!("the difference in this {what} is too complex")))?;
        if !lexeme.kind.is_trivia() && can_match(&regex, false) {
            return Err(mistake(format!("this {what} can be empty; make it match at least one character")));
        }
        if !can_match(&regex, true) {
            return Err(mistake(format!("no text matches this {what}")));
        }
        regexes.push(regex);
        kinds.push(lexeme.kind);
        tails.push(lexeme.tail.as_ref());
    }
    let first = |matched: &[usize]| matched.iter().min().map(|&pattern| kinds[pattern]);
    let automaton = determinize(&regexes, &tails, &starts, first)
        .map_err(|TooBig(regex)| too_big(lexemes[regex.clamp(1, lexemes.len()) - 1].at))?;
    Ok(Automaton { starts: sets.len() as u32, ..automaton })
}

/// Whether a regex matches any text, or, if it may not read, the empty text.
fn can_match(regex: &Hir, may_read: bool) -> bool {
    match regex.kind() {
        HirKind::Empty | HirKind::Look(_) => true,
        HirKind::Literal(_) => may_read,
        HirKind::Class(class) => may_read && !class.is_empty(),
        HirKind::Repetition(repetition) => repetition.min == 0 || can_match(&repetition.sub, may_read),
        HirKind::Capture(capture) => can_match(&capture.sub, may_read),
        HirKind::Concat(parts) => parts.iter().all(|part| can_match(part, may_read)),
        HirKind::Alternation(choices) => choices.iter().any(|choice| can_match(choice, may_read)),
    }
}

fn regex(pattern: &Pattern) -> Option<Hir> {
    let all = |patterns: &[Pattern]| patterns.iter().map(regex).collect::<Option<Vec<_>>>();
    let repeat = |min, max, of| Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(of) });
    Some(match pattern {
        Pattern::Plain(hir) => hir.clone(),
        Pattern::Sequence(parts) => Hir::concat(all(parts)?),
        Pattern::Choice(choices) => Hir::alternation(all(choices)?),
        Pattern::Repeat { min, max, of, .. } => repeat(*min, *max, regex(of)?),
        Pattern::Minus(kept, removed) => difference(regex(kept)?, regex(removed)?)?,
        Pattern::Call(_) | Pattern::End => return None,
    })
}

/// regex-automata has no difference, but one automaton for both sides shows where only one matches.
fn difference(kept: Hir, removed: Hir) -> Option<Hir> {
    let only_kept = |matched: &[usize]| (matched == [0]).then_some(Kind::SPACE);
    to_regex(&determinize(&[kept, removed], &[None, None], &[vec![0, 1], vec![0, 1]], only_kept).ok()?)
}

/// `accept` is given the indexes of the regexes that match in a state. A regex with a tail matches
/// once its tail has closed.
fn determinize(
    regexes: &[Hir],
    tails: &[Option<&Tail>],
    starts: &[Vec<usize>],
    accept: impl Fn(&[usize]) -> Option<Kind>,
) -> Result<Automaton, TooBig> {
    // One more regex, which counts for nothing, gives each byte of a tail's marks a class of its own.
    let mut marks: Vec<u8> = tails
        .iter()
        .flatten()
        .flat_map(|tail| tail.reopen.iter().chain([&tail.close]).flat_map(|mark| mark.bytes()))
        .collect();
    marks.sort_unstable();
    marks.dedup();
    let is_mark: [bool; 256] = std::array::from_fn(|byte| marks.contains(&(byte as u8)));
    let subsets = Subsets::new(&[regexes, &[Hir::literal(marks)]].concat(), starts)?;
    let (classes, rows) = (subsets.classes(), subsets.rows());
    let mut bytes: Vec<u8> = (0..=u8::MAX).collect();
    bytes.dedup_by_key(|byte| classes[usize::from(*byte)]);
    let width = bytes.len();
    let (next, last_start) = (vec![LexState::DEAD; width], LexState::at(starts.len()));
    let mut automaton =
        Automaton { classes, width: width as u32, next, accepts: vec![None], starts: last_start.0, reads_end: false };
    let matches = |state| subsets.matches(state).filter(|&regex| regex < tails.len());
    let opened: Vec<_> =
        (0..rows.len()).map(|state| matches(state).filter(|&regex| tails[regex].is_some()).min()).collect();
    let sought: Vec<_> = tails.iter().map(|tail| tail.map(Marks::of)).collect();
    // The start states have rows of their own, which no transition leads back to.
    let (mut others, mut is_in_tail) = (IndexSet::<_, foldhash::fast::RandomState>::default(), vec![false]);
    // Most transitions are taken before any tail has begun, and need no hashing.
    let mut before_tails = vec![None; rows.len()];
    for index in 0usize.. {
        let start = subsets.starts.get(index).map(|&state| (state as usize, Progress::NotBegun));
        let Some((state, progress)) = start.or_else(|| others.get_index(index - starts.len()).cloned()) else { break };
        let mut id = |next, progress| LexState::at(1 + starts.len() + others.insert_full((next, progress)).0);
        // A tail treats all bytes alike that are in none of its marks.
        let mut unmarked = None;
        for (&byte, &next) in bytes.iter().zip(&rows[state]) {
            let next = next as usize;
            automaton.next.push(match progress {
                Progress::NotBegun => *before_tails[next]
                    .get_or_insert_with(|| id(next, opened[next].map_or(Progress::NotBegun, Progress::begin))),
                _ if is_mark[usize::from(byte)] => id(next, progress.step(byte, &sought)),
                _ => match unmarked {
                    Some((last, target)) if last == next => target,
                    _ => unmarked.insert((next, id(next, progress.step(byte, &sought)))).1,
                },
            });
        }
        let closed = if let Progress::Closed { lexeme } = progress { Some(lexeme) } else { None };
        let kind = accept(&matches(state).filter(|&regex| tails[regex].is_none()).chain(closed).collect::<Vec<_>>());
        automaton.accepts.push(kind.or((progress == Progress::TooDeep).then_some(Kind::UNCLOSED)));
        is_in_tail.push(matches!(progress, Progress::Inside { .. }));
        if size_of_val(&automaton.next[..]) > MAX_BYTES {
            return Err(if let Progress::Inside { lexeme, .. } = progress { TooBig(lexeme) } else { subsets.blame() });
        }
    }
    automaton.prune();
    automaton.minimize(last_start, &is_in_tail);
    Ok(automaton)
}
