//! Between texts and token kinds, in both directions, and the tokens that are shadowed or unused.
//! It knows no categories.

use std::cell::LazyCell;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::report::Source;
use super::{Finding, Problem};
use crate::grammar::{GrammarError, Item, Kind, KindClass, Layout, Lexeme, Lines, Modes, Pattern, Rules, Written};
use crate::lex::{self, Automaton, ChunkLexer, Lexer};
use crate::syntax::quote_str;
use crate::text::readable;

/// The kinds and bytes of a whole text's tokens, without trivia, as a parse would find them.
pub(super) fn lex(lexer: &Lexer, layout: &Layout, bytes: &[u8]) -> (Vec<Kind>, Vec<Range<u32>>) {
    // Only the recovery from an unclosed bracket asks which tokens can follow each other.
    let (tokens, mut start) = (ChunkLexer { lexer, layout, can_follow: &|_, _| true }.lex_whole(bytes), 0);
    let spans = tokens.iter().map(|token| (token.kind, std::mem::replace(&mut start, token.end)..token.end));
    spans.filter(|(kind, _)| !kind.is_trivia()).unzip()
}

/// A grammar's lexer, and a text for each of its tokens.
pub(super) struct Speller<'r> {
    rules: &'r Rules,
    lexer: Lexer,
    examples: HashMap<Kind, Vec<u8>>,
}

impl<'r> Speller<'r> {
    pub(super) fn new(rules: &'r Rules) -> Result<Self, GrammarError> {
        let automaton = lex::compile(rules)?;
        let mut examples = automaton.examples();
        for (old, new) in rules.layout.modes.iter().flat_map(|modes| &modes.renamed) {
            if let Some(example) = examples.get(old).cloned() {
                examples.entry(*new).or_insert(example);
            }
        }
        Ok(Self { rules, examples, lexer: Lexer::new(automaton) })
    }

    pub(super) fn lex(&self, text: &str) -> (Vec<Kind>, Vec<Range<u32>>) {
        lex(&self.lexer, &self.rules.layout, text.as_bytes())
    }

    fn example(&self, kind: Kind) -> Option<&str> {
        match self.rules.vocabulary.kinds[kind.index()].class {
            KindClass::Unspelled => Some(""),
            _ => str::from_utf8(self.examples.get(&self.rules.layout.plain(kind))?).ok(),
        }
    }

    /// Whether some text gives the token.
    pub(super) fn can_spell(&self, kind: Kind) -> bool {
        self.example(kind).is_some() && !self.rules.is_hole(&Item::Token(kind))
    }

    /// Texts that are likely to give these tokens, the most readable first.
    pub(super) fn spellings(&self, kinds: &[Kind]) -> Vec<String> {
        let layout = &self.rules.layout;
        let spell = |kinds: &[Kind], gap: &str| {
            let (mut text, mut depth) = (String::new(), 0usize);
            for &kind in kinds {
                match layout.lines {
                    Lines::Indentation { newline, .. } if kind == newline => text.push('\n'),
                    Lines::Indentation { indent, .. } if kind == indent => depth += 1,
                    Lines::Indentation { dedent, .. } if kind == dedent => depth = depth.saturating_sub(1),
                    _ => {
                        if text.is_empty() || text.ends_with('\n') {
                            text += &"  ".repeat(depth);
                        } else if layout.plain(kind) == kind {
                            text += gap;
                        } else if !layout.is_glued(kind) {
                            // Most marks are for the start of a line.
                            text.push('\n');
                        }
                        text += self.example(kind).unwrap_or_default();
                    }
                }
            }
            text
        };
        let space = self.example(Kind::SPACE).unwrap_or_default();
        // A layout may add the last token itself.
        let shorter = &kinds[..kinds.len().saturating_sub(1)];
        vec![spell(kinds, space), spell(kinds, ""), spell(shorter, space)]
    }

    /// The tokens that no text gives, and those that no rule has.
    pub(super) fn check(&self, written: &Written, source: &Source) -> Vec<Finding> {
        let (rules, mut seen) = (self.rules, HashSet::default());
        let mut used: HashSet<Kind> = rules.rules.iter().flat_map(|rule| rule.unless.iter().copied()).collect();
        used.extend(rules.rules.iter().flat_map(|rule| &rule.body).filter_map(|item| match item {
            Item::Token(kind) => Some(*kind),
            Item::Category(_) => None,
        }));
        used.extend(rules.layout.modes.iter().flat_map(Modes::replaced));
        let widened: HashSet<Kind> = rules.rules.iter().filter_map(|rule| rule.retag).collect();
        // A token of a few texts, which the tokens in use would otherwise take, is there to reserve them.
        let in_use = LazyCell::new(|| {
            lex::compile_together(
                rules,
                &rules.lexemes.iter().filter(|lexeme| used.contains(&lexeme.kind)).cloned().collect::<Vec<_>>(),
            )
        });
        let reserves_words = |lexeme: &Lexeme| {
            is_finite(&lexeme.pattern)
                && lexeme.tail.is_none()
                && in_use.as_ref().is_ok_and(|others| overlaps(rules, lexeme, others))
        };
        let check = |lexeme: &Lexeme| {
            let info = &rules.vocabulary.kinds[lexeme.kind.index()];
            let name = quote_str(&info.spelling());
            if info.class == KindClass::Reserved || rules.is_hole(&Item::Token(lexeme.kind)) {
                return None;
            }
            // No text is ever parsed with an `internal` rule.
            if !used.contains(&lexeme.kind) && written.internal.contains(&info.name) {
                return None;
            }
            // A token with contextual keywords needs no text of its own.
            if !self.examples.contains_key(&lexeme.kind) && !widened.contains(&lexeme.kind) {
                let example = self.usurper(lexeme).unwrap_or_default();
                let message =
                    format!("the token {name} is shadowed: all its texts are lexed as something else{example}");
                return Some(source.finding(Problem::Shadowed, lexeme.at, message));
            }
            let is_declared = matches!(info.class, KindClass::Token | KindClass::PositionToken);
            let message = format!("the token {name} is unreachable: no rule has it");
            (is_declared && !used.contains(&lexeme.kind) && !reserves_words(lexeme))
                .then(|| source.finding(Problem::Unreachable, lexeme.at, message))
        };
        rules.lexemes.iter().filter(|lexeme| seen.insert(lexeme.kind)).filter_map(check).collect()
    }

    /// One of a shadowed token's texts, and what it is lexed as.
    fn usurper(&self, lexeme: &Lexeme) -> Option<String> {
        let text =
            lex::compile_together(self.rules, std::slice::from_ref(lexeme)).ok()?.examples().remove(&lexeme.kind)?;
        let kind = self.lexer.first_kind(&text)?;
        let winner = quote_str(&self.rules.vocabulary.kinds[kind.index()].spelling());
        Some(format!(", such as {} as {winner}", quote_str(&readable(&text))))
    }
}

/// Whether some text of a token would be read as other tokens, at least in part, if it were gone.
pub(super) fn overlaps(rules: &Rules, lexeme: &Lexeme, others: &Automaton) -> bool {
    lex::compile_together(rules, std::slice::from_ref(lexeme)).is_ok_and(|own| own.begins_like(others))
}

fn is_finite(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Plain(regex) => regex.properties().maximum_len().is_some(),
        Pattern::Sequence(parts) | Pattern::Choice(parts) => parts.iter().all(is_finite),
        Pattern::Repeat { max, of, .. } => max.is_some() && is_finite(of),
        Pattern::Minus(kept, _) => is_finite(kept),
        Pattern::Call(_) | Pattern::End => true,
    }
}
