//! Resolves a grammar's names, and turns lists, choices and optional parts into plain rules.

use foldhash::{HashMap, HashSet};

use super::ast::{Ast, Comment, Element, Forbidden, Name, Production, Single, each_element};
use super::forms::{Resolver, add_forms};
use super::habits::Habits;
use super::mode_tables::Resolved;
use super::schema::{Schema, Slot};
use super::tokens::Tokens;
use super::{
    Category, Foreign, GrammarError, Item, Kind, Label, LabelInfo, Order, Rule, Rules, Traits, analysis, defaults,
    define, priorities, sorts,
};

pub(super) fn lower(ast: Ast) -> Result<Rules, GrammarError> {
    let first = ast.productions.first().map(|first| &first.head);
    let Some(start) = ast.entrypoints.first().or(first) else {
        return Err(GrammarError::new(0, "the grammar has no rules"));
    };
    let mut lowering =
        Lowering { tokens: Tokens::declare(&ast)?, unmarked: ast.unmarked.clone(), ..Lowering::default() };
    for name in ["ERROR".into(), start.base()] {
        lowering.out.vocabulary.labels.push(LabelInfo { category: name.clone(), name, is_list: false });
    }
    for production in ast.productions.iter().chain(&ast.internal) {
        lowering.define(&production.head)?;
    }
    if ast.modes.place().is_some() {
        lowering.declare_terminals(&ast)?;
    }
    let modes = Resolved::new(&ast.modes, &mut lowering.tokens)?;
    for kind in
        ast.lines.iter().flat_map(|lines| lines.listed()).filter_map(|word| modes.as_ref()?.named_list(word)).flatten()
    {
        lowering.tokens.layout.traits_of(kind).is_marked = true;
    }
    for (token, words) in &ast.contextual {
        lowering.contextual(token, words, modes.as_ref())?;
    }
    for production in &ast.productions {
        lowering.production(production)?;
    }
    for production in &ast.internal {
        lowering.internal(production)?;
    }
    lowering.tokens.declare_layout(&ast.layout)?;
    for entrypoint in &ast.entrypoints {
        lowering.reference(entrypoint, None)?;
    }
    lowering.out.start = match lowering.reference(start, None)? {
        Item::Category(category) => category,
        token => lowering.generated(vec![vec![token]], start.at),
    };
    lowering.out.start_at = start.at;
    lowering.out.order = if ast.is_plain { Order::Shift } else { Order::FromRight };
    let units = ast.names.units.iter().map(|(name, _)| lowering.unit(name)).collect::<Result<Vec<_>, _>>()?;
    let sorts = lowering.tokens.sorts.clone();
    lowering.out.vocabulary.schema = lowering.schema(&ast)?;

    let Lowering { mut out, tokens, labels, .. } = lowering;
    let find = |name: &Name| {
        let unknown = || GrammarError::new(name.at, format!("no rule has the label `{}`", name.text));
        labels.get(&name.text).copied().ok_or_else(unknown)
    };
    for (name, preference) in &ast.preferences {
        let label = Some(find(name)?);
        out.rules.iter_mut().filter(|rule| rule.label == label).for_each(|rule| rule.preference = *preference);
    }
    for levels in &ast.priorities {
        priorities::stratify(&mut out, levels, find)?;
    }
    out.vocabulary.definitions = define::compile(&ast, |name| find(name).ok())?;
    analysis::check_restrictions(&out)?;
    finish(&mut out, tokens, modes, &ast)?;
    out.vocabulary.names = sorts::compile(&out, &ast.names, sorts, &units)?;
    Ok(out)
}

/// Gives rules their tokens, and the pragmas that mean the same in each notation.
pub(super) fn finish(out: &mut Rules, tokens: Tokens, modes: Option<Resolved>, ast: &Ast) -> Result<(), GrammarError> {
    (out.vocabulary.kinds, out.lexemes, out.layout) = tokens.finish();
    modes.map_or(Ok(()), |modes| modes.compile(out))?;
    out.vocabulary.paths = defaults::compile(out, &ast.declarations)?;
    let marks = |comment: &Comment| Some((comment.open.text.clone().into(), comment.close.clone()?.text.into()));
    let comment_marks = ast.comments.iter().filter(|comment| !comment.nests).filter_map(marks).collect();
    out.vocabulary.habits = Habits { slips: ast.slips.clone(), pairs: defaults::keyword_pairs(out), comment_marks };
    out.vocabulary.foreign = ast
        .foreign
        .iter()
        .map(|(message, sign)| Foreign { message: message.text.clone(), sign: sign.clone() })
        .collect();
    Ok(())
}

