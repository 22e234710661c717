//! Gives an ANTLR grammar its kinds of token, and turns its lexer commands into the statements about modes.

use foldhash::{HashMap, HashSet};

use super::ast::{Atom, Command, Element, Rule, each_element, spelling};
use super::elements::{self, Patterns};
use super::gather::Grammar;
use crate::grammar::ast::{
    Action, Ast, LinesDeclaration, ModeDeclaration, Name, On, Requirement, Single, Test, TokenList,
};
use crate::grammar::parse::Parsed;
use crate::grammar::tokens::Tokens;
use crate::grammar::{Context, Fragments, GrammarError, Kind, KindClass, Mode, Pattern, Rules};

/// The alternatives of a rule that have the same commands, one after the other.
struct Spelling<'g> {
    rule: &'g Rule,
    at: usize,
    pattern: Pattern,
    /// Whether they are all of the rule.
    is_whole: bool,
    outcome: Outcome<'g>,
    moves: Vec<&'g Command>,
}

/// What the parser gets.
#[derive(Clone, Copy, PartialEq)]
enum Outcome<'g> {
    Token(&'g str),
    Trivia,
    More,
}

pub(super) struct Lexer {
    pub(super) tokens: Tokens,
    pub(super) fragments: Fragments,
    /// The token that each literal in a parser rule means.
    pub(super) literals: HashMap<Vec<u32>, Kind>,
    /// For each mode, the token that changes the mode where nothing else matches, if it has one.
    pub(super) empty: Vec<Option<Kind>>,
}

/// The one literal that is all of a rule.
fn only_literal(rule: &Rule) -> Option<&Vec<u32>> {
    let [only] = &rule.alternatives[..] else { return None };
    match (only.elements.first()?, only.solid().len()) {
        (Element { atom: Atom::Literal(points), repeat: None, .. }, 1) if !rule.is_fragment => Some(points),
        _ => None,
    }
}

/// A token is a terminal, named by its spelling, if it has just one, and one that can be seen.
fn terminal(points: &[u32], ignores_case: bool) -> Option<String> {
    let varies = |character: char| ignores_case && character.is_alphabetic();
    Some(spelling(points))
        .filter(|text| !text.contains(|own: char| own.is_whitespace() || own.is_control() || varies(own)))
}

fn mode_name(mode: Option<&str>, at: usize) -> Name {
    let text = match mode {
        None | Some("DEFAULT_MODE" | "0") => "Main",
        Some("Main") => "Main'",
        Some(own) => own,
    };
    Name { text: text.into(), at }
}

fn named(text: &str, at: usize) -> Single {
    Single::Named(Name { text: text.into(), at })
}

impl<'g> Spelling<'g> {
    fn new(rule: &'g Rule, commands: &'g [Command], at: usize, pattern: Pattern, is_whole: bool) -> Self {
        let (mut outcome, mut is_hidden, mut moves) = (Outcome::Token(&rule.name.text), false, Vec::new());
        for command in commands {
            match command {
                Command::Skip => outcome = Outcome::Trivia,
                Command::More => outcome = Outcome::More,
                Command::Type(token) => outcome = Outcome::Token(token),
                Command::Channel(hides) => is_hidden = *hides,
                _ => moves.push(command),
            }
        }
        let outcome = if is_hidden && outcome != Outcome::More { Outcome::Trivia } else { outcome };
        Self { rule, at, pattern, is_whole, outcome, moves }
    }

    fn mode(&self) -> Name {
        mode_name(self.rule.mode.as_ref().map(|mode| &*mode.text), self.at)
    }

