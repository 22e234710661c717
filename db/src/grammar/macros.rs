//! The rules that LBNF's macros stand for.

use super::ast::{Element, Name, Production};

/// What stands between or after the elements of a list.
pub(super) struct Punctuation {
    pub(super) mark: Name,
    pub(super) separates: bool,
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

/// `rules`: each alternative gets the label that BNFC would invent for it.
pub(super) fn rules(head: &Name, bodies: Vec<Vec<Element>>) -> Vec<Production> {
    let is_word = |text: &str| text.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '\'');
    let label = |body: &[Element], number: u32| match body {
        [Element::Terminal(word)] if is_word(&word.text) => format!("{}_{}", head.text, word.text),
        [Element::Category(only)] => format!("{}{}", head.text, only.text.replace('[', "List").replace(']', "")),
        _ => format!("{}_{number}", head.text),
    };
    let labelled = |(body, number): (Vec<Element>, u32)| Production {
        label: Some(head.with(label(&body, number))),
        ..unlabelled(head, body)
    };
    bodies.into_iter().zip(1..).map(labelled).collect()
}