pub(super) fn undefined(name: &Name) -> GrammarError {
    let hint = match name.is_list() {
        true => "give it a `separator` or a `terminator`",
        false => "no rule or token has that name",
    };
    GrammarError::new(name.at, format!("`{}` is not defined: {hint}", name.text))
}

#[derive(Default)]
struct Lowering {
    out: Rules,
    tokens: Tokens,
    labels: HashMap<String, Label>,
    defined: HashMap<String, Defined>,
    /// Generated categories by their bodies, so that equal parts share chart cells.
    choices: HashMap<Vec<Vec<Item>>, Category>,
    repeats: HashMap<Vec<Item>, Category>,
    /// For a token with contextual keywords, the category of it and them.
    widened: HashMap<Kind, Category>,
    /// The categories for tokens with twins, by their kinds and restrictions.
    pieces: HashMap<Vec<Kind>, Category>,
    unmarked: HashSet<usize>,
}

/// A list category is two: the one that rules mention, which makes the list's node, and the one
/// that its own rules build, which makes none. For any other category the two are the same.
#[derive(Clone, Copy)]
struct Defined {
    outer: Category,
    inner: Category,
}

impl Resolver for Lowering {
    fn head(&self, Production { head, label, .. }: &Production) -> (Category, Option<Label>) {
        (self.defined[&head.canonical()].inner, label.as_ref().map(|label| self.labels[&label.text]))
    }

    fn items(&mut self, leaf: &Element, within: Option<&Name>) -> Result<Vec<Item>, GrammarError> {
        let kinds = match leaf {
            Element::Category(name) if self.defined.contains_key(&name.canonical()) => {
                return Ok(vec![self.reference(name, within)?]);
            }
            Element::Category(name) => Vec::from_iter(self.tokens.named(name)?),
            Element::Terminal(words) | Element::Piece(words) => {
                let pieces = |word| self.tokens.pieces(word, words);
                words.text.split_whitespace().map(pieces).collect::<Result<Vec<_>, _>>()?.concat()
            }
            _ => Vec::new(),
        };
        Ok(kinds.into_iter().map(Item::Token).collect())
    }
}

impl Lowering {
    fn schema(&mut self, ast: &Ast) -> Result<Schema, GrammarError> {
        let mut schema = Schema::default();
        schema.categories = self.out.categories.iter().map(|name| Name { text: name.clone(), at: 0 }.base()).collect();
        schema.splits = self.tokens.splits.clone().into_iter().collect();
        schema.splits.sort();
        schema.start = self.out.start;
        for Rule { head, body, label, retag, .. } in &self.out.rules {
            match (retag, &body[..]) {
                (Some(token), &[Item::Token(word)]) if self.tokens.layout.traits_of(word).plain.is_none() => {
                    schema.contextual.push([word, *token]);
                }
                (_, &[item]) if label.is_some_and(|label| self.out.vocabulary.labels[label.index()].is_list) => {
                    schema.add(*head, *label, &[Slot { item, field: None }]);
                }
                _ => {}
            }
        }
        add_forms(&mut schema, ast, self).map(|()| schema)
    }

    /// Gives kinds to the terminals and built-in tokens of all rules, before any rule is lowered.
    fn declare_terminals(&mut self, ast: &Ast) -> Result<(), GrammarError> {
        let mut leaves = Vec::new();
        for production in &ast.productions {
            each_element(&mut production.body.clone(), &mut |leaf| leaves.push(leaf.clone()));
        }
        let words = ast.contextual.iter().flat_map(|(_, words)| words);
        leaves.extend(words.filter_map(|word| match word {
            Single::Terminal(word) => Some(Element::Terminal(word.clone())),
            Single::Named(_) => None,
        }));
        leaves.iter().try_for_each(|leaf| self.items(leaf, None).map(drop))
    }

    fn define(&mut self, head: &Name) -> Result<(), GrammarError> {
        if self.tokens.is_declared(head) {
            return Err(GrammarError::new(head.at, format!("`{}` is a token, so it cannot have rules", head.text)));
        }
        if self.defined.contains_key(&head.canonical()) {
            return Ok(());
        }
        let outer = self.out.generate_category();
        self.out.categories[outer.index()].clone_from(&head.text);
        let mut inner = outer;
        if head.is_list() {
            inner = self.out.generate_category();
            let label = Some(self.label(&head.with(head.base()), head)?);
            self.out.rules.push(Rule { label, ..Rule::unlabelled(outer, vec![Item::Category(inner)], head.at) });
        }
        self.defined.insert(head.canonical(), Defined { outer, inner });
        Ok(())
    }

