//! Guesses what a grammar does not declare for editors, from the shapes of its rules and the
//! names of its tokens.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::ast::Declaration;
use super::paths::{Compiler, compiler};
use super::{
    Class, Effect, EntryKind, GrammarError, Item, Kind, KindClass, KindInfo, Label, Lexeme, Order, Paths, Rule, Rules,
    Subject,
};

/// The declared paths, with guesses for what is not declared.
pub(super) fn compile(rules: &Rules, declarations: &[Declaration]) -> Result<Paths, GrammarError> {
    let mut compiler = compiler(rules, declarations)?;
    complete(&mut compiler);
    Ok(compiler.paths)
}

const BRACKETS: [(&str, &str); 3] = [("{", "}"), ("[", "]"), ("(", ")")];

fn complete(compiler: &mut Compiler) {
    compiler.paths.classes = classes(compiler.rules).into_iter().map(|class| class.map(Into::into)).collect();
    let declares = |wanted: fn(Effect) -> bool| compiler.paths.steps.iter().any(|step| wanted(step.effect));
    let has_outline = declares(|effect| matches!(effect, Effect::Entry(_)));
    let has_folds = declares(|effect| effect == Effect::Fold);
    if !has_folds {
        let labels = folding_labels(compiler.rules);
        compiler.paths.add(Effect::Fold, vec![labels]);
    }
    if !has_outline {
        outline(compiler);
    }
}

/// A token that has one spelling is a keyword or symbol. Others go by their names, or else by how they can begin;
/// a word is taken for an identifier only if no token is named like one.
fn classes(rules: &Rules) -> Vec<Option<Class>> {
    let named = |(index, info): (usize, &KindInfo)| class(Kind::at(index), info.class, &info.name);
    let mut classes = Vec::from_iter(rules.vocabulary.kinds.iter().enumerate().map(named));
    let tokens = rules.lexemes.iter().filter(|own| {
        !matches!(rules.vocabulary.kinds[own.kind.index()].class, KindClass::Literal | KindClass::Reserved)
    });
    let mut counts = vec![0; classes.len()];
    rules.lexemes.iter().for_each(|own| counts[own.kind.index()] += 1 + usize::from(own.tail.is_some()));
    // In LBNF with modes, a token of one spelling is usually a piece of a string.
    let has_keywords = rules.starts.is_none() || rules.order == Order::FirstAlternative;
    let fixed = |own: &Lexeme| {
        own.pattern.spelling(Some(&rules.fragments)).filter(|_| has_keywords && counts[own.kind.index()] == 1)
    };
    let has_names =
        tokens.clone().any(|own| fixed(own).is_none() && classes[own.kind.index()] == Some(Class::Variable));
    for lexeme in tokens {
        let (own, firsts) = (&mut classes[lexeme.kind.index()], lexeme.pattern.firsts(&rules.fragments));
        let begins = |all: &[u8]| all.iter().any(|&byte| firsts >> byte & 1 != 0);
        *own = match (fixed(lexeme), [begins(b"aqxAQX"), begins(b"019"), begins(b"\"'")]) {
            (Some(spelling), _) => class(lexeme.kind, KindClass::Literal, &spelling),
            _ if own.is_some() => *own,
            (_, [true, false, false]) if !has_names => Some(Class::Variable),
            (_, [false, true, false]) => Some(Class::Number),
            (_, [false, false, true]) => Some(Class::String),
            _ => None,
        };
    }
    classes
}

/// The keywords that stand only last in rules that an earlier keyword opens, which in turn opens no others.
pub(super) fn keyword_pairs(rules: &Rules) -> Vec<(Vec<Kind>, Kind)> {
    let keyword = |item: &Item| match (item, spelling(rules, item)) {
        (Item::Token(kind), Some(word)) if word.contains(char::is_alphabetic) => Some(*kind),
        _ => None,
    };
    // For each keyword: how often it is written, and its partner wherever it has one.
    let (mut uses, mut closers) = (vec![0; rules.vocabulary.kinds.len()], BTreeMap::<Kind, Vec<Kind>>::new());
    for rule in &rules.rules {
        rule.body.iter().filter_map(keyword).for_each(|kind| uses[kind.index()] += 1);
        let is_pause = |item: &Item| matches!(spelling(rules, item), Some(";" | "."));
        let body = if rule.body.last().is_some_and(is_pause) { &rule.body[..rule.body.len() - 1] } else { &rule.body };
        if let [before @ .., Item::Category(_), last] = body
            && let Some((opener, closer)) = before.iter().find_map(keyword).zip(keyword(last))
        {
            closers.entry(closer).or_default().push(opener);
        }
    }
    let is_pair = |(closer, openers): &(Kind, Vec<Kind>)| {
        let is_own = |opener: &Kind| uses[opener.index()] == openers.iter().filter(|other| *other == opener).count();
        uses[closer.index()] == openers.len() && openers.iter().all(is_own)
    };
    closers.into_iter().filter(is_pair).map(|(closer, openers)| (openers, closer)).collect()
}

