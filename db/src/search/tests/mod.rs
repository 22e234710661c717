//! Fields, the ways through a tree, patterns, queries and rewriting.

mod fields;
mod nodes;
mod patterns;
mod plain;
mod queries;

use super::{Match, Search};
use crate::{Database, Version};

/// A small language whose rules name their items.
const TOY: &str = r##"
entrypoints Program ;
comment "#" ;
Program. Program ::= Stm* ;
Fun.   Stm ::= "fun" name:Ident "(" (parameter:Ident ("," parameter:Ident)*)? ")" body:Block ;
If.    Stm ::= "if" condition:Exp consequence:Block ("else" alternative:Block)? ;
For.   Stm ::= "for" first:Exp? ";" test:Exp? ";" step:Exp? body:Block ;
Do.    Stm ::= Exp ";" ;
Set.   Stm ::= "let" Target "=" value:Exps ";" ;
Block. Block ::= "{" Stm* "}" ;
_.     Target ::= left:Ident ;
_.     Exps ::= Exp ("," Exp)* ;
Add.   Exp  ::= left:Exp operator:Sign right:Exp1 ;
Call.  Exp1 ::= function:Exp1 "(" arguments:[Exp] ")" ;
_.     Exp2 ::= Ident | Integer | "nil" ;
_.     Sign ::= "+" | "-" ;
separator Exp "," ;
coercions Exp 2 ;
"##;

fn toy(db: &Database, text: &str) -> Version {
    db.parse(&db.load_grammar("toy", TOY).unwrap(), text).unwrap()
}

/// Each match as its text, and then each capture's name and texts.
fn show(version: &Version, matches: &[Match]) -> Vec<String> {
    let text =
        |range: &std::ops::Range<u32>| String::from_utf8_lossy(&version.text().slice(range.clone())).into_owned();
    let show = |found: &Match| {
        let captures = found
            .captures
            .iter()
            .map(|own| format!(" {}={}", own.name, Vec::from_iter(own.ranges.iter().map(text)).join("|")));
        format!("{} ->{}", text(&found.range), String::from_iter(captures)).trim_end_matches(" ->").into()
    };
    matches.iter().map(show).collect()
}

fn mistake(search: Result<Search, crate::Error>) -> String {
    search.unwrap_err().to_string()
}
