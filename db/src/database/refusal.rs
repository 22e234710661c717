//! Words the refusal of a text whose chart is past the limits.

use crate::grammar::{self, Kind};
use crate::lex::ChunkLexer;
use crate::measure::Measurer;
use crate::syntax::{Overflow, quote_str};
use crate::text::{Text, Unit};
use crate::{Error, chart};

/// So much text on either side of the place is searched for the cause.
const BYTES: u32 = 8000;
const TOKENS: usize = 600;
const MAX_NAMED: usize = 3;

pub(super) fn past_limit(measurer: &mut Measurer, text: &Text, Overflow(offset): Overflow) -> Error {
    let place = text.position(offset, Unit::Char).in_words();
    let cause = "is too ambiguous or too deeply nested for this grammar";
    let advice = advice(measurer, text, offset).unwrap_or_default();
    Error::Limit(format!("the text near {place} {cause}: its chart is past the work limit{advice}"))
}

fn advice(measurer: &mut Measurer, text: &Text, offset: u32) -> Option<String> {
    let compiled = &*measurer.engine.compiled;
    let lexer = ChunkLexer { lexer: &compiled.lexer, layout: &compiled.layout, can_follow: &|_, _| true };
    let kinds = |start: u32, end: u32| -> Vec<Kind> {
        let tokens = lexer.lex_whole(&text.slice(start..end.min(text.len())));
        tokens.iter().map(|token| token.kind).filter(|kind| !kind.is_trivia()).collect()
    };
    let (after, before) = (kinds(offset, offset.saturating_add(BYTES)), kinds(offset.saturating_sub(BYTES), offset));
    let windows = [&after[..after.len().min(TOKENS)], &before[before.len().saturating_sub(TOKENS)..]];
    let (names, follower) = windows.into_iter().find_map(|kinds| chart::crowding(measurer.ops(), kinds))?;
    let mut names: Vec<&str> = names.iter().map(|&name| &*compiled.tables.normal.names[name].1).collect();
    names.dedup();
    names.truncate(MAX_NAMED);
    let remedy = match grammar::is_antlr(&compiled.source) {
        true => format!("`greedy {} ;` in the side file would make loops go on whenever they can", names.join(" ")),
        false => {
            let token = compiled.vocabulary.kinds[follower.index()].spelling();
            format!("`priorities`, or a follow restriction such as `!{token}`, would say where")
        }
    };
    let names = Vec::from_iter(names.into_iter().map(quote_str)).join(", ");
    Some(format!(". It leaves open where {names} can end; {remedy}"))
}
