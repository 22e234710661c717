//! Guesses what a grammar does not declare for editors, from the shapes of its rules and the
//! names of its tokens.

use foldhash::HashSet;

use super::ast::Declaration;
use super::paths::{Compiler, compiler};
use super::{Class, Effect, EntryKind, GrammarError, Item, Kind, KindClass, KindInfo, Label, Paths, Rules, Subject};

/// The declared paths, with guesses for what is not declared.
pub(super) fn compile(rules: &Rules, declarations: &[Declaration]) -> Result<Paths, GrammarError> {
    let mut compiler = compiler(rules, declarations)?;
    complete(&mut compiler);
    Ok(compiler.paths)
}

const BRACKETS: [(&str, &str); 3] = [("{", "}"), ("[", "]"), ("(", ")")];

fn complete(compiler: &mut Compiler) {
    let kinds = &compiler.rules.vocabulary.kinds;
    let classes = kinds.iter().enumerate().map(|(index, info)| class(Kind::at(index), info).map(Into::into));
    compiler.paths.classes = classes.collect();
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

fn class(kind: Kind, info: &KindInfo) -> Option<Class> {
    let name = info.name.to_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| name.contains(word));
    match info.class {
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
    let is_name = |kind: &Kind| class(*kind, &rules.vocabulary.kinds[kind.index()]) == Some(Class::Variable);
    let names: Vec<Kind> = (0..rules.vocabulary.kinds.len()).map(Kind::at).filter(is_name).collect();
    let (mut functions, mut items) = (Vec::new(), Vec::new());
    let mut needed = vec![false; rules.vocabulary.labels.len()];
    let (mut pending, mut seen) = (vec![rules.start], HashSet::default());
    while let Some(category) = pending.pop() {
        for rule in compiler.rules_of(category) {
            rule.label.inspect(|label| needed[label.index()] = true);
            let name = rule.body.iter().position(|item| matches!(item, Item::Token(kind) if is_name(kind)));
            // A start rule with a name heads a module, whose contents are entries too.
            match (rule.label, name) {
                (Some(label), Some(name)) if rule.body.len() > 1 => {
                    let is_called = rule.body.get(name + 1).and_then(|item| spelling(rules, item)) == Some("(");
                    if is_called { &mut functions } else { &mut items }.push(Subject::from(label));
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
    let labels = (0..needed.len()).map(Label::at).map(Subject::from).collect();
    paths.add(Effect::Entry(EntryKind::Function.into()), vec![functions.clone(), names.clone()]);
    paths.add(Effect::Entry(EntryKind::Item.into()), vec![items, names]);
    paths.add(Effect::Opaque, vec![functions, labels]);
    paths.opaque.iter_mut().zip(needed).for_each(|(opaque, needed)| *opaque |= !needed);
    paths.opaque[Label::ROOT.index()] = false;
    paths.is_guessed = true;
}
