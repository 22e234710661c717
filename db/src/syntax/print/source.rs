//! Prints a tree as source text again. A tree depends on its tokens alone, so any spacing will do under which the
//! grammar's lexer finds the same tokens. This file tries the spacing that looks best, and wherever the lexer
//! disagrees, falls back step by step to that of the original. It knows no grammar's rules for spacing.

use std::io::{self, Write};
use std::ops::Range;

use foldhash::HashSet;

use super::spacing::{self, Gap, Word};
use crate::grammar::{Kind, Lines};
use crate::lex::ChunkLexer;
use crate::measure::Compiled;
use crate::syntax::tree::Tree;

/// Each round lexes the whole text. If the last one still disagrees, the original is printed.
const ROUNDS: usize = 24;

pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let Some(grammar) = tree.grammar().filter(|_| !tree.root().has_error()) else {
        return Err(io::Error::other("only a whole tree without syntax errors can be printed as source"));
    };
    let original = tree.text().slice(0..tree.text().len());
    // A PEG has no lexer: its spacing is part of its rules.
    if grammar.peg.is_some() {
        return out.write_all(&original);
    }
    let printer = Printer { grammar, original: &original };
    let mut words = printer.words();
    spacing::choose(tree, &grammar.layout, &mut words);
    for round in 0..ROUNDS {
        let (text, spans) = printer.render(&words);
        // One wrong gap can spoil all the tokens after it, as when it opens a comment. So at first only one in a row is
        // blamed.
        let breadth = 1 << (2 * round.saturating_sub(ROUNDS / 2));
        let wrong = printer.disagreements(&words, &text, &spans, breadth);
        if wrong.is_empty() {
            return out.write_all(&text);
        }
        printer.retreat(&mut words, &wrong, breadth);
    }
    out.write_all(&original)
}

struct Printer<'a> {
    grammar: &'a Compiled,
    original: &'a [u8],
}