fn class(kind: Kind, class: KindClass, name: &str) -> Option<Class> {
    let name = name.to_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| name.contains(word));
    match class {
        KindClass::Reserved => {
            (kind == Kind::UNCLOSED || kind.is_trivia() && mentions(&["comment"])).then_some(Class::Comment)
        }
        KindClass::Literal if name.contains(char::is_alphanumeric) => Some(Class::Keyword),
        KindClass::Literal if name.chars().all(|c| "()[]{},;.:".contains(c)) => None,
        KindClass::Literal => Some(Class::Operator),
        _ if mentions(&["ident", "name"]) || name.ends_with("id") => Some(Class::Variable),
        _ if mentions(&["str", "char", "text"]) => Some(Class::String),
        _ if mentions(&["num", "int", "double", "float", "real", "dec", "hex", "oct"]) => Some(Class::Number),
        _ => None,
    }
}

fn spelling<'r>(rules: &'r Rules, item: &Item) -> Option<&'r str> {
    let Item::Token(kind) = item else { return None };
    let info = &rules.vocabulary.kinds[kind.index()];
    (info.class == KindClass::Literal).then_some(&info.name)
}

/// Rules that end in a closing bracket, or that begin and end with keywords, and lists that bring
/// their own brackets.
fn folding_labels(rules: &Rules) -> Vec<Subject> {
    let is_keyword = |word: &str| word.contains(char::is_alphabetic);
    let encloses = |body: &[Item]| {
        let [inside @ .., last] = body else { return false };
        let Some(last) = spelling(rules, last) else { return false };
        let opens = |word| BRACKETS.contains(&(word, last)) || (is_keyword(word) && is_keyword(last));
        inside.iter().filter_map(|item| spelling(rules, item)).any(opens)
    };
    let enclosing = rules.rules.iter().filter(|rule| encloses(&rule.body));
    let bare: HashSet<_> = enclosing.clone().filter(|rule| rule.label.is_none()).map(|rule| rule.head).collect();
    let wrapping = rules.rules.iter().filter(|rule| matches!(rule.body[..], [Item::Category(c)] if bare.contains(&c)));
    enclosing.chain(wrapping).filter_map(|rule| rule.label).map(Subject::from).collect()
}

/// The entries are the outermost rules that have an identifier among other items.
fn outline(compiler: &mut Compiler) {
    let rules = compiler.rules;
    let is_name = |kind: &Kind| compiler.paths.classes[kind.index()] == Some(Class::Variable.into());
    let names: Vec<Kind> = (0..rules.vocabulary.kinds.len()).map(Kind::at).filter(is_name).collect();
    // A category all of whose rules are one identifier is a name too.
    let is_wrapper = |rule: &Rule| matches!(&rule.body[..], [Item::Token(kind)] if names.contains(kind));
    let is_name = |item: &Item| match item {
        Item::Token(kind) => names.contains(kind),
        Item::Category(category) => compiler.rules_of(*category).iter().all(|rule| is_wrapper(rule)),
    };
    let wrappers = rules.rules.iter().filter(|rule| is_name(&Item::Category(rule.head)));
    let wrappers: Vec<Subject> = wrappers.filter_map(|rule| rule.label).map(Subject::from).collect();
    // Those whose name is a token, and those whose name is wrapped.
    let [mut functions, mut items]: [[Vec<Subject>; 2]; 2] = Default::default();
    let mut needed = vec![false; rules.vocabulary.labels.len()];
    for (index, needed) in needed.iter_mut().enumerate() {
        *needed = wrappers.contains(&Label::at(index).into());
    }
    let (mut pending, mut seen) = (vec![rules.start], HashSet::default());
    while let Some(category) = pending.pop() {
        for rule in compiler.rules_of(category) {
            rule.label.inspect(|label| needed[label.index()] = true);
            let own = rule.body.iter().position(|item| matches!(item, Item::Token(_)) && is_name(item));
            let name = own.or_else(|| rule.body.iter().position(is_name));
            // A start rule with a name heads a module, whose contents are entries too.
            match (rule.label, name) {
                (Some(label), Some(name)) if rule.body.len() > 1 => {
                    let is_called = rule.body.get(name + 1).and_then(|item| spelling(rules, item)) == Some("(");
                    let entries = if is_called { &mut functions } else { &mut items };
                    entries[usize::from(own.is_none())].push(Subject::from(label));
                    if is_called || category != rules.start {
                        continue;
                    }
                }
                _ => {}
            }
            pending.extend(rule.body.iter().filter_map(|item| match item {
                Item::Category(inner) if seen.insert(*inner) => Some(*inner),
                _ => None,
            }));
        }
    }
    let paths = &mut compiler.paths;
    let names: Vec<Subject> = names.into_iter().map(Subject::from).collect();
    let labels =
        (0..needed.len()).map(Label::at).map(Subject::from).filter(|label| !wrappers.contains(label)).collect();
    for (kind, [plain, wrapped]) in [(EntryKind::Function, &functions), (EntryKind::Item, &items)] {
        paths.add(Effect::Entry(kind.into()), vec![plain.clone(), names.clone()]);
        if !wrapped.is_empty() {
            // A wrapper of `_` rules makes no node.
            paths.add(Effect::Entry(kind.into()), vec![wrapped.clone(), names.clone()]);
            paths.add(Effect::Entry(kind.into()), vec![wrapped.clone(), wrappers.clone(), names.clone()]);
        }
    }
    paths.add(Effect::Opaque, vec![functions.concat(), labels]);
    paths.opaque.iter_mut().zip(needed).for_each(|(opaque, needed)| *opaque |= !needed);
    paths.opaque[Label::ROOT.index()] = false;
    paths.is_guessed = true;
}
