//! A grammar's token kinds, and the order in which their patterns win ties.

use foldhash::HashMap;

use super::ast::{Ast, Name};
use super::{Kind, KindClass, KindInfo, Lexeme, Mistake, Pattern};

/// Chart memo keys give a token kind 12 bits.
const MAX_KINDS: usize = 4096;

const BUILT_IN: [(&str, KindClass, &str); 5] = [
    ("Ident", KindClass::Ident, "[A-Za-zÀ-ÖØ-öø-ÿ][A-Za-zÀ-ÖØ-öø-ÿ0-9_']*"),
    ("Integer", KindClass::Integer, "[0-9]+"),
    ("Double", KindClass::Double, r"[0-9]+\.[0-9]+(e-?[0-9]+)?"),
    ("Char", KindClass::Char, r#"'([^'\\]|\\['"\\nrtf])'"#),
    ("String", KindClass::String, r#""([^"\\\r\n]|\\['"\\nrtf])*""#),
];

/// Of two matches of one length, the lower rank wins, and then the one declared first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Trivia,
    Literal,
    Declared,
    BuiltIn,
    Whitespace,
    Error,
}

#[derive(Default)]
pub(super) struct Tokens {
    kinds: Vec<KindInfo>,
    lexemes: Vec<(Rank, Lexeme)>,
    literals: HashMap<String, Kind>,
    named: HashMap<String, Kind>,
}

impl Tokens {
    pub(super) fn declare(ast: &Ast) -> Result<Self, Mistake> {
        let mut tokens = Self::default();
        let mut reserved = vec!["Whitespace", "Comment"];
        for (name, pattern) in &ast.trivia {
            if !reserved.contains(&name.text.as_str()) {
                reserved.push(&name.text);
            }
            let kind = Kind::at(reserved.iter().take_while(|other| **other != name.text).count());
            if !kind.is_trivia() {
                return Err(Mistake::new(name.at, format!("a grammar has at most {} kinds of trivia", Kind::TRIVIA)));
            }
            tokens.spell(Rank::Trivia, kind, pattern.clone(), name.at);
        }
        reserved.resize(Kind::TRIVIA.into(), "");
        reserved.extend(["start of file", "end of file", "Stray", "UnclosedComment"]);
        let info = |name: &str| KindInfo { name: name.into(), class: KindClass::Reserved };
        tokens.kinds = reserved.into_iter().map(info).collect();

        for (open, close) in &ast.comments {
            tokens.comment(open, close.as_ref())?;
        }
        let (at, space) = ast.whitespace.clone().unwrap_or((0, Pattern::builtin(r"[ \t\n\r\f\v]+")));
        tokens.spell(Rank::Whitespace, Kind::SPACE, space, at);
        for token in &ast.tokens {
            let class = if token.positioned { KindClass::PositionToken } else { KindClass::Token };
            let kind = tokens.add(&token.name, class, Rank::Declared, token.pattern.clone())?;
            if tokens.named.insert(token.name.text.clone(), kind).is_some() {
                return Err(Mistake::new(token.name.at, format!("the token `{}` is declared twice", token.name.text)));
            }
        }
        Ok(tokens)
    }

    fn comment(&mut self, open: &Name, close: Option<&Name>) -> Result<(), Mistake> {
        if let Some(empty) = [Some(open), close].into_iter().flatten().find(|mark| mark.text.is_empty()) {
            return Err(Mistake::new(empty.at, "a comment's mark cannot be empty"));
        }
        let rest = match close {
            Some(close) => {
                self.spell(Rank::Error, Kind::UNCLOSED, Pattern::literal(&open.text), open.at);
                Pattern::Through(close.text.clone())
            }
            None => Pattern::builtin(r"(?-u:[^\r\n])*"),
        };
        self.spell(Rank::Trivia, Kind::COMMENT, Pattern::Sequence(vec![Pattern::literal(&open.text), rest]), open.at);
        Ok(())
    }

    fn spell(&mut self, rank: Rank, kind: Kind, pattern: Pattern, at: usize) {
        self.lexemes.push((rank, Lexeme { kind, pattern, at }));
    }

    fn add(&mut self, name: &Name, class: KindClass, rank: Rank, pattern: Pattern) -> Result<Kind, Mistake> {
        if self.kinds.len() == MAX_KINDS {
            return Err(Mistake::new(name.at, format!("a grammar has at most {MAX_KINDS} kinds of token")));
        }
        let kind = Kind::at(self.kinds.len());
        self.kinds.push(KindInfo { name: name.text.clone(), class });
        self.spell(rank, kind, pattern, name.at);
        Ok(kind)
    }

    /// The tokens of a terminal: one for each word in it.
    pub(super) fn terminal(&mut self, terminal: &Name) -> Result<Vec<Kind>, Mistake> {
        let kind = |word: &str| {
            if let Some(&kind) = self.literals.get(word) {
                return Ok(kind);
            }
            let kind =
                self.add(&terminal.with(word.into()), KindClass::Literal, Rank::Literal, Pattern::literal(word))?;
            self.literals.insert(word.into(), kind);
            Ok(kind)
        };
        terminal.text.split_whitespace().map(kind).collect()
    }

    /// The kind of a declared or built-in token. A built-in one is lexed once it is used.
    pub(super) fn named(&mut self, name: &Name) -> Result<Option<Kind>, Mistake> {
        if !self.named.contains_key(&name.text)
            && let Some((_, class, regex)) = BUILT_IN.into_iter().find(|(built_in, ..)| *built_in == name.text)
        {
            let kind = self.add(name, class, Rank::BuiltIn, Pattern::builtin(regex))?;
            self.named.insert(name.text.clone(), kind);
        }
        Ok(self.named.get(&name.text).copied())
    }

    pub(super) fn is_declared(&self, name: &Name) -> bool {
        self.named.contains_key(&name.text)
    }

    pub(super) fn finish(mut self) -> (Vec<KindInfo>, Vec<Lexeme>) {
        self.spell(Rank::Error, Kind::STRAY, Pattern::builtin("(?s:.|(?-u:.))"), 0);
        self.lexemes.sort_by(|a, b| a.0.cmp(&b.0));
        (self.kinds, self.lexemes.into_iter().map(|(_, lexeme)| lexeme).collect())
    }
}
