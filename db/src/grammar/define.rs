//! Checks the types of `define`s, and turns each into a flat template with no call left in it.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use rkyv::{Archive, Deserialize, Serialize};

use super::ast::{Ast, Definition, Element, LinesDeclaration, Name, Production, Term};
use super::{GrammarError, KindClass, Label};

/// Each definition that calls the one before it twice doubles or squares the size.
const MAX_PIECES: usize = 10_000;
const MAX_PIECES_IN_ALL: usize = 1_000_000;

/// One step of writing a value from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) enum Piece {
    /// Opens a constructor, named by an index into `Definitions::words`.
    Constructor(u32),
    /// Opens a list, and says whether it is of `Char`.
    List(bool),
    Close,
    /// A built-in token's class, and its value among the words.
    Literal(KindClass, u32),
    Argument(u32),
    /// The elements of an argument that is a list.
    Elements(u32),
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Template {
    pub(crate) arity: u32,
    pub(crate) pieces: Vec<Piece>,
}

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Definitions {
    pub(crate) words: Vec<String>,
    /// By label. Those after the last defined one are left out.
    templates: Vec<Option<Template>>,
    /// The labels that the abstract syntax has another name for, in order.
    renamed: Vec<(Label, String)>,
}

impl Definitions {
    pub(crate) fn is_empty(&self) -> bool {
        self.templates.is_empty()
    }

    pub(crate) fn renamed(&self, label: Label) -> Option<&str> {
        let found = self.renamed.binary_search_by_key(&label.index(), |(own, _)| own.index());
        found.ok().map(|at| &*self.renamed[at].1)
    }

    pub(crate) fn of(&self, label: Label) -> Option<&Template> {
        self.templates.get(label.index())?.as_ref()
    }
}

/// Categories without their precedence levels.
#[derive(Clone, PartialEq)]
struct Signature {
    parameters: Vec<String>,
    result: String,
}

struct Compiler<'a> {
    /// A label has no signature if its arguments vary.
    signatures: HashMap<&'a str, Option<Signature>>,
    bnfc_labels: HashMap<&'a str, &'a str>,
    /// Each definition's index.
    defined: HashMap<&'a str, usize>,
    done: Vec<Option<Vec<Piece>>>,
    words: IndexSet<&'a str>,
    written: usize,
}

