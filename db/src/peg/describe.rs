//! Names a grammar's nodes and tokens, and describes them to editors. The guesses for editors are
//! made from context-free rules of the same shapes, which are never used to parse.

use foldhash::HashMap;

use super::{Expr, ExprId, Op, Program, Role};
use crate::grammar::{
    self, Category, GrammarError, Item, Kind, KindClass, KindInfo, Label, LabelInfo, Rule, Rules, Vocabulary,
};

const MAX_KINDS: usize = 4096;

/// `declarations` is LBNF.
pub(super) fn describe(program: &mut Program, declarations: &str) -> Result<Vocabulary, GrammarError> {
    // Every vocabulary begins with the same kinds and labels.
    let mut rules = Rules { vocabulary: grammar::read(grammar::EMPTY)?.vocabulary, ..Rules::default() };
    let text = name(program, &mut rules.vocabulary)?;
    rules.categories = program.rules.iter().map(|rule| rule.name.clone()).collect();
    add_shapes(program, &mut rules);
    let mut paths = grammar::paths(declarations, &rules)?;
    paths.classes[text.index()] = None;
    Ok(Vocabulary { paths, ..rules.vocabulary })
}

/// Returns the kind of the tokens that classes make.
fn name(program: &mut Program, Vocabulary { kinds, labels, .. }: &mut Vocabulary) -> Result<Kind, GrammarError> {
    let mut known = HashMap::default();
    let mut kind = |name: &str, class, at| {
        let kind = *known.entry((name.to_owned(), class == KindClass::Literal)).or_insert_with(|| {
            kinds.push(KindInfo { name: name.into(), class });
            Kind::at(kinds.len() - 1)
        });
        let too_many = || GrammarError::new(at, format!("a grammar has at most {MAX_KINDS} literals and tokens"));
        (kind.index() < MAX_KINDS).then_some(kind).ok_or_else(too_many)
    };
    let text = kind("Text", KindClass::Token, 0)?;
    for expr in &mut program.exprs {
        expr.kind = match &expr.op {
            Op::Literal(spelling) => kind(spelling, KindClass::Literal, expr.span.start)?,
            _ => text,
        };
    }
    labels.truncate(Label::ROOT.index());
    for rule in &mut program.rules {
        match rule.role {
            Role::Token => rule.kind = kind(&rule.name, KindClass::Token, rule.at)?,
            Role::Node | Role::Collapse => {
                let info = LabelInfo { name: rule.name.clone(), category: rule.name.clone(), is_list: false };
                // The label for a root without a rule must be there, though no node has it.
                labels.extend((labels.len() == Label::ROOT.index()).then(|| info.clone()));
                rule.label = Label::at(labels.len());
                labels.push(info);
            }
            Role::Trivia => {}
        }
    }
    Ok(text)
}

fn add_shapes(program: &Program, rules: &mut Rules) {
    let wrapped: Vec<Option<Kind>> = program.rules.iter().map(|rule| wrapped_token(program, rule.body)).collect();
    let mut shapes: Vec<Vec<Item>> = Vec::new();
    for expr in &program.exprs {
        let parts = expr.parts.iter().map(|part| shapes[part.index()].clone());
        let shape = match expr.op {
            _ if is_unseen(program, expr) => Vec::new(),
            Op::Sequence => parts.flatten().collect(),
            Op::Choice | Op::Star => {
                let head = rules.generate_category();
                rules.rules.extend(parts.map(|body| Rule::unlabelled(head, body, expr.span.start)));
                vec![Item::Category(head)]
            }
            Op::Call(rule) => {
                vec![token(program, expr).or(wrapped[rule]).map_or(Item::Category(Category::at(rule)), Item::Token)]
            }
            _ => vec![Item::Token(expr.kind)],
        };
        shapes.push(shape);
    }
    for (index, rule) in program.rules.iter().enumerate() {
        if matches!(rule.role, Role::Node | Role::Collapse) {
            let shape = |id: &ExprId| Rule::unlabelled(Category::at(index), shapes[id.index()].clone(), rule.at);
            let body = program.expr(rule.body);
            let choices = if matches!(body.op, Op::Choice) { &body.parts[..] } else { &[rule.body] };
            rules.rules.extend(choices.iter().map(|id| Rule { label: Some(rule.label), ..shape(id) }));
        }
    }
}

fn is_unseen(program: &Program, expr: &Expr) -> bool {
    matches!(expr.op, Op::And | Op::Not(_)) || program.callee(expr).is_some_and(|rule| rule.role == Role::Trivia)
}

fn token(program: &Program, expr: &Expr) -> Option<Kind> {
    let called = program.callee(expr).filter(|rule| rule.role == Role::Token).map(|rule| rule.kind);
    called.or(matches!(expr.op, Op::Literal(_)).then_some(expr.kind))
}

/// The one token of a rule such as `Open <- '{' Spacing`.
fn wrapped_token(program: &Program, body: ExprId) -> Option<Kind> {
    let mut seen = program.sequence(&body).iter().map(|id| program.expr(*id)).filter(|expr| !is_unseen(program, expr));
    token(program, seen.next()?).filter(|_| seen.next().is_none())
}
