//! Turns parser rules into plain rules whose order is that of ANTLR's decisions.
//!
//! A left-recursive rule is rewritten as ANTLR does it. For each precedence that an operand can have, there is a loop
//! of the operators that bind at least so tightly, after one of the other alternatives.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::ast::{self, Alternative, Atom, Element, Repeat, each_element, is_token};
use super::gather::{self, Grammar};
use super::lexer::Lexer;
use crate::grammar::ast::{Ast, Name};
use crate::grammar::parse::Parsed;
use crate::grammar::{Category, GrammarError, Item, Kind, KindClass, Label, LabelInfo, Rule, Rules};

/// `~`, `.` and precedence multiply rules.
const MAX_RULES: usize = 500_000;

pub(super) struct Lowering<'g> {
    pub(super) out: Rules,
    side: &'g Ast,
    lexer: &'g mut Lexer,
    /// The written rules have the first categories, in their order.
    categories: HashMap<&'g str, Category>,
    labels: HashMap<(&'g str, Category), Label>,
    /// Generated categories by their bodies, so that equal parts share chart cells.
    choices: HashMap<Vec<Vec<Item>>, Category>,
    repeats: HashMap<(Item, bool), Category>,
    /// The category of `EOF`.
    pub(super) end: Category,
    /// The tokens that `.` stands for.
    any: Vec<Kind>,
    /// Whether the side file calls the rule in hand `greedy`. Its parts are then its own.
    is_greedy: bool,
}

pub(super) fn lower<'g>(grammar: &'g Grammar, side: &'g Ast, lexer: &'g mut Lexer) -> Parsed<Rules> {
    let names = grammar.parser.iter().map(|rule| &*rule.name.text);
    let categories: HashMap<_, _> = names.clone().zip((0..).map(Category)).collect();
    let find = |name: &Name| {
        let unknown = || GrammarError::new(name.at, format!("no parser rule is called `{}`", name.text));
        categories.get(&*name.text).copied().ok_or_else(unknown)
    };
    let greedy = side.greedy.iter().map(find).collect::<Parsed<Vec<_>>>()?;
    let start = side.entrypoints.first().map_or_else(|| usual_start(grammar), find)?;
    let mut out = Rules { categories: names.map(String::from).collect(), start, ..Rules::default() };
    out.start_at = grammar.parser[start.index()].name.at;
    let (end, kinds) = (out.generate_category(), lexer.tokens.kinds().iter().enumerate());
    for name in ["ERROR", &out.categories[start.index()], "EOF"] {
        out.vocabulary.labels.push(LabelInfo { name: name.into(), category: name.into(), is_list: false });
    }
    out.rules.push(Rule { label: Some(END), ..Rule::unlabelled(end, vec![Item::Token(Kind::EOF)], grammar.at) });
    let any = kinds.filter(|(_, info)| info.class != KindClass::Reserved).map(|(kind, _)| Kind::at(kind)).collect();
    let (labels, choices, repeats) = Default::default();
    let mut lowering = Lowering { out, side, lexer, categories, labels, choices, repeats, end, any, is_greedy: false };
    for (rule, head) in grammar.parser.iter().zip((0..).map(Category)) {
        let first = lowering.out.categories.len();
        lowering.is_greedy = greedy.contains(&head);
        lowering.rule(rule, head)?;
        let parts = (first..lowering.out.categories.len()).map(Category::at);
        lowering.out.greedy.extend(parts.chain([head]).filter(|_| lowering.is_greedy));
    }
    lowering.out.vocabulary.schema = super::fields::schema(grammar, &mut lowering)?;
    Ok(lowering.out)
}

/// The label of the empty node that `EOF` makes.
pub(super) const END: Label = Label(2);