/// A definition's parameters, each with its index and category.
type Scope<'a> = HashMap<&'a str, (u32, &'a str)>;

fn mistake<T>(name: &Name, what: impl std::fmt::Display) -> Result<T, GrammarError> {
    Err(GrammarError::new(name.at, format!("`{}` {what}", name.text)))
}

fn is_lower(name: &Name) -> bool {
    name.text.starts_with(char::is_lowercase)
}

/// `find` gives the labels of the rules that can be parsed.
pub(super) fn compile(ast: &Ast, find: impl Fn(&Name) -> Option<Label>) -> Result<Definitions, GrammarError> {
    let definitions = &ast.definitions;
    let mut renamed =
        Vec::from_iter(ast.bnfc_labels.iter().filter_map(|(own, theirs)| Some((find(own)?, theirs.clone()))));
    renamed.sort_by_key(|(label, _)| label.index());
    if definitions.is_empty() {
        return Ok(Definitions { renamed, ..Definitions::default() });
    }
    let (defined, words) = Default::default();
    let bnfc_labels = ast.bnfc_labels.iter().map(|(own, theirs)| (&*own.text, &**theirs)).collect();
    let mut compiler = Compiler {
        signatures: signatures(ast),
        bnfc_labels,
        defined,
        done: vec![None; definitions.len()],
        words,
        written: 0,
    };
    for (index, Definition { name, .. }) in definitions.iter().enumerate() {
        if !is_lower(name) {
            return mistake(name, "cannot be defined: a defined label starts with a lower-case letter");
        }
        if compiler.defined.insert(&name.text, index).is_some() {
            return mistake(name, "is defined twice");
        }
    }
    let mut labels = ast.productions.iter().chain(&ast.internal).flat_map(|production| &production.label);
    if let Some(label) = labels.find(|label| is_lower(label) && !compiler.defined.contains_key(&*label.text)) {
        return mistake(label, "starts with a lower-case letter, so it needs a `define`");
    }
    for index in compiler.order(definitions)? {
        compiler.done[index] = Some(compiler.definition(&definitions[index])?);
    }
    let mut templates = Vec::new();
    for (definition, pieces) in definitions.iter().zip(compiler.done) {
        if let (Some(label), Some(pieces)) = (find(&definition.name), pieces) {
            templates.resize(templates.len().max(label.index() + 1), None);
            templates[label.index()] = Some(Template { arity: definition.parameters.len() as u32, pieces });
        }
    }
    Ok(Definitions { words: compiler.words.into_iter().map(String::from).collect(), templates, renamed })
}

/// Those of the labels, and of the tokens that are made from a string.
fn signatures(ast: &Ast) -> HashMap<&str, Option<Signature>> {
    let unspelled: &[Name] = match &ast.lines {
        Some(LinesDeclaration::Indentation { names, .. }) => names,
        _ => &[],
    };
    let signature = |Production { head, body, .. }: &Production| {
        let mut parameters = Vec::new();
        for element in body {
            match element {
                Element::Category(name) if unspelled.iter().all(|other| other.text != name.text) => {
                    parameters.push(name.base())
                }
                Element::Category(_) | Element::Terminal(_) | Element::Piece(_) => {}
                _ => return None,
            }
        }
        Some(Signature { parameters, result: head.base() })
    };
    let mut signatures = HashMap::default();
    for production in ast.productions.iter().chain(&ast.internal) {
        if let Some(label) = &production.label {
            let own = signature(production);
            signatures.entry(&*label.text).or_insert_with(|| own.clone()).take_if(|old| own.as_ref() != Some(old));
        }
    }
    for (own, theirs) in &ast.bnfc_labels {
        let signature = signatures[&*own.text].clone();
        signatures.entry(theirs).or_insert(signature);
    }
    let tokens = ast.tokens.iter().filter(|token| !token.positioned).map(|token| &*token.name.text);
    for token in tokens.chain(["Ident"]) {
        let result = token.trim_end_matches(|c: char| c.is_ascii_digit()).into();
        signatures.entry(token).or_insert(Some(Signature { parameters: vec!["String".into()], result }));
    }
    signatures
}

/// Adds every name that a term applies.
fn names<'a>(term: &'a Term, out: &mut Vec<&'a Name>) {
    match term {
        Term::Apply(name, arguments) => {
            out.push(name);
            arguments.iter().for_each(|argument| names(argument, out));
        }
        Term::List { elements, rest, .. } => elements.iter().chain(rest.as_deref()).for_each(|term| names(term, out)),
        Term::Literal(..) => {}
    }
}

/// The pieces of a list, without its brackets.
fn elements_of(list: &[Piece]) -> impl Iterator<Item = Piece> {
    let (whole, inside) = match list {
        &[Piece::Argument(index)] => (Some(Piece::Elements(index)), &[][..]),
        [Piece::List(_), inside @ .., Piece::Close] | inside => (None, inside),
    };
    whole.into_iter().chain(inside.iter().copied())
}

impl<'a> Compiler<'a> {
    /// Every definition after those that it calls.
    fn order(&self, definitions: &'a [Definition]) -> Result<Vec<usize>, GrammarError> {
        let calls = |index: usize| {
            let (Definition { parameters, body, .. }, mut calls) = (&definitions[index], Vec::new());
            let parameters: HashSet<_> = parameters.iter().map(|parameter| &parameter.text).collect();
            names(body, &mut calls);
            calls.retain(|name| !parameters.contains(&name.text));
            calls.into_iter().filter_map(|name| Some((name, *self.defined.get(&*name.text)?)))
        };
        let (mut order, mut is_begun) = (IndexSet::new(), vec![false; definitions.len()]);
        for first in 0..definitions.len() {
            let mut path = Vec::new();
            if !std::mem::replace(&mut is_begun[first], true) {
                path.push((first, calls(first)));
            }
            while let Some((_, rest)) = path.last_mut() {
                match rest.next() {
                    None => order.extend(path.pop().map(|(index, _)| index)),
                    Some((_, callee)) if order.contains(&callee) => {}
                    Some((name, callee)) if is_begun[callee] => {
                        return mistake(name, "is defined in terms of itself, so its value would never end");
                    }
                    Some((_, callee)) => {
                        is_begun[callee] = true;
                        path.push((callee, calls(callee)));
                    }
                }
            }
        }
        Ok(order.into_iter().collect())
    }

    fn signature(&self, name: &Name, given: usize) -> Result<Signature, GrammarError> {
        match self.signatures.get(&*name.text) {
            None if self.defined.contains_key(&*name.text) => mistake(name, "is defined, but no rule has that label"),
            None => mistake(name, "is no parameter, label or token without a position"),
            Some(None) => mistake(name, "cannot be part of a `define`: its rules do not all have the same categories"),
            Some(Some(signature)) => match signature.parameters.len() {
                wanted if wanted == given => Ok(signature.clone()),
                1 => mistake(name, format!("takes 1 argument, not {given}")),
                wanted => mistake(name, format!("takes {wanted} arguments, not {given}")),
            },
        }
    }

