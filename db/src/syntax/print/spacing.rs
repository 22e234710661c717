//! The spaces and line breaks that look best between a tree's tokens, by the habits of most languages. It does not
//! know whether the lexer will agree.

use std::ops::Range;

use foldhash::HashSet;

use crate::grammar::{Item, Kind, Label, Layout, Lines};
use crate::syntax::tree::{Element, Event, Node, Token, Tree};

/// Brackets with more than this many bytes of tokens between them get a line for each element.
const WIDTH: usize = 64;
/// Indentation stops growing here, or deep trees would print in quadratic size.
const MAX_INDENT: usize = 40;

/// What goes before a word.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gap {
    None,
    Space,
    Line,
    /// The lexer has refused something else here.
    NeededSpace,
    NeededLine,
    /// The trivia of the original.
    Original,
}

/// A token that is printed.
pub(super) struct Word {
    pub(super) kind: Kind,
    /// Where the original has it, and the trivia before it.
    pub(super) bytes: Range<usize>,
    pub(super) trivia: Range<usize>,
    /// The tokens without bytes that the lexer must add before it.
    pub(super) added: Vec<Kind>,
    pub(super) gap: Gap,
    /// How deep it is if it starts a line.
    pub(super) indent: u16,
}

impl Word {
    pub(super) fn is_as_written(&self) -> bool {
        self.gap == Gap::Original || (self.gap == Gap::None && self.trivia.is_empty())
    }
}

/// What the tree says about a word.
#[derive(Clone, Copy, Default)]
struct Hint<'t> {
    /// The spelling of a keyword or symbol, or else nothing.
    symbol: &'t str,
    clings_left: bool,
    clings_right: bool,
    /// It is the opening bracket of a call or an index, if an operand comes before it.
    may_apply: bool,
    /// It starts an element of a list, or one of several like nodes, other than the first.
    is_next_element: bool,
    /// The same, for the elements that make up the whole text.
    is_next_item: bool,
    /// How many lists of statements begin and end right before it, with no brackets around them.
    blocks_opened: usize,
    blocks_closed: usize,
}

impl Hint<'_> {
    fn is_opener(&self) -> bool {
        matches!(self.symbol, "(" | "[" | "{")
    }

    fn is_closer(&self) -> bool {
        matches!(self.symbol, ")" | "]" | "}")
    }
}

/// Sets each word's gap and indentation.
pub(super) fn choose(tree: &Tree, layout: &Layout, words: &mut [Word]) {
    let counts_indentation = matches!(layout.lines, Lines::Indentation { .. });
    let hints = hints(tree, words, counts_indentation);
    let (is_broken, has_semicolon) = broken_brackets(words, &hints, counts_indentation);
    // For each open bracket, its index.
    let (mut open, mut depth, mut level, mut was_broken) = (Vec::<usize>::new(), 0usize, 0usize, false);
    for (index, (word, hint)) in words.iter_mut().zip(&hints).enumerate() {
        let before = index.checked_sub(1).map(|at| hints[at]).unwrap_or_default();
        let has_lines = open.last().map_or(!counts_indentation, |&opener| is_broken[opener]);
        let closes_lines = hint.is_closer() && open.pop().is_some_and(|opener| is_broken[opener]);
        if let Lines::Indentation { indent, dedent, .. } = layout.lines {
            let count = |kind| word.added.iter().filter(|&&own| own == kind).count();
            level = (level + count(indent)).saturating_sub(count(dedent));
        }
        depth = (depth + hint.blocks_opened).saturating_sub(hint.blocks_closed + usize::from(closes_lines));
        let ends_element =
            before.symbol == ";" || (before.symbol == "," && open.last().is_some_and(|&opener| !has_semicolon[opener]));
        let starts_line = closes_lines
            || (before.is_opener() && is_broken[index - 1])
            || (has_lines && !hint.is_closer() && hint.symbol != ";" && ends_element)
            || (has_lines && hint.is_next_element && (was_broken || hint.is_next_item))
            || hint.blocks_opened + hint.blocks_closed > 0;
        word.gap = match () {
            () if index == 0 => Gap::None,
            () if word.kind == Kind::EOF => Gap::Line,
            () if layout.is_glued(word.kind) => Gap::None,
            // A token that is added before a closer on the same line needs no line end.
            () if starts_line || (!word.added.is_empty() && !word.trivia.is_empty()) => Gap::Line,
            () if is_tight(&before, hint) => Gap::None,
            () => Gap::Space,
        };
        word.indent = if word.kind == Kind::EOF { 0 } else { (level + depth.min(MAX_INDENT)) as u16 };
        was_broken = closes_lines;
        if hint.is_opener() {
            open.push(index);
            depth += usize::from(is_broken[index]);
        }
    }
}

