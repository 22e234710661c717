//! Tells a grammar that BNFC would take from one that uses an extension.

use super::lexical::MODE_WORDS;
use super::scan::Token;

pub(super) fn is_plain(tokens: &[(Token, usize)]) -> bool {
    tokens.split(|(token, _)| matches!(token, Token::Symbol(";") | Token::End)).all(is_plain_statement)
}

fn is_plain_statement(statement: &[(Token, usize)]) -> bool {
    let tokens = statement.iter().map(|(token, _)| token);
    let has_plain_body = |has_choices: bool| {
        tokens.clone().skip_while(|token| **token != Token::Symbol("::=")).skip(1).all(|token| {
            matches!(token, Token::Name(_) | Token::String(_) | Token::Symbol("[" | "]"))
                || has_choices && *token == Token::Symbol("|")
        })
    };
    let ([(Token::Name(word), _), (second, _), ..], mut rest) = (statement, tokens.clone().skip(1)) else {
        return has_plain_body(false);
    };
    match *word {
        _ if *second == Token::Symbol(".") => has_plain_body(false),
        "internal" | "rules" => has_plain_body(*word == "rules"),
        "comment" => rest.all(|token| matches!(token, Token::String(_))),
        "token" | "position" => rest.all(|token| match token {
            Token::Name(name) => !MODE_WORDS.contains(name),
            other => !matches!(other, Token::Regex(_)),
        }),
        // `entry` is how a caller's choice of category is written into the source.
        _ => ["separator", "terminator", "delimiters", "coercions", "entrypoints", "entry", "layout", "define"]
            .contains(word),
    }
}