    fn definition(
        &mut self,
        Definition { name, parameters, body }: &'a Definition,
    ) -> Result<Vec<Piece>, GrammarError> {
        let signature = self.signature(name, parameters.len())?;
        if signature.result.starts_with('[') {
            return mistake(name, "cannot be defined: it labels a rule of a list");
        }
        let mut scope = Scope::default();
        for ((parameter, category), index) in parameters.iter().zip(&signature.parameters).zip(0..) {
            if scope.insert(&parameter.text, (index, category)).is_some() {
                return mistake(parameter, "names two parameters");
            }
        }
        self.term(body, &signature.result, &scope)
    }

    fn word(&mut self, word: &'a Name) -> u32 {
        self.words.insert_full(&word.text).0 as u32
    }

    fn write(
        &mut self,
        out: &mut Vec<Piece>,
        more: impl IntoIterator<Item = Piece>,
        at: usize,
    ) -> Result<(), GrammarError> {
        let before = out.len();
        out.extend(more);
        self.written += out.len() - before;
        let limit = match (out.len() > MAX_PIECES, self.written > MAX_PIECES_IN_ALL) {
            (true, _) => format!("this expands to more than {MAX_PIECES} parts"),
            (_, true) => format!("the definitions up to here expand to more than {MAX_PIECES_IN_ALL} parts"),
            _ => return Ok(()),
        };
        Err(GrammarError::new(at, limit))
    }

    fn term(&mut self, term: &'a Term, wanted: &str, scope: &Scope) -> Result<Vec<Piece>, GrammarError> {
        let check = |name: &Name, found: &str| match found == wanted {
            true => Ok(()),
            false => mistake(name, format!("is of the category `{found}`, but `{wanted}` is needed here")),
        };
        match term {
            Term::Literal(class, text) => {
                check(text, &format!("{class:?}"))?;
                Ok(vec![Piece::Literal(*class, self.word(text))])
            }
            Term::List { at, elements, rest } => {
                let Some(element) = wanted.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')) else {
                    return Err(GrammarError::new(*at, format!("this is a list, but `{wanted}` is needed here")));
                };
                let mut out = vec![Piece::List(element == "Char")];
                for term in elements {
                    let pieces = self.term(term, element, scope)?;
                    self.write(&mut out, pieces, *at)?;
                }
                let rest = rest.as_ref().map_or(Ok(Vec::new()), |rest| self.term(rest, wanted, scope))?;
                self.write(&mut out, elements_of(&rest).chain([Piece::Close]), *at)?;
                Ok(out)
            }
            Term::Apply(name, arguments) => match scope.get(&*name.text) {
                Some(_) if !arguments.is_empty() => mistake(name, "is a parameter, so it takes no arguments"),
                Some(&(index, category)) => check(name, category).map(|()| vec![Piece::Argument(index)]),
                None => {
                    let Signature { parameters, result } = self.signature(name, arguments.len())?;
                    check(name, &result)?;
                    let values = arguments.iter().zip(&parameters).map(|(term, wanted)| self.term(term, wanted, scope));
                    let values = values.collect::<Result<Vec<_>, _>>()?;
                    self.apply(name, &values)
                }
            },
        }
    }

    fn apply(&mut self, name: &'a Name, values: &[Vec<Piece>]) -> Result<Vec<Piece>, GrammarError> {
        let called = self.defined.get(&*name.text).and_then(|&index| self.done[index].clone());
        let template = called.unwrap_or_else(|| {
            let arguments = (0..values.len() as u32).map(Piece::Argument);
            let shown = self.bnfc_labels.get(&*name.text).copied().unwrap_or(&name.text);
            [Piece::Constructor(self.words.insert_full(shown).0 as u32)]
                .into_iter()
                .chain(arguments)
                .chain([Piece::Close])
                .collect()
        });
        let mut out = Vec::new();
        for piece in template {
            match piece {
                Piece::Argument(index) => self.write(&mut out, values[index as usize].iter().copied(), name.at)?,
                Piece::Elements(index) => self.write(&mut out, elements_of(&values[index as usize]), name.at)?,
                _ => self.write(&mut out, [piece], name.at)?,
            }
        }
        Ok(out)
    }
}