/// Of the rules that no other has, the first that has `EOF`. Failing that, either will do.
fn usual_start(grammar: &Grammar) -> Parsed<Category> {
    let (mut used, mut ending) = (HashSet::default(), HashSet::default());
    for rule in &grammar.parser {
        each_element(&rule.alternatives, &mut |_, atom| match atom {
            Atom::Reference(name) if name == "EOF" => _ = ending.insert(&rule.name.text),
            Atom::Reference(name) if *name != rule.name.text => _ = used.insert(name),
            _ => {}
        });
    }
    let rank = |rule: &ast::Rule| (used.contains(&rule.name.text), !ending.contains(&rule.name.text));
    let first = (0..grammar.parser.len()).min_by_key(|&index| rank(&grammar.parser[index]));
    first.map(Category::at).ok_or_else(|| GrammarError::new(grammar.at, "the grammar has no parser rules"))
}

/// An alternative of a left-recursive rule. The first has the highest precedence.
struct Operator {
    precedence: usize,
    is_binary: bool,
    label: Label,
    /// All but its left operand.
    step: Item,
    at: usize,
}

impl<'g> Lowering<'g> {
    /// Whether no predicate that is false stands directly in it.
    pub(super) fn is_live(&self, alternative: &Alternative) -> bool {
        let is_false =
            |own: &Element| matches!(&own.atom, Atom::Predicate(code) if gather::value(self.side, code) == Some(false));
        !alternative.elements.iter().any(is_false)
    }

    pub(super) fn label(&mut self, rule: &'g ast::Rule, head: Category, alternative: &'g Alternative) -> Label {
        let (name, labels) = (&alternative.label.as_ref().unwrap_or(&rule.name).text, &mut self.out.vocabulary.labels);
        *self.labels.entry((name, head)).or_insert_with(|| {
            labels.push(LabelInfo { name: name.clone(), category: rule.name.text.clone(), is_list: false });
            Label::at(labels.len() - 1)
        })
    }

    fn add(&mut self, rule: Rule) -> Parsed<()> {
        if self.out.rules.len() == MAX_RULES {
            return Err(GrammarError::new(rule.at, format!("the grammar comes to more than {MAX_RULES} plain rules")));
        }
        self.out.rules.push(rule);
        Ok(())
    }

    fn rule(&mut self, rule: &'g ast::Rule, head: Category) -> Parsed<()> {
        let (name, count) = (&rule.name.text, rule.alternatives.len());
        let starts_with_itself = |own: &Alternative| matches!(own.solid()[..], [first, _, ..] if first.is(name));
        let is_recursive = rule.alternatives.iter().any(starts_with_itself);
        let base = if is_recursive { self.out.generate_category() } else { head };
        let (mut operands, mut operators) = (BTreeMap::from([(0, head)]), Vec::new());
        for (alternative, precedence) in rule.alternatives.iter().zip((1..=count).rev()) {
            let (elements, label, at) = (alternative.solid(), self.label(rule, head, alternative), alternative.at);
            if !self.is_live(alternative) {
                continue;
            }
            let (is_operator, mut body) = (starts_with_itself(alternative), self.sequence(&elements)?);
            let has_right = is_recursive && matches!(elements[..], [_, .., last] if last.is(name));
            if has_right {
                let tightest = precedence + usize::from(is_operator && !alternative.is_right_associative);
                let operand = *operands.entry(tightest).or_insert_with(|| self.out.generate_category());
                body.splice(body.len() - 1.., [Item::Category(operand)]);
            }
            if is_operator {
                let step = self.one_item(vec![body[1..].to_vec()], at)?;
                operators.push(Operator { precedence, is_binary: has_right, label, step, at });
            } else {
                self.add(Rule { label: Some(label), ..Rule::unlabelled(base, body, at) })?;
            }
        }
        operators.sort_by_key(|operator| Reverse(operator.is_binary));
        for (least, operand) in operands.into_iter().filter(|_| is_recursive) {
            self.add(Rule::unlabelled(operand, vec![Item::Category(base)], rule.name.at))?;
            for &Operator { label, step, at, .. } in operators.iter().filter(|own| own.precedence >= least) {
                self.add(Rule {
                    label: Some(label),
                    ..Rule::unlabelled(operand, vec![Item::Category(operand), step], at)
                })?;
            }
        }
        Ok(())
    }