    /// The trivium that it is if the parser does not get it.
    fn trivium(&self, fragments: &Fragments, own: &[&'g str]) -> &'g str {
        let name = &*self.rule.name.text;
        if self.pattern.is_blank(fragments) {
            "Whitespace"
        } else if name.to_lowercase().contains("comment")
            || own.len() == usize::from(Kind::TRIVIA) && !own.contains(&name)
        {
            "Comment"
        } else {
            name
        }
    }
}

impl Lexer {
    /// Adds the grammar's modes and commands to those of the side file.
    pub(super) fn new(grammar: &Grammar, side: &mut Ast) -> Parsed<Self> {
        let (mut patterns, mut fragments, mut spellings) =
            (Patterns::new(&grammar.lexer, side), Vec::new(), Vec::new());
        for rule in &grammar.lexer {
            let own = patterns.of(rule)?;
            let mut rest = own.iter().cloned();
            for run in rule.alternatives.chunk_by(|a, b| a.commands == b.commands).filter(|_| !rule.is_fragment) {
                let (pattern, is_whole) =
                    (Pattern::Choice(rest.by_ref().take(run.len()).collect()), run.len() == own.len());
                spellings.push(Spelling::new(rule, &run[0].commands, run[0].at, pattern, is_whole));
            }
            fragments.push(Pattern::Choice(own));
        }
        let fragments = Fragments::new(fragments);
        // Where the side file asks for indentation, the layout makes the line ends that the lexer has found.
        if let Some(LinesDeclaration::Indentation { names, .. }) = &side.lines {
            let is_made = |own: &&mut Spelling| names.iter().any(|name| own.outcome == Outcome::Token(&name.text));
            spellings.iter_mut().filter(is_made).for_each(|own| own.outcome = Outcome::Trivia);
        }
        let (mut trivia, mut results) = (vec!["Whitespace", "Comment"], Vec::new());
        for own in &spellings {
            results.push(match own.outcome {
                Outcome::Token(name) => name,
                Outcome::More => "",
                Outcome::Trivia => own.trivium(&fragments, &trivia),
            });
            trivia.extend(results.last().filter(|name| own.outcome == Outcome::Trivia && !trivia.contains(name)));
        }
        let (tokens, literals, empty) = (Tokens::reserve(trivia.clone()), HashMap::default(), Vec::new());
        let mut lexer = Self { tokens, fragments, literals, empty };
        lexer.declare_tokens(grammar, &spellings)?;
        lexer.declare_literals(grammar)?;

        let (mut seen, declared) = (HashSet::default(), std::mem::take(&mut side.modes.modes));
        for mode in grammar.modes.iter().filter(|mode| seen.insert(&mode.text)) {
            let (name, tokens) = (mode_name(Some(&mode.text), mode.at), TokenList::default());
            side.modes.modes.push(ModeDeclaration { name, like: None, tokens });
        }
        side.modes.modes.extend(declared);
        lexer.spell(spellings, &results, &trivia, side)?;
        side.lines.iter().try_for_each(|lines| lexer.tokens.declare_lines(lines, &side.modes))?;
        grammar.tokens.iter().try_for_each(|name| lexer.token(name).map(drop))?;
        lexer.tokens.declare_made(&side.modes)?;
        Ok(lexer)
    }

    /// Gives a kind to each token that the parser can get.
    fn declare_tokens(&mut self, grammar: &Grammar, spellings: &[Spelling]) -> Parsed<()> {
        let mut terminals = indexmap::IndexMap::<_, _, foldhash::fast::RandomState>::default();
        // After `more`, a token has other text before its own. A `popMode` can lead anywhere.
        let next_mode = |own: &Spelling| match own.moves.last() {
            None => Some(own.mode().text),
            Some(Command::Mode(to) | Command::PushMode(to)) => Some(mode_name(Some(to), own.at).text),
            Some(_) => None,
        };
        let joined: HashSet<_> = spellings.iter().filter(|own| own.outcome == Outcome::More).map(next_mode).collect();
        for own in spellings {
            let Outcome::Token(name) = own.outcome else { continue };
            let text = only_literal(own.rule).and_then(|points| terminal(points, own.rule.ignores_case == Some(true)));
            let text = text.filter(|_| !joined.contains(&None) && !joined.contains(&Some(own.mode().text)));
            let (_, known) = terminals.entry(name).or_insert((own.at, text.clone()));
            known.take_if(|known| Some(&*known) != text.as_ref());
        }
        for (name, (at, text)) in terminals {
            self.tokens.declare_spelled(&Name { text: name.into(), at }, text)?;
        }
        grammar.lexer.iter().filter_map(|rule| Some((only_literal(rule)?, rule))).for_each(|(points, rule)| {
            if let Some(kind) = self.tokens.known(&rule.name.text) {
                self.literals.entry(points.clone()).or_insert(kind);
            }
        });
        Ok(())
    }

    /// A literal that no lexer rule is comes before all of those.
    fn declare_literals(&mut self, grammar: &Grammar) -> Parsed<()> {
        let (mut written, ruled) = (Vec::new(), grammar.lexer.iter().filter_map(only_literal).collect::<HashSet<_>>());
        for rule in &grammar.parser {
            each_element(&rule.alternatives, &mut |element, atom| {
                if let Atom::Literal(points) = atom {
                    written.push((points, element.at));
                }
            });
        }
        for (points, at) in written {
            if !self.literals.contains_key(points) {
                let name = Name { text: format!("'{}'", spelling(points).escape_debug()), at };
                let kind = self.tokens.declare_spelled(&name, terminal(points, grammar.ignores_case))?;
                self.literals.insert(points.clone(), kind);
                if !ruled.contains(points) {
                    self.tokens.spell_in_order(kind, elements::literal(points, grammar.ignores_case), at);
                }
            }
        }
        Ok(())
    }

    /// Adds the lexemes. One is found as what the parser gets, unless a trigger has to tell it from others.
    fn spell(&mut self, spellings: Vec<Spelling>, results: &[&str], trivia: &[&str], side: &mut Ast) -> Parsed<()> {
        let text = |token: &Single| if let Single::Named(name) = token { Some(name.text.clone()) } else { None };
        let mentioned: HashSet<String> = side.modes.mentioned().filter_map(text).collect();
        let is_own = |own: &Spelling| own.is_whole && own.outcome == Outcome::Token(&own.rule.name.text);
        let moving = spellings.iter().filter(|own| is_own(own) && !own.moves.is_empty());
        let moving: HashSet<_> = moving.map(|own| (own.mode().text, &*own.rule.name.text)).collect();
        let conditions = std::mem::take(&mut side.modes.restricted);
        let mut unused: Vec<&Single> = conditions.iter().map(|(token, _)| token).collect();
        self.empty = vec![None; 1 + side.modes.modes.len()];
        for (own, &result) in spellings.iter().zip(results) {
            let (name, at, mode) = (&own.rule.name, own.at, own.mode());
            let trivium = trivia.iter().position(|other| *other == result).filter(|_| own.outcome == Outcome::Trivia);
            let is_direct = is_own(own)
                || own.moves.is_empty()
                    && own.outcome != Outcome::More
                    && !mentioned.contains(&name.text)
                    && !moving.contains(&(mode.text.clone(), result));
            let (mut found, mut actions) = (result.to_owned(), Vec::new());
            if !is_direct {
                let is_free = own.is_whole && self.tokens.known(&name.text).is_none();
                found = if is_free { name.text.clone() } else { format!("{} at {at}", name.text) };
                self.tokens.declare_name(&Name { text: found.clone(), at }, KindClass::Reserved)?;
                actions.push(if own.outcome == Outcome::More {
                    Action::More
                } else {
                    Action::As(Some(named(
                        &trivium.map_or(result.into(), |kind| self.tokens.alias(Kind::at(kind))),
                        at,
                    )))
                });
            }
            let kind = trivium.filter(|_| is_direct).map(Kind::at).or(self.tokens.known(&found)).unwrap_or(Kind::STRAY);
            self.tokens.spell_in_order(kind, own.pattern.clone(), at);

            let within = Requirement { test: Test::In(vec![mode.clone()]), holds: true, at };
            let is_meant = |token: &Single| match token {
                Single::Named(token) => token.text == name.text,
                Single::Terminal(word) => self.tokens.known_literal(&word.text) == Some(kind),
            };
            unused.retain(|token| !is_meant(token));
            let mut ways: Vec<_> =
                conditions.iter().filter(|(token, _)| is_meant(token)).map(|own| own.1.clone()).collect();
            ways.extend((ways.is_empty() && own.rule.mode.is_some()).then(Vec::new));
            for mut way in ways {
                let has_modes = way.iter().any(|own| own.holds && matches!(own.test, Test::In(_)));
                way.extend((!has_modes).then(|| within.clone()));
                side.modes.restricted.push((named("", at), way));
            }
            actions.extend(own.moves.iter().map(|command| match command {
                Command::Mode(to) | Command::PushMode(to) => {
                    let replaces = matches!(command, Command::Mode(_));
                    Action::Push { mode: mode_name(Some(to), at), capture: None, replaces }
                }
                _ => Action::Pop,
            }));
            if !actions.is_empty() {
                let tokens = TokenList { items: vec![named(&found, at)], except: Vec::new() };
                side.modes.triggers.push(On { tokens, requirements: vec![within], actions, at });
            }
            if !own.moves.is_empty() && own.pattern.can_be_empty(&self.fragments) {
                let index =
                    side.modes.modes.iter().position(|own| own.name.text == mode.text).map_or(0, |index| index + 1);
                self.empty[index].get_or_insert(kind);
            }
        }
        for (token, requirements) in
            conditions.iter().filter(|(token, _)| unused.iter().any(|own| std::ptr::eq(*own, token)))
        {
            if let Single::Named(name) = token {
                return Err(GrammarError::new(name.at, format!("no lexer rule is called `{}`", name.text)));
            }
            side.modes.restricted.push((token.clone(), requirements.clone()));
        }
        Ok(())
    }

    /// As in ANTLR, a name that no lexer rule has is a token all the same.
    pub(super) fn token(&mut self, name: &Name) -> Parsed<Kind> {
        let known = self.tokens.known(&name.text);
        known.map_or_else(|| self.tokens.declare_name(name, KindClass::Token), Ok)
    }

    pub(super) fn literal(&self, points: &[u32]) -> Kind {
        self.literals.get(points).copied().unwrap_or(Kind::STRAY)
    }
}

/// In a mode with an empty token, a character that starts no other is not stray: it is read in the next mode.
pub(super) fn allow_empty_tokens(rules: &mut Rules, empty: &[Option<Kind>]) {
    let (Some(modes), Some(starts)) = (&mut rules.layout.modes, &mut rules.starts) else { return };
    for mode in (0..empty.len()).filter(|&mode| empty[mode].is_some()).map(Mode::at) {
        let firsts = modes.contexts(mode).map(|context: Context| modes.start(context) as usize);
        for start in firsts.chain((mode == Mode::MAIN).then_some(1)) {
            starts.sets[start].retain(|&lexeme| rules.lexemes[lexeme].kind != Kind::STRAY);
        }
        modes.empty = empty.to_vec();
    }
}