fn is_tight(before: &Hint, own: &Hint) -> bool {
    let is_operand = before.symbol.is_empty() || matches!(before.symbol, ")" | "]");
    before.clings_right
        || own.clings_left
        || matches!(before.symbol, "(" | "[" | "." | "{")
        || matches!(own.symbol, ")" | "]" | "}" | "," | ";")
        || (is_operand && (own.may_apply || own.symbol == "."))
}

/// For each opening bracket, whether it holds statements or too much for a line, and whether it has a `;` of its own.
fn broken_brackets(words: &[Word], hints: &[Hint], counts_indentation: bool) -> (Vec<bool>, Vec<bool>) {
    #[derive(Default)]
    struct Open {
        index: usize,
        width_before: usize,
        has_statements: bool,
        has_comma: bool,
    }
    let (mut is_broken, mut open, mut width) = (vec![false; words.len()], Vec::<Open>::new(), 0);
    let mut has_semicolon = is_broken.clone();
    for (index, (word, hint)) in words.iter().zip(hints).enumerate() {
        if let Some(inner) = open.last_mut() {
            has_semicolon[inner.index] |= hint.symbol == ";" || !word.added.is_empty();
            inner.has_statements |= has_semicolon[inner.index];
            inner.has_comma |= hint.symbol == ",";
        }
        if hint.is_opener() {
            open.push(Open { index, width_before: width, ..Open::default() });
        } else if let Some(own) = open.pop_if(|_| hint.is_closer()) {
            let (is_wide, is_brace) = (width - own.width_before > WIDTH, hint.symbol == "}" && !counts_indentation);
            let ends_in_lines = hints[index - 1].symbol == "}" && !is_brace;
            is_broken[own.index] = (is_brace && (own.has_statements || is_wide))
                || (is_wide && own.has_comma && !ends_in_lines)
                || (is_wide && hint.symbol == "]" && own.has_comma);
            if let Some(outer) = open.last_mut() {
                outer.has_statements |= is_broken[own.index] && is_brace;
            }
        }
        width += word.bytes.len().max(1);
    }
    (is_broken, has_semicolon)
}

/// A node whose tokens are being visited.
struct Parent<'t> {
    node: Node<'t>,
    /// Its children without trivia: how many there are, and how many have been seen.
    count: usize,
    seen: usize,
    /// The category of the last child, if that was a node.
    last_category: Option<&'t str>,
    has_question: bool,
    has_angles: bool,
    /// Whether it starts with `(`, as a form of Lisp does.
    is_bracketed: bool,
    is_block: bool,
    is_whole_text: bool,
}

