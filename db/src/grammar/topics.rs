//! Cuts a source in LBNF into its statements, and tells what each is about.

use std::ops::Range;

use super::scan::{Token, scan};

/// What a statement is about.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Topic {
    /// Rules, and what `Written` has worked into them.
    Rules,
    /// Tokens, trivia, layout, and which files it reads.
    Text,
    /// The nodes of trees.
    Trees,
}

/// The bytes of each statement, without its `;`.
pub(crate) fn statements(source: &str) -> Vec<(Topic, Range<usize>)> {
    let tokens = scan(source).unwrap_or_default();
    let statement = |tokens: &[(Token, usize)]| {
        let topic = match tokens {
            [] | [_] => return None,
            [_, (Token::Symbol("."), _), ..] => Topic::Rules,
            [(Token::Name(word), _), ..] => match *word {
                "separator" | "terminator" | "delimiters" | "coercions" | "rules" | "entrypoints" | "priorities"
                | "prefer" | "avoid" | "entry" => Topic::Rules,
                "comment" | "token" | "position" | "fenced" | "trivia" | "whitespace" | "split" | "contextual"
                | "semicolons" | "indentation" | "layout" | "extensions" => Topic::Text,
                "files" | "interpreters" | "claims" => Topic::Text,
                "mode" | "on" | "tokens" | "slip" | "foreign" => Topic::Text,
                _ => Topic::Trees,
            },
            _ => Topic::Rules,
        };
        Some((topic, tokens[0].1..tokens[tokens.len() - 1].1))
    };
    tokens.split_inclusive(|(token, _)| *token == Token::Symbol(";")).filter_map(statement).collect()
}
