//! A reading as the syntax tree that it would give. It does not know why the reading was chosen.

use std::ops::Range;

use super::forest::{Child, Forest, Id, Reading};
use super::sites::Site;
use crate::grammar::{Kind, KindClass, Label};
use crate::text::readable;

/// A tree is cut off after this many steps, and its text after this many bytes.
const MAX_STEPS: usize = 20_000;
const MAX_BYTES: usize = 4000;
/// In a sample, a longer part that both readings share is left out.
const MAX_SHARED_TOKENS: usize = 4;
const MAX_TOKEN_BYTES: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Open(Label),
    Close,
    /// A token by its index, and the kind that a contextual keyword is read as.
    Token(u32, Option<Kind>),
    /// A node that was not opened.
    Whole(Id),
    Cut,
}

/// A reading in preorder. One node beneath it may be given another reading than its first.
pub(super) fn parts(
    forest: &Forest,
    top: &Reading,
    mut instead: Option<(Id, &Reading)>,
    is_closed: impl Fn(Id) -> bool,
) -> Vec<Part> {
    let open = |reading: &Reading, pending: &mut Vec<Part>| {
        let rule = &forest.rules.rules[reading.rule];
        pending.extend(rule.label.map(|_| Part::Close));
        pending.extend(reading.children.iter().rev().map(|child| match *child {
            Child::Token(index) => Part::Token(index, rule.retag),
            Child::Node(id) => Part::Whole(id),
        }));
        pending.extend(rule.label.map(Part::Open));
    };
    let (mut parts, mut pending) = (Vec::new(), Vec::new());
    open(top, &mut pending);
    for _ in 0..MAX_STEPS {
        match pending.pop() {
            Some(Part::Whole(id)) if !is_closed(id) => match instead.take_if(|(node, _)| *node == id) {
                Some((_, reading)) => open(reading, &mut pending),
                None => open(&forest.reading(id), &mut pending),
            },
            Some(part) => parts.push(part),
            None => return parts,
        }
    }
    parts.push(Part::Cut);
    parts
}

/// A text with its tokens.
pub(super) struct Lexed<'t> {
    pub(super) text: &'t [u8],
    pub(super) kinds: &'t [Kind],
    pub(super) spans: &'t [Range<u32>],
}

impl Lexed<'_> {
    /// The trees of a site, without what both have in common around it and at length inside it.
    pub(super) fn site_trees(&self, forest: &Forest, site: &Site) -> Vec<String> {
        let is_closed = |id| site.shared.contains(&id) && forest.tokens(id).len() > MAX_SHARED_TOKENS;
        self.trees(forest, site.readings.each_ref().map(|reading| parts(forest, reading, None, is_closed)))
    }

    /// The trees of the whole text that differ in the reading of a site.
    pub(super) fn whole_trees(&self, forest: &Forest, root: Id, site: &Site) -> Vec<String> {
        let whole = |reading| match site.node == root {
            true => parts(forest, reading, None, |_| false),
            false => parts(forest, &forest.reading(root), Some((site.node, reading)), |_| false),
        };
        self.trees(forest, site.readings.each_ref().map(whole))
    }

    fn trees(&self, forest: &Forest, [first, second]: [Vec<Part>; 2]) -> Vec<String> {
        let other = (first != second).then_some(second);
        [first].into_iter().chain(other).map(|parts| self.show(forest, &parts)).collect()
    }

    /// As `Format::Sexp` would, but on one line.
    fn show(&self, forest: &Forest, parts: &[Part]) -> String {
        let (vocabulary, mut shown) = (&forest.rules.vocabulary, String::new());
        let string = |text: &str| serde_json::Value::from(text).to_string();
        for part in parts {
            if shown.len() > MAX_BYTES {
                return shown + " …";
            }
            if !shown.is_empty() && *part != Part::Close {
                shown.push(' ');
            }
            shown += &match *part {
                Part::Open(label) => format!("({}", vocabulary.labels[label.index()].name),
                Part::Close => ")".into(),
                Part::Whole(_) | Part::Cut => "…".into(),
                Part::Token(index, retag) => {
                    let (info, span) = (retag.unwrap_or(self.kinds[index as usize]), &self.spans[index as usize]);
                    let (info, text) =
                        (&vocabulary.kinds[info.index()], &self.text[span.start as usize..span.end as usize]);
                    let text = readable(text);
                    let cut = text.floor_char_boundary(MAX_TOKEN_BYTES);
                    let text = [&text[..cut], if cut < text.len() { "…" } else { "" }].concat();
                    match info.class {
                        KindClass::Literal => string(&info.name),
                        _ => format!("({} {})", info.name, string(&text)),
                    }
                }
            };
        }
        shown
    }
}