    fn label(&mut self, name: &Name, head: &Name) -> Result<Label, GrammarError> {
        let labels = &mut self.out.vocabulary.labels;
        let label = *self.labels.entry(name.text.clone()).or_insert_with(|| {
            labels.push(LabelInfo { name: name.text.clone(), category: head.base(), is_list: name.is_list() });
            Label::at(labels.len() - 1)
        });
        let category = &labels[label.index()].category;
        if *category != head.base() {
            return Err(GrammarError::new(
                name.at,
                format!("the label `{}` already belongs to `{category}`", name.text),
            ));
        }
        Ok(label)
    }

    /// `within` is the head of the unlabelled rule that makes the reference, if one does.
    fn reference(&mut self, name: &Name, within: Option<&Name>) -> Result<Item, GrammarError> {
        if let Some(defined) = self.defined.get(&name.canonical()) {
            let continues = within.is_some_and(|head| head.base() == name.base());
            return Ok(Item::Category(if continues { defined.inner } else { defined.outer }));
        }
        let token = self.tokens.named(name)?.ok_or_else(|| undefined(name))?;
        let (widened, forms) = (self.widened.get(&token).copied(), self.forms(token));
        Ok(widened.map_or_else(|| self.one_of(forms, Vec::new(), name.at), Item::Category))
    }

    fn unit(&self, name: &Name) -> Result<Category, GrammarError> {
        let unknown =
            || GrammarError::new(name.at, format!("`reread` takes categories, and `{}` has no rules", name.text));
        self.defined.get(&name.canonical()).map(|defined| defined.outer).ok_or_else(unknown)
    }

    fn contextual(&mut self, token: &Name, words: &[Single], modes: Option<&Resolved>) -> Result<(), GrammarError> {
        let kind = self.tokens.single(&Single::Named(token.clone()))?;
        let forms = self.forms(kind);
        let head = *self.widened.entry(kind).or_insert_with(|| {
            let head = self.out.generate_category();
            self.out.rules.extend(forms.iter().map(|&form| Rule::unlabelled(head, vec![Item::Token(form)], token.at)));
            head
        });
        for word in words {
            let listed = modes.and_then(|modes| modes.named_list(word));
            for word in listed.map_or_else(|| self.tokens.single(word).map(|word| vec![word]), Ok)? {
                for form in [word].into_iter().chain(self.tokens.layout.traits_of(word).marked) {
                    let rule = Rule::unlabelled(head, vec![Item::Token(form)], token.at);
                    self.out.rules.push(Rule { retag: Some(kind), ..rule });
                }
            }
        }
        Ok(())
    }

    /// A kind, and what it becomes when it is glued or marked.
    fn forms(&mut self, kind: Kind) -> Vec<Kind> {
        let traits = self.tokens.layout.traits_of(kind);
        [kind].into_iter().chain(traits.glued).chain(traits.marked).collect()
    }

    /// The kinds that a follow restriction stands for.
    fn forbidden(&mut self, forbidden: &Forbidden) -> Result<Vec<Kind>, GrammarError> {
        let markable = self.tokens.layout.traits.iter().filter(|traits| traits.marked.is_some());
        let (kinds, at): (Vec<Kind>, _) = match *forbidden {
            Forbidden::Token(ref token) => return self.tokens.single(token).map(|kind| self.forms(kind)),
            Forbidden::Marked(at) => (markable.filter_map(|traits| traits.marked).collect(), at),
            Forbidden::Unmarked(at) => {
                let plain = |traits: &Traits| [traits.marked.map(|twin| self.tokens.layout.plain(twin)), traits.glued];
                (markable.flat_map(plain).flatten().collect(), at)
            }
        };
        if kinds.is_empty() { Err(GrammarError::new(at, "no `on` statement marks any token")) } else { Ok(kinds) }
    }

    /// Any of some kinds, unless one of some others follows.
    fn one_of(&mut self, kinds: Vec<Kind>, unless: Vec<Kind>, at: usize) -> Item {
        if let ([only], []) = (&kinds[..], &unless[..]) {
            return Item::Token(*only);
        }
        Item::Category(*self.pieces.entry([&kinds[..], &[Kind::EOF], &unless].concat()).or_insert_with(|| {
            let head = self.out.generate_category();
            let rule = |&kind| Rule { unless: unless.clone(), ..Rule::unlabelled(head, vec![Item::Token(kind)], at) };
            self.out.rules.extend(kinds.iter().map(rule));
            head
        }))
    }