impl Printer<'_> {
    /// The tokens and trivia, with the kinds that the lexer gives them.
    fn lex(&self, text: &[u8]) -> Vec<(Kind, Range<usize>)> {
        let Compiled { parts, .. } = self.grammar;
        let can_follow = &|first, second| parts.tables.can_follow(first, second);
        let (lexer, mut start) = (ChunkLexer { lexer: &parts.lexer, layout: &parts.layout, can_follow }, 0);
        let spans = lexer
            .lex_whole(text)
            .into_iter()
            .map(|token| (token.kind, std::mem::replace(&mut start, token.end as usize)..token.end as usize));
        spans.collect()
    }

    /// The tokens with bytes, and last an empty word for the end of the text. The braces and semicolons that `layout`
    /// adds are spelled out, as BNFC does.
    fn words(&self) -> Vec<Word> {
        let spells_added = matches!(self.grammar.layout.lines, Lines::Offside(_));
        let (mut words, mut added, mut end) = (Vec::new(), Vec::new(), 0);
        let last = (Kind::EOF, self.original.len()..self.original.len());
        for (kind, bytes) in self.lex(self.original).into_iter().filter(|(kind, _)| !kind.is_trivia()).chain([last]) {
            if bytes.is_empty() && kind != Kind::EOF && !spells_added {
                added.push(kind);
                continue;
            }
            let trivia = std::mem::replace(&mut end, bytes.end)..bytes.start;
            words.push(Word { kind, bytes, trivia, added: std::mem::take(&mut added), gap: Gap::Space, indent: 0 });
        }
        words
    }

    /// The text, and where it has each word.
    fn render(&self, words: &[Word]) -> (Vec<u8>, Vec<Range<usize>>) {
        let (mut text, mut spans) = (Vec::with_capacity(self.original.len()), Vec::with_capacity(words.len()));
        for word in words {
            match word.gap {
                Gap::None => {}
                Gap::Space | Gap::NeededSpace => text.push(b' '),
                Gap::Line | Gap::NeededLine => {
                    text.push(b'\n');
                    text.resize(text.len() + 2 * usize::from(word.indent), b' ');
                }
                Gap::Original => text.extend(&self.original[word.trivia.clone()]),
            }
            let start = text.len();
            match word.bytes.is_empty() && word.kind != Kind::EOF {
                true => text.extend(self.grammar.vocabulary.kinds[word.kind.index()].name.as_bytes()),
                false => text.extend(&self.original[word.bytes.clone()]),
            }
            spans.push(start..text.len());
        }
        (text, spans)
    }

    /// The words whose gaps are to blame for tokens that the lexer does not find again, in order.
    fn disagreements(&self, words: &[Word], text: &[u8], spans: &[Range<usize>], in_a_row: usize) -> Vec<usize> {
        let mut found = self.lex(text);
        found.push((Kind::EOF, text.len()..text.len()));
        let (mut rest, mut wrong, mut run) = (&found[..], Vec::new(), 0);
        for (index, (word, span)) in words.iter().zip(spans).enumerate() {
            let is_before = |(kind, own): &&(Kind, Range<usize>)| {
                *kind != Kind::EOF && (own.start < span.start || (own.is_empty() && own.start == span.start))
            };
            let before;
            (before, rest) = rest.split_at(rest.iter().take_while(is_before).count());
            let own = rest.first().filter(|(_, own)| own.start == span.start);
            let has_added = before
                .iter()
                .filter(|(kind, _)| !kind.is_trivia())
                .map(|(kind, own)| own.is_empty().then_some(kind))
                .eq(word.added.iter().map(Some));
            if has_added && own == Some(&(word.kind, span.clone())) {
                run = 0;
            } else {
                // A token that starts where it should and ends elsewhere has run into the gap after it.
                let overruns = own.is_some_and(|(_, own)| own.end != span.end);
                wrong.extend((run < in_a_row).then_some((index + usize::from(overruns)).min(words.len() - 1)));
                run += 1;
            }
            rest = &rest[usize::from(own.is_some() && rest.len() > 1)..];
        }
        wrong.dedup();
        wrong
    }

    /// Moves each of some gaps a step towards the original. If it is there already, the `breadth` nearest ones that
    /// are not move, on each side.
    fn retreat(&self, words: &mut [Word], wrong: &[usize], breadth: usize) {
        // Lines that are indented by their depth are right, and would not fit beside one with its original indentation.
        let counts_indentation = matches!(self.grammar.layout.lines, Lines::Indentation { .. });
        let is_fixed = |word: &Word| word.is_as_written() || (counts_indentation && !word.added.is_empty());
        let movable = Vec::from_iter((0..words.len()).filter(|&index| !is_fixed(&words[index])));
        let (mut moved, mut done) = (Vec::new(), 0);
        for index in wrong {
            let near = match movable.binary_search(index) {
                Ok(at) => at..at + 1,
                Err(at) => at.saturating_sub(breadth)..movable.len().min(at + breadth),
            };
            moved.extend(movable.get(near.start.max(done)..near.end).into_iter().flatten().copied());
            done = done.max(near.end);
        }
        // Two kinds that run together here most likely do everywhere, and finding each place could take a round.
        let pair = |index: usize| {
            (words[index].gap == Gap::None).then(|| (words[index.saturating_sub(1)].kind, words[index].kind))
        };
        let pairs = HashSet::from_iter(wrong.iter().filter_map(|&index| pair(index)));
        moved.extend(movable.iter().filter(|&&index| pair(index).is_some_and(|own| pairs.contains(&own))));
        moved.sort_unstable();
        moved.dedup();
        for index in moved {
            let word = &mut words[index];
            let has_line_end = self.original[word.trivia.clone()].iter().any(|byte| b"\r\n".contains(byte));
            word.gap = match word.gap {
                _ if word.trivia.is_empty() => Gap::Original,
                Gap::None | Gap::Line => Gap::NeededSpace,
                Gap::Space | Gap::NeededSpace if has_line_end => Gap::NeededLine,
                _ => Gap::Original,
            };
        }
    }
}
