//! The rules that LBNF's macros stand for, and the shapes that its list labels ask for.

use super::GrammarError;
use super::ast::{Element, Name, Production};

/// What stands between or after the elements of a list.
pub(super) struct Punctuation {
    pub(super) mark: Name,
    pub(super) separates: bool,
}

/// `[]`, `(:[])` and `(:)`.
#[derive(Clone, Copy)]
pub(super) enum ListLabel {
    Nil,
    One,
    Cons,
}

impl ListLabel {
    /// Checks the categories that stand directly in a rule of the list `head`.
    pub(super) fn check(self, head: &Name, body: &[Element], at: usize) -> Result<(), GrammarError> {
        let list = head.base();
        let element = &list[1..list.len() - 1];
        let (label, wanted, described) = match self {
            Self::Nil => ("[]", vec![], "no category".into()),
            Self::One => ("(:[])", vec![element], format!("one category, `{element}`")),
            Self::Cons => ("(:)", vec![element, &list], format!("two categories, `{element}` and then `{list}`")),
        };
        let category = |item: &Element| if let Element::Category(name) = item { Some(name.base()) } else { None };
        if body.iter().filter_map(category).eq(wanted) {
            return Ok(());
        }
        Err(GrammarError::new(at, format!("a rule labelled `{label}` takes {described}")))
    }
}

fn unlabelled(head: &Name, body: Vec<Element>) -> Production {
    Production { label: None, head: head.clone(), body, unless: Vec::new() }
}

fn list_of(element: &Name) -> Name {
    element.with(format!("[{}]", element.text))
}

/// `separator` and `terminator`. As in BNFC, a list that may be empty may end in its separator.
pub(super) fn list(element: &Name, punctuation: &Punctuation, nonempty: bool) -> Vec<Production> {
    let head = list_of(element);
    let (item, mark) = (Element::Category(element.clone()), Element::Terminal(punctuation.mark.clone()));
    let separates = punctuation.separates && !punctuation.mark.text.trim().is_empty();
    let mut bodies = Vec::new();
    if !nonempty {
        bodies.push(vec![]);
    }
    if separates {
        bodies.push(vec![item.clone()]);
    } else if nonempty {
        bodies.push(vec![item.clone(), mark.clone()]);
    }
    bodies.push(vec![item, mark, Element::Category(head.clone())]);
    bodies.into_iter().map(|body| unlabelled(&head, body)).collect()
}

/// `delimiters`: a list with its brackets.
pub(super) fn delimited(
    element: &Name,
    [open, close]: [Name; 2],
    punctuation: Option<Punctuation>,
    nonempty: bool,
) -> Production {
    let item = Element::Category(element.clone());
    let mut items = match punctuation {
        None => vec![Element::Repeat(vec![item])],
        Some(Punctuation { mark, separates: false }) => vec![Element::Repeat(vec![item, Element::Terminal(mark)])],
        Some(Punctuation { mark, separates: true }) => {
            let more = Element::Repeat(vec![Element::Terminal(mark), item.clone()]);
            vec![item, Element::Optional(vec![more])]
        }
    };
    if !nonempty {
        items = vec![Element::Optional(items)];
    }
    items.insert(0, Element::Terminal(open));
    items.push(Element::Terminal(close));
    unlabelled(&list_of(element), items)
}

pub(super) fn coercions(category: &Name, levels: u32) -> Vec<Production> {
    let level = |n| if n == 0 { category.clone() } else { category.with(format!("{}{n}", category.text)) };
    let terminal = |text: &str| Element::Terminal(category.with(text.into()));
    let parentheses = vec![terminal("("), Element::Category(category.clone()), terminal(")")];
    let steps = (0..levels).map(|n| unlabelled(&level(n), vec![Element::Category(level(n + 1))]));
    steps.chain([unlabelled(&level(levels), parentheses)]).collect()
}

/// How many alternatives `rules` has given a category, and how many of those have numbered labels.
#[derive(Default)]
pub(super) struct Counts {
    all: usize,
    numbered: usize,
}

/// `rules`: each alternative gets an invented label. Trees number it by its position, and BNFC counts only the
/// numbered ones; `bnfc_labels` gets both names.
pub(super) fn rules(
    head: &Name,
    bodies: Vec<Vec<Element>>,
    counts: &mut Counts,
    bnfc_labels: &mut Vec<(Name, String)>,
) -> Vec<Production> {
    let is_word = |text: &str| text.chars().all(|c| c.is_alphanumeric() || c == '_');
    let named = |body: &[Element]| match body {
        [Element::Terminal(word)] if is_word(&word.text) => Some(format!("{}_{}", head.text, word.text)),
        [Element::Category(only)] if !only.is_list() => Some(format!("{}{}", head.text, only.text)),
        _ => None,
    };
    let taken: foldhash::HashSet<String> = bodies.iter().filter_map(|body| named(body)).collect();
    let labelled = |body: Vec<Element>| {
        counts.all += 1;
        let label = named(&body).unwrap_or_else(|| {
            counts.numbered += 1;
            let (own, theirs) = (format!("{}_{}", head.text, counts.all), format!("{}{}", head.text, counts.numbered));
            // The terminal "1" is labelled `Cat_1` too.
            if taken.contains(&own) {
                return theirs;
            }
            bnfc_labels.push((head.with(own.clone()), theirs));
            own
        });
        Production { label: Some(head.with(label)), ..unlabelled(head, body) }
    };
    bodies.into_iter().map(labelled).collect()
}