    /// One item for each word of a terminal, or for each piece of a split one.
    fn terminal(&mut self, terminal: &Name, items: &mut Vec<Item>) -> Result<(), GrammarError> {
        for word in terminal.text.split_whitespace() {
            let pieces = self.tokens.pieces(word, terminal)?;
            for (index, &piece) in pieces.iter().enumerate() {
                let (mut kinds, traits) = (self.forms(piece), *self.tokens.layout.traits_of(piece));
                let is_unmarked = self.unmarked.contains(&terminal.at);
                kinds.retain(|&kind| match index {
                    0 => !is_unmarked || Some(kind) != traits.marked,
                    _ => Some(kind) == traits.glued,
                });
                let joints =
                    self.tokens.layout.joints.iter().filter(|joint| joint.0 == piece && index + 1 == pieces.len());
                let mut unless: Vec<Kind> =
                    joints.filter_map(|joint| self.tokens.layout.traits[joint.1.index()].glued).collect();
                unless.dedup();
                items.push(self.one_of(kinds, unless, terminal.at));
            }
        }
        Ok(())
    }

    /// An internal rule makes no terminals and no label, but its names must make sense.
    fn internal(&mut self, Production { label, head, body, .. }: &Production) -> Result<(), GrammarError> {
        if let Some(label) = label.as_ref().filter(|label| self.labels.contains_key(&label.text)) {
            self.label(label, head)?;
        }
        body.iter().try_for_each(|element| match element {
            Element::Category(name) => self.reference(name, None).map(drop),
            _ => Ok(()),
        })
    }

    fn production(&mut self, production: &Production) -> Result<(), GrammarError> {
        let Production { label, head, body, unless } = production;
        let within = label.is_none().then_some(head);
        let mut rule =
            Rule::unlabelled(self.defined[&head.canonical()].inner, Vec::new(), label.as_ref().unwrap_or(head).at);
        rule.label = label.as_ref().map(|label| self.label(label, head)).transpose()?;
        for forbidden in unless {
            rule.unless.extend(self.forbidden(forbidden)?);
        }
        // A final optional part makes two rules, which shows the tail recursion and the dangling
        // `else` that it may hide.
        let (required, optional) = match body.split_last() {
            Some((Element::Optional(optional), required)) => (required, Some(optional)),
            _ => (&body[..], None),
        };
        rule.body = self.sequence(required, within, rule.at)?;
        self.out.rules.push(rule.clone());
        if let Some(optional) = optional {
            rule.body.extend(self.sequence(optional, within, rule.at)?);
            self.out.rules.push(rule);
        }
        Ok(())
    }

    fn sequence(&mut self, elements: &[Element], within: Option<&Name>, at: usize) -> Result<Vec<Item>, GrammarError> {
        let mut items = Vec::new();
        for element in elements {
            let mut lower = |part: &Vec<Element>| self.sequence(part, within, at);
            match element {
                Element::Terminal(terminal) => self.terminal(terminal, &mut items)?,
                Element::Piece(piece) => {
                    let kind = self.tokens.literal(piece)?;
                    let kinds = self.forms(kind);
                    items.push(self.one_of(kinds, Vec::new(), at));
                }
                Element::Category(name) => items.push(self.reference(name, within)?),
                Element::Choice(choices) => {
                    let bodies = choices.iter().map(lower).collect::<Result<_, _>>()?;
                    items.push(Item::Category(self.generated(bodies, at)));
                }
                Element::Optional(part) => {
                    let bodies = vec![Vec::new(), lower(part)?];
                    items.push(Item::Category(self.generated(bodies, at)));
                }
                Element::Repeat(part) => {
                    let body = lower(part)?;
                    items.push(Item::Category(self.repeat(body, at)));
                }
            }
        }
        Ok(items)
    }

    fn generated(&mut self, bodies: Vec<Vec<Item>>, at: usize) -> Category {
        *self.choices.entry(bodies).or_insert_with_key(|bodies| {
            let head = self.out.generate_category();
            self.out.rules.extend(bodies.iter().map(|body| Rule::unlabelled(head, body.clone(), at)));
            head
        })
    }

    fn repeat(&mut self, body: Vec<Item>, at: usize) -> Category {
        *self.repeats.entry(body).or_insert_with_key(|body| {
            let head = self.out.generate_category();
            let more = [&[Item::Category(head)], &body[..]].concat();
            self.out.rules.extend([body.clone(), more].map(|body| Rule::unlabelled(head, body, at)));
            head
        })
    }
}