fn hints<'t>(tree: &'t Tree, words: &[Word], counts_indentation: bool) -> Vec<Hint<'t>> {
    let (schema, kinds) = (&tree.vocabulary().schema, &tree.vocabulary().kinds);
    let symbol = |kind: Kind| &*kinds[kind.index()].name;
    // Brackets that a labelled rule has itself belong to it, and those of `_` rules only group.
    let own_brackets: HashSet<(Label, Kind)> = (schema.forms.iter())
        .flat_map(|form| schema.body(form).iter().filter_map(|slot| Some((form.label?, slot.item))))
        .filter_map(|(label, item)| if let Item::Token(kind) = item { Some((label, kind)) } else { None })
        .filter(|&(_, kind)| matches!(symbol(kind), "(" | "["))
        .collect();
    let (mut hints, mut parents) = (vec![Hint::default(); words.len()], Vec::<Parent>::new());
    let (mut next, mut is_after_element) = (0, false);
    let last = words.len() - 1;
    for event in tree.root().walk() {
        match event {
            Event::Enter(node) if node.range().is_empty() && !parents.is_empty() => parents.push(Parent::new(node)),
            Event::Enter(node) => {
                let mut own = Parent::new(node);
                own.is_whole_text = parents.last().is_none_or(|parent| parent.is_whole_text && parent.count == 1);
                if let Some(parent) = parents.last_mut() {
                    let is_like = parent.last_category.replace(node.category()) == Some(node.category());
                    let repeats = parent.node.is_list() || parent.count > 2;
                    hints[next].is_next_element |= is_like && repeats;
                    hints[next].is_next_item |= is_like && repeats && parent.is_whole_text;
                    is_after_element |= (parent.node.is_list() || parent.is_bracketed) && parent.seen > 0;
                    parent.seen += 1;
                }
                let is_enclosed = next.checked_sub(1).is_none_or(|before| hints[before].is_opener());
                own.is_block = node.is_list() && !is_enclosed && !counts_indentation && has_statements(node);
                hints[next].blocks_opened += usize::from(own.is_block);
                parents.push(own);
            }
            Event::Leave(_) => hints[next].blocks_closed += usize::from(parents.pop().is_some_and(|own| own.is_block)),
            Event::Token(token) if token.is_trivia() => {}
            Event::Token(token) => {
                let Some(parent) = parents.last_mut() else { continue };
                let is_word = next < last && words[next].bytes.len() == token.range().len();
                if is_word {
                    parent.describe(token, &mut hints[next]);
                    hints[next].may_apply = !is_after_element && own_brackets.contains(&(parent.node.id(), token.id()));
                    (next, is_after_element) = (next + 1, false);
                }
                (parent.seen, parent.last_category) = (parent.seen + 1, None);
            }
        }
    }
    hints
}

/// Whether a list has semicolons between or at the end of its elements.
fn has_statements(list: Node) -> bool {
    let is_semicolon = |child: Element| child.token().is_some_and(|token| token.is_literal() && token.kind() == ";");
    let ends_in_one = |child: Element| child.node().and_then(|node| node.children().last()).is_some_and(is_semicolon);
    list.children().any(|child| is_semicolon(child) || ends_in_one(child))
}

impl<'t> Parent<'t> {
    fn new(node: Node<'t>) -> Self {
        let (mut count, mut has) = (0, [false; 3]);
        for child in node.children_without_trivia() {
            count += 1;
            has.iter_mut().zip(["?", "<", ">"]).for_each(|(has, symbol)| *has |= child.kind() == symbol);
        }
        let (has_question, has_angles) = (has[0], has[1] && has[2]);
        let is_bracketed = node.children_without_trivia().next().is_some_and(|first| first.kind() == "(");
        let (seen, last_category, is_block, is_whole_text) = Default::default();
        Self { node, count, seen, last_category, has_question, has_angles, is_bracketed, is_block, is_whole_text }
    }

    fn describe(&self, token: Token<'t>, hint: &mut Hint<'t>) {
        hint.symbol = if token.is_literal() { token.kind() } else { "" };
        let is_operator = hint.symbol.starts_with(|c: char| !c.is_alphanumeric() && c != '_');
        let is_unary =
            is_operator && self.count == 2 && !self.node.is_list() && !matches!(hint.symbol, "=" | ":" | "->" | "=>");
        hint.clings_right = (is_unary && self.seen == 0) || (self.has_angles && hint.symbol == "<");
        hint.clings_left = (is_unary && self.seen == 1)
            || (self.has_angles && matches!(hint.symbol, "<" | ">"))
            || (hint.symbol == "." && self.seen > 0)
            || (hint.symbol == ":" && !self.has_question);
    }
}
