//! A grammar's token kinds, and the order in which their patterns win ties.

use foldhash::HashMap;

use super::ast::{Ast, Comment, Name, Single, TokenDeclaration};
use super::{GrammarError, Kind, KindClass, KindInfo, Layout, Lexeme, Pattern, Tail};

/// Chart memo keys give a class of tokens 14 bits.
const MAX_KINDS: usize = 16_000;
/// The automaton grows with the square of these.
const MAX_FENCE: usize = 32;
const MAX_MARK_BYTES: usize = 64;

const BUILT_IN: [(&str, KindClass, &str); 5] = [
    ("Ident", KindClass::Ident, "[A-Za-zÀ-ÖØ-öø-ÿ][A-Za-zÀ-ÖØ-öø-ÿ0-9_']*"),
    ("Integer", KindClass::Integer, "[0-9]+"),
    ("Double", KindClass::Double, r"[0-9]+\.[0-9]+(e-?[0-9]+)?"),
    ("Char", KindClass::Char, r#"'([^'\\]|\\['\\nrtf])'"#),
    ("String", KindClass::String, r#""([^"\\\n]|\\['"\\nrtf])*""#),
];

/// Of two matches of one length, the lower rank wins, and then the one declared first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Trivia,
    DefaultWhitespace,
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
    pub(super) layout: Layout,
    /// The tokens that stand for declared names.
    pub(super) sorts: Vec<Kind>,
    /// The pieces of each split terminal.
    pub(super) splits: HashMap<String, Vec<Kind>>,
}

impl Tokens {
    /// The kinds that every grammar has, with these names for its trivia.
    pub(super) fn reserve(mut names: Vec<&str>) -> Self {
        names.resize(Kind::TRIVIA.into(), "");
        names.extend(["start of file", "end of file", "Stray", "UnclosedComment"]);
        let info = |name: &str| KindInfo { name: name.into(), class: KindClass::Reserved };
        Self { kinds: names.into_iter().map(info).collect(), ..Self::default() }
    }

    pub(super) fn declare(ast: &Ast) -> Result<Self, GrammarError> {
        let mut tokens = Self::default();
        let mut reserved = vec!["Whitespace", "Comment"];
        for (name, pattern) in &ast.trivia {
            if !reserved.contains(&name.text.as_str()) {
                reserved.push(&name.text);
            }
            let kind = Kind::at(reserved.iter().take_while(|other| **other != name.text).count());
            if !kind.is_trivia() {
                return Err(GrammarError::new(
                    name.at,
                    format!("a grammar has at most {} kinds of trivia", Kind::TRIVIA),
                ));
            }
            tokens.spell(Rank::Trivia, kind, pattern.clone(), name.at);
        }
        tokens.kinds = Self::reserve(reserved).kinds;

        ast.comments.iter().try_for_each(|comment| tokens.comment(comment))?;
        match ast.whitespace.clone() {
            Some((at, space)) => tokens.spell(Rank::Whitespace, Kind::SPACE, space, at),
            None => tokens.spell(Rank::DefaultWhitespace, Kind::SPACE, Pattern::builtin(r"[ \t\n\r\f\v]+"), 0),
        }
        ast.tokens.iter().try_for_each(|token| tokens.token(token, ast.modes.restricts(&token.name)))?;
        let sorts = ast.names.sorts.iter().map(|sort| tokens.declare_name(sort, KindClass::Reserved));
        tokens.sorts = sorts.collect::<Result<_, _>>()?;
        ast.splits.iter().try_for_each(|pieces| tokens.declare_split(pieces))?;
        ast.lines.iter().try_for_each(|lines| tokens.declare_lines(lines, &ast.modes))?;
        tokens.declare_made(&ast.modes)?;
        Ok(tokens)
    }

    /// `may_repeat` says that the token can have several declarations, for different contexts.
    fn token(
        &mut self,
        TokenDeclaration { name, pattern, positioned, fence }: &TokenDeclaration,
        may_repeat: bool,
    ) -> Result<(), GrammarError> {
        let kind = match self.named.get(&name.text) {
            Some(&kind) if may_repeat => kind,
            _ => self.declare_name(name, if *positioned { KindClass::PositionToken } else { KindClass::Token })?,
        };
        check_marks(fence)?;
        let marks: Vec<&str> = fence.iter().map(|mark| &*mark.text).collect();
        let (bar, open, close, after) = match marks[..] {
            [] => {
                self.spell(Rank::Declared, kind, pattern.clone(), name.at);
                return Ok(());
            }
            [bar, open, close] => (bar, open, close, ""),
            [bar, open, close, after] => (bar, open, close, after),
            _ => {
                return Err(GrammarError::new(
                    fence[0].at,
                    "`fenced` takes a fence, an opener, a closer and at most one more string",
                ));
            }
        };
        for bars in (0..=MAX_FENCE).map(|count| bar.repeat(count)) {
            let pattern = Pattern::Sequence(vec![pattern.clone(), Pattern::literal(&[&bars, open].concat())]);
            let tail = Some(Tail { close: [close, &bars, after].concat(), reopen: None });
            self.lexemes.push((Rank::Declared, Lexeme { kind, pattern, tail, at: name.at }));
        }
        Ok(())
    }

    fn comment(&mut self, Comment { open, close, nests }: &Comment) -> Result<(), GrammarError> {
        check_marks([open].into_iter().chain(close))?;
        let (mut pattern, at) = (Pattern::literal(&open.text), open.at);
        let tail =
            close.as_ref().map(|close| Tail { close: close.text.clone(), reopen: nests.then(|| open.text.clone()) });
        match tail {
            Some(_) => self.spell(Rank::Error, Kind::UNCLOSED, pattern.clone(), at),
            None => pattern = Pattern::Sequence(vec![pattern, Pattern::builtin(r"(?-u:[^\r\n])*")]),
        }
        self.lexemes.push((Rank::Trivia, Lexeme { kind: Kind::COMMENT, pattern, tail, at }));
        Ok(())
    }

    fn spell(&mut self, rank: Rank, kind: Kind, pattern: Pattern, at: usize) {
        self.lexemes.push((rank, Lexeme { kind, pattern, tail: None, at }));
    }

    fn add(&mut self, name: &Name, class: KindClass) -> Result<Kind, GrammarError> {
        if self.kinds.len() == MAX_KINDS {
            return Err(GrammarError::new(name.at, format!("a grammar has at most {MAX_KINDS} kinds of token")));
        }
        self.kinds.push(KindInfo { name: name.text.clone(), class });
        Ok(Kind::at(self.kinds.len() - 1))
    }

    pub(super) fn declare_name(&mut self, name: &Name, class: KindClass) -> Result<Kind, GrammarError> {
        let kind = self.add(name, class)?;
        match self.named.insert(name.text.clone(), kind) {
            Some(_) => Err(GrammarError::new(name.at, format!("the token `{}` is declared twice", name.text))),
            None => Ok(kind),
        }
    }

    /// A token that is also a terminal, if it has a spelling. It has no lexeme yet.
    pub(super) fn declare_spelled(&mut self, name: &Name, spelling: Option<String>) -> Result<Kind, GrammarError> {
        let kind = self.declare_name(name, KindClass::Token)?;
        if let Some(name) = spelling {
            self.literals.entry(name.clone()).or_insert(kind);
            self.kinds[kind.index()] = KindInfo { name, class: KindClass::Literal };
        }
        Ok(kind)
    }

    /// Adds a lexeme that loses ties to those that were added so before.
    pub(super) fn spell_in_order(&mut self, kind: Kind, pattern: Pattern, at: usize) {
        self.spell(Rank::Declared, kind, pattern, at);
    }

    /// A name for a kind that no declaration can take.
    pub(super) fn alias(&mut self, kind: Kind) -> String {
        let name = format!("kind {}", kind.0);
        self.named.insert(name.clone(), kind);
        name
    }

    pub(super) fn known(&self, name: &str) -> Option<Kind> {
        self.named.get(name).copied()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = (&str, Kind)> {
        self.named.iter().map(|(name, &kind)| (&**name, kind))
    }

    /// A token that only the layout makes.
    pub(super) fn unspelled(&mut self, name: &Name) -> Result<Kind, GrammarError> {
        self.declare_name(name, KindClass::Unspelled)
    }

    /// Another kind with the same name, which the automaton never finds.
    pub(super) fn twin(&mut self, kind: Kind, at: usize) -> Result<Kind, GrammarError> {
        let KindInfo { name, class } = self.kinds[kind.index()].clone();
        self.add(&Name { text: name, at }, class)
    }

    pub(super) fn known_literal(&self, text: &str) -> Option<Kind> {
        self.literals.get(text).copied()
    }

    pub(super) fn literal(&mut self, word: &Name) -> Result<Kind, GrammarError> {
        if let Some(&kind) = self.literals.get(&word.text) {
            return Ok(kind);
        }
        let kind = self.add(word, KindClass::Literal)?;
        self.spell(Rank::Literal, kind, Pattern::literal(&word.text), word.at);
        self.literals.insert(word.text.clone(), kind);
        Ok(kind)
    }

    /// The one kind of a word in a terminal, or its pieces if it is split.
    pub(super) fn pieces(&mut self, word: &str, terminal: &Name) -> Result<Vec<Kind>, GrammarError> {
        match self.splits.get(word) {
            Some(pieces) => Ok(pieces.clone()),
            None => Ok(vec![self.literal(&terminal.with(word.into()))?]),
        }
    }

    /// The kind of something that must be one token.
    pub(super) fn single(&mut self, single: &Single) -> Result<Kind, GrammarError> {
        let (name, kind) = match single {
            Single::Named(name) => (name, self.named(name)?),
            Single::Terminal(word)
                if word.text.is_empty()
                    || word.text.contains(char::is_whitespace)
                    || self.splits.contains_key(&word.text) =>
            {
                (word, None)
            }
            Single::Terminal(word) => (word, Some(self.literal(word)?)),
        };
        kind.ok_or_else(|| GrammarError::new(name.at, format!("`{}` is not one token", name.text)))
    }

    /// The kind of a declared or built-in token. A built-in one is lexed once it is used.
    pub(super) fn named(&mut self, name: &Name) -> Result<Option<Kind>, GrammarError> {
        if !self.named.contains_key(&name.text)
            && let Some((_, class, regex)) = BUILT_IN.into_iter().find(|(built_in, ..)| *built_in == name.text)
        {
            let kind = self.declare_name(name, class)?;
            self.spell(Rank::BuiltIn, kind, Pattern::builtin(regex), name.at);
        }
        Ok(self.named.get(&name.text).copied())
    }

    /// The kind of a trivium, an error or an end of the file, which only the statements about modes can name.
    pub(super) fn reserved(&self, name: &Name) -> Option<Kind> {
        match &*name.text {
            "BOF" => Some(Kind::BOF),
            "EOF" => Some(Kind::EOF),
            text => self.kinds[..=Kind::UNCLOSED.index()].iter().position(|info| info.name == text).map(Kind::at),
        }
    }

    pub(super) fn kinds(&self) -> &[KindInfo] {
        &self.kinds
    }

    pub(super) fn is_declared(&self, name: &Name) -> bool {
        self.named.contains_key(&name.text)
    }

    pub(super) fn finish(mut self) -> (Vec<KindInfo>, Vec<Lexeme>, Layout) {
        self.layout.traits.resize(self.kinds.len(), Default::default());
        for (bracket, number) in ["(", "[", "{", ")", "]", "}"].into_iter().zip([1, 2, 3, -1, -2, -3]) {
            self.literals.get(bracket).inspect(|kind| self.layout.traits[kind.index()].bracket = number);
        }
        self.spell(Rank::Error, Kind::STRAY, Pattern::builtin("(?s:.|(?-u:.))"), 0);
        self.lexemes.sort_by(|a, b| a.0.cmp(&b.0));
        (self.kinds, self.lexemes.into_iter().map(|(_, lexeme)| lexeme).collect(), self.layout)
    }
}

fn check_marks<'a>(marks: impl IntoIterator<Item = &'a Name>) -> Result<(), GrammarError> {
    match marks.into_iter().find(|mark| !(1..=MAX_MARK_BYTES).contains(&mark.text.len())) {
        Some(mark) => Err(GrammarError::new(
            mark.at,
            format!("a mark that opens or closes a token has 1 to {MAX_MARK_BYTES} bytes"),
        )),
        None => Ok(()),
    }
}