    fn sequence(&mut self, elements: &[&Element]) -> Parsed<Vec<Item>> {
        let mut items = Vec::new();
        for &&Element { at, ref atom, repeat, .. } in elements {
            let mut bodies = Vec::new();
            if let Atom::Block(alternatives) = atom {
                for alternative in alternatives {
                    if self.is_live(alternative) {
                        bodies.push(self.sequence(&alternative.solid())?);
                    }
                }
            } else {
                bodies.extend(self.leaves(atom, at)?.into_iter().map(|item| vec![item]));
            }
            if let Some(Repeat { is_optional, is_many, is_lazy }) = repeat {
                if is_many {
                    let element = self.one_item(bodies, at)?;
                    bodies = vec![vec![self.repeat(element, is_lazy, at)?]];
                }
                if is_optional {
                    bodies.insert(if is_lazy { 0 } else { bodies.len() }, Vec::new());
                }
            }
            match &bodies[..] {
                [only] => items.extend(only),
                _ => items.push(self.one_item(bodies, at)?),
            }
        }
        Ok(items)
    }

    /// Each item that something other than a block can be.
    pub(super) fn leaves(&mut self, atom: &Atom, at: usize) -> Parsed<Vec<Item>> {
        let mut excluded = Vec::new();
        match atom {
            Atom::Any => {}
            Atom::Not(inner) if let Atom::Block(alternatives) = &**inner => {
                for element in alternatives.iter().flat_map(|alternative| &alternative.elements) {
                    excluded.push(self.leaf(&element.atom, element.at)?);
                }
            }
            Atom::Not(inner) => excluded.push(self.leaf(inner, at)?),
            _ => return Ok(vec![self.leaf(atom, at)?]),
        }
        Ok(self.any.iter().map(|&kind| Item::Token(kind)).filter(|item| !excluded.contains(item)).collect())
    }

    fn leaf(&mut self, atom: &Atom, at: usize) -> Parsed<Item> {
        let mistake = |message: &str| GrammarError::new(at, message);
        Ok(match atom {
            Atom::Reference(name) if name == "EOF" => Item::Category(self.end),
            Atom::Reference(name) if is_token(name) => Item::Token(self.lexer.token(&Name { text: name.clone(), at })?),
            Atom::Reference(name) => {
                let unknown = || mistake(&format!("`{name}` is not defined: no rule has that name"));
                Item::Category(*self.categories.get(&**name).ok_or_else(unknown)?)
            }
            Atom::Literal(points) => Item::Token(self.lexer.literal(points)),
            Atom::Set(_) => return Err(mistake("only a lexer rule can have a range")),
            _ => return Err(mistake("`~` takes tokens and literals")),
        })
    }

    /// The item that is any of some sequences.
    fn one_item(&mut self, bodies: Vec<Vec<Item>>, at: usize) -> Parsed<Item> {
        if let [body] = &bodies[..]
            && let [only] = body[..]
        {
            return Ok(only);
        } else if let Some(&known) = self.choices.get(&bodies).filter(|_| !self.is_greedy) {
            return Ok(Item::Category(known));
        }
        let head = self.out.generate_category();
        bodies.iter().try_for_each(|body| self.add(Rule::unlabelled(head, body.clone(), at)))?;
        self.choices.extend((!self.is_greedy).then_some((bodies, head)));
        Ok(Item::Category(head))
    }

    /// One or more of an element.
    fn repeat(&mut self, element: Item, is_lazy: bool, at: usize) -> Parsed<Item> {
        if let Some(&known) = self.repeats.get(&(element, is_lazy)).filter(|_| !self.is_greedy) {
            return Ok(Item::Category(known));
        }
        let (head, preference) = (self.out.generate_category(), -i8::from(is_lazy));
        self.add(Rule::unlabelled(head, vec![element], at))?;
        self.add(Rule { preference, ..Rule::unlabelled(head, vec![Item::Category(head), element], at) })?;
        self.repeats.extend((!self.is_greedy).then_some(((element, is_lazy), head)));
        Ok(Item::Category(head))
    }
}
