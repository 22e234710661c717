//! Compiles tokens whose matches are tried in order, as ANTLR's are: with lazy loops, calls of other tokens' patterns,
//! and the end of the text. It works on characters, and spells them as UTF-8 last. The result is the usual automaton.

mod alphabet;
mod nfa;
mod nodes;
mod states;
mod utf8;

use super::Automaton;
use crate::grammar::{Fragments, GrammarError, Kind, Lexeme, Pattern, Starts};
use alphabet::Alphabet;
use nfa::Nfa;
use states::States;

/// The most memory that the automaton may take.
const MAX_BYTES: usize = 64 << 20;
const MAX_STATES: usize = 200_000;
/// How many recursive fragments can be open in one token: the last of these with which that token alone has at most
/// `NESTED_STATES` states. Few texts go deeper, so `DEEPEST` has to fit in half as many.
const DEPTHS: [u8; 8] = [1, 2, 3, 4, 5, 7, 10, 16];
const DEEPEST: u8 = 32;
const NESTED_STATES: usize = 2500;
const MAX_NESTED: usize = 64;
/// Tokens that begin alike multiply each other's states. This many together is then too many for those depths.
const USUAL_STATES: usize = 50_000;

pub(super) fn compile(lexemes: &[Lexeme], starts: &Starts, fragments: &Fragments) -> Result<Automaton, GrammarError> {
    let mark = Pattern::literal("\u{FEFF}");
    let mut all: Vec<_> = lexemes.iter().map(|own| (&own.pattern, own.kind, own.at)).collect();
    // A byte-order mark at the start is whitespace, unless a token has it.
    let mut sets = starts.sets.clone();
    let stray = sets[1].iter().position(|&lexeme| lexemes[lexeme].kind == Kind::STRAY).unwrap_or(sets[1].len());
    sets[1].insert(stray, all.len());
    all.push((&mark, Kind::SPACE, 0));
    sets.extend((0..starts.guards.len()).map(|guard| vec![all.len() + guard]));
    all.extend(starts.guards.iter().map(|(pattern, at)| (pattern, Kind::EOF, *at)));

    let nfa = Nfa::new(all.iter().map(|own| own.0), fragments).map_err(|lexeme| {
        GrammarError::new(
            all[lexeme].2,
            "beside an ANTLR grammar, a regular expression cannot have a difference or a large count",
        )
    })?;
    if let Some(&lexeme) = nfa.nested.get(MAX_NESTED) {
        return Err(GrammarError::new(all[lexeme].2, format!("at most {MAX_NESTED} tokens can be recursive")));
    }
    let too_big = |lexeme: usize| {
        GrammarError::new(all[lexeme].2, format!("this token needs an automaton of more than {} MiB", MAX_BYTES >> 20))
    };
    let (alphabet, mut depths) = (Alphabet::new(&nfa.sets).ok_or_else(|| too_big(0))?, vec![0; all.len()]);
    for &lexeme in &nfa.nested {
        let fits = |depth: u8, most| States::new(&nfa, &alphabet, &[vec![lexeme]], &|_| depth, most).is_ok();
        let lesser = || DEPTHS.into_iter().take_while(|&depth| fits(depth, NESTED_STATES)).last().unwrap_or(0);
        depths[lexeme] = if fits(DEEPEST, NESTED_STATES / 2) { DEEPEST } else { lesser() };
    }
    let states = loop {
        let is_last = depths.iter().all(|&depth| depth <= 1);
        let most = if is_last { MAX_STATES } else { USUAL_STATES };
        match States::new(&nfa, &alphabet, &sets, &|lexeme| depths[lexeme], most) {
            Err(_) if !is_last => depths.iter_mut().for_each(|depth| *depth = depth.div_ceil(2)),
            result => break result.map_err(too_big)?,
        }
    };
    let accepts = states.accepts.iter().map(|lexeme| lexeme.map(|lexeme| all[lexeme as usize].1)).collect();
    let mut automaton =
        utf8::spell(&alphabet, &states.rows, accepts, sets.len(), MAX_BYTES).ok_or_else(|| too_big(0))?;
    automaton.starts = starts.sets.len() as u32;
    Ok(automaton)
}
