//! Writes rules as LBNF, with the statements that their old source had about tokens and layout.
//! It changes no rule.

use foldhash::{HashMap, HashSet};

use crate::Error;
use crate::grammar::{self, Category, Item, Kind, KindClass, KindInfo, Lexeme, Lines, Rules, Topic};
use crate::lex;
use crate::workbench::names::{Fresh, Named};
use crate::workbench::{fault, tokens};

pub(super) fn print(named: &mut Named, roots: &[Category], source: &str, keeps_trees: bool) -> Result<String, Error> {
    let (statements, old) = (grammar::statements(source), grammar::read(source).map_err(fault)?);
    let copy = |wanted| -> String {
        let own = statements.iter().filter(|(topic, _)| *topic == wanted);
        // A statement may end in a comment, which would take in the `;`.
        let end =
            |text: &str| if text.lines().last().is_some_and(|line| line.contains("--")) { "\n;\n" } else { " ;\n" };
        own.map(|(_, range)| source[range.clone()].trim_end()).map(|text| [text, end(text)].concat()).collect()
    };
    let roots: Vec<&str> = roots.iter().map(|root| &*named.rules.categories[root.index()]).collect();
    let head = format!("entrypoints {} ;\n\n{}", roots.join(", "), rules(named)) + &layout_words(named, &old);
    let (text, mut trees) = (copy(Topic::Text), copy(Topic::Trees));
    if !keeps_trees && !trees.is_empty() {
        trees = "-- The trees have changed, so the declarations about them are left out.\n".into();
    }
    let new = grammar::read(&[&*head, &text, &trees].concat());
    let reserved = new.map_or_else(|_| String::new(), |new| reserved(named, &old, &new));
    let sections = [head, reserved, text, trees];
    Ok(sections.iter().filter(|part| !part.is_empty()).map(|part| part.trim_end()).collect::<Vec<_>>().join("\n\n")
        + "\n")
}

fn rules(named: &Named) -> String {
    let Rules { vocabulary, categories, rules, .. } = &named.rules;
    // A label belongs to one category, so it gets a number in any other.
    let (mut fresh, mut names) =
        (Fresh::avoiding(vocabulary.labels.iter().map(|label| &label.name)), HashMap::default());
    let (mut seen, mut preferences, mut out) = (HashSet::default(), [Vec::new(), Vec::new()], String::new());
    for own in rules.chunk_by(|a, b| a.head == b.head) {
        let head = &categories[own[0].head.index()];
        let inner = head.trim_end_matches(']');
        let base = [inner.trim_end_matches(|c: char| c.is_ascii_digit()), &head[inner.len()..]].concat();
        let mut labels = Vec::new();
        for rule in own {
            let name = |label: grammar::Label| {
                let name = names.entry((label, base.clone())).or_insert_with(|| {
                    let written = vocabulary.labels[label.index()].name.clone();
                    let name = if seen.insert(label) { written } else { fresh.like(written) };
                    preferences[usize::from(rule.preference < 0)].extend((rule.preference != 0).then(|| name.clone()));
                    name
                });
                format!("{name}.")
            };
            labels.push(rule.label.map_or("_.".into(), name));
        }
        let width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0).min(30);
        for (rule, label) in own.iter().zip(labels) {
            let unless = rule.unless.iter().map(|&kind| format!("!{}", named.token(kind)));
            let words: String = named.body(rule).into_iter().chain(unless).map(|word| word + " ").collect();
            out += &format!("{label:width$} {head} ::= {words};\n");
        }
        out.push('\n');
    }
    for (word, labels) in ["prefer", "avoid"].into_iter().zip(preferences).filter(|(_, labels)| !labels.is_empty()) {
        out += &format!("{word} {} ;\n", labels.join(" "));
    }
    out
}

/// A rule for the terminals that `layout` needs, if only useless rules had them.
fn layout_words(named: &mut Named, old: &Rules) -> String {
    let Lines::Offside(offside) = &old.layout.lines else { return String::new() };
    let keywords =
        (0..old.layout.traits.len()).map(Kind::at).filter(|kind| old.layout.traits[kind.index()].opens_block);
    let needed = keywords.chain(offside.braces.into_iter().flatten()).chain([offside.separator]);
    let token = |item: &Item| if let Item::Token(kind) = item { Some(named.token(*kind)) } else { None };
    let used: HashSet<String> = named.rules.rules.iter().flat_map(|rule| &rule.body).filter_map(token).collect();
    let words = needed.map(|kind| old.vocabulary.kinds[kind.index()].spelling()).filter(|word| !used.contains(word));
    match words.collect::<Vec<_>>().join(" ") {
        none if none.is_empty() => none,
        words => {
            format!("-- `layout` needs these terminals.\n_. {} ::= {words} ;\n", named.fresh.like("LayoutWords".into()))
        }
    }
}

/// Declares the tokens that only useless rules had, where their texts would be read as other tokens.
fn reserved(named: &mut Named, old: &Rules, new: &Rules) -> String {
    let kept: HashSet<String> = new.vocabulary.kinds.iter().map(KindInfo::spelling).collect();
    let info = |lexeme: &Lexeme| &old.vocabulary.kinds[lexeme.kind.index()];
    let lost: Vec<&Lexeme> = old.lexemes.iter().filter(|lexeme| !kept.contains(&info(lexeme).spelling())).collect();
    let Some(Ok(others)) = (!lost.is_empty()).then(|| lex::compile_together(new, &new.lexemes)) else {
        return String::new();
    };
    let (mut words, mut built_in, mut out) = (Vec::new(), Vec::new(), String::new());
    for info in lost.into_iter().filter(|lexeme| tokens::overlaps(old, lexeme, &others)).map(info) {
        match info.class {
            KindClass::Literal => words.push(format!("{{{}}}", info.spelling())),
            _ => built_in.push(info.spelling()),
        }
    }
    if !words.is_empty() {
        out += &format!("token {} {} ;\n", named.fresh.like("Reserved".into()), words.join(" | "));
    }
    if !built_in.is_empty() {
        let name = named.fresh.like("Lexed".into());
        out += &format!("internal _. {name} ::= {} ;\n", built_in.join(" "));
    }
    if out.is_empty() { out } else { format!("-- No rule has these any more, but they are lexed as before.\n{out}") }
}
