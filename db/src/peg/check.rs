//! Works out what expressions can match, and refuses a grammar on which a parse might never end.

use super::{Expr, ExprId, Op, Program, Role};
use crate::grammar::GrammarError;

/// No number of parts is enough.
const NEVER: usize = usize::MAX;

/// Which expressions have a property, given how many of its parts each needs to have it.
fn solve(program: &Program, need: impl Fn(&Expr) -> usize) -> Vec<bool> {
    let mut users = vec![Vec::new(); program.exprs.len()];
    for (index, expr) in program.exprs.iter().enumerate() {
        expr.parts.iter().for_each(|part| users[part.index()].push(index));
    }
    let mut needs: Vec<usize> = program.exprs.iter().map(need).collect();
    let mut news: Vec<usize> = (0..needs.len()).filter(|&index| needs[index] == 0).collect();
    while let Some(index) = news.pop() {
        for &user in &users[index] {
            news.extend((needs[user] == 1).then_some(user));
            needs[user] = needs[user].saturating_sub(1);
        }
    }
    needs.into_iter().map(|need| need == 0).collect()
}

fn known(has_it: bool) -> usize {
    if has_it { 0 } else { NEVER }
}

pub(super) fn check(program: &mut Program) -> Result<(), GrammarError> {
    find_blank_rules(program);
    find_boundaries(program);
    let may_be_empty = solve(program, |expr| match expr.op {
        Op::Literal(_) | Op::Class(..) => NEVER,
        Op::Star | Op::And | Op::Not(_) => 0,
        Op::Sequence => expr.parts.len(),
        Op::Choice | Op::Call(_) => 1,
    });
    let may_hold_trivia = solve(program, |expr| match expr.op {
        Op::And | Op::Not(_) => NEVER,
        _ => usize::from(program.callee(expr).is_none_or(|rule| rule.role != Role::Trivia)),
    });
    for (index, expr) in program.exprs.iter_mut().enumerate() {
        (expr.may_be_empty, expr.may_hold_trivia) = (may_be_empty[index], may_hold_trivia[index]);
    }
    refuse_left_recursion(program)?;
    refuse_empty_loops(program)
}

/// A rule such as `_ <- [ \t]*` is trivia without being declared so.
fn find_blank_rules(program: &mut Program) {
    let is_visible = solve(program, |expr| match &expr.op {
        Op::Literal(text) => known(!text.trim().is_empty()),
        Op::Class(class, _) => known(class.iter().any(|range| !(range.start()..=range.end()).all(char::is_whitespace))),
        Op::And | Op::Not(_) => NEVER,
        _ => 1,
    });
    for rule in program.rules.iter_mut().skip(1).filter(|rule| rule.role == Role::Node) {
        if matches!(program.exprs[rule.body.index()].op, Op::Star) && !is_visible[rule.body.index()] {
            rule.role = Role::Trivia;
        }
    }
}

/// Ties each `!` of one character to the literal right before it.
fn find_boundaries(program: &mut Program) {
    let is_one_character = solve(program, |expr| match &expr.op {
        Op::Literal(text) => known(text.chars().count() == 1),
        Op::Class(..) => known(!is_any(expr)),
        Op::Choice | Op::Call(_) => expr.parts.len(),
        _ => NEVER,
    });
    let sequences = program.exprs.iter().filter(|expr| matches!(expr.op, Op::Sequence));
    let pairs: Vec<_> = sequences.flat_map(|expr| expr.parts.windows(2)).map(|pair| (pair[0], pair[1])).collect();
    for (before, id) in pairs {
        let Op::Literal(text) = &program.expr(before).op else { continue };
        let len = text.len() as u32;
        if let Expr { op: Op::Not(literal), parts, .. } = &mut program.exprs[id.index()] {
            *literal = is_one_character[parts[0].index()].then_some((before, len));
        }
    }
}

/// Whether it is `.`.
pub(super) fn is_any(expr: &Expr) -> bool {
    matches!(&expr.op, Op::Class(class, _)
        if matches!(class.ranges(), [all] if all.start() == '\0' && all.end() == char::MAX))
}

/// Looks for a cycle among the parts that can start where their expression does.
fn refuse_left_recursion(program: &Program) -> Result<(), GrammarError> {
    let (mut is_seen, mut is_open) = (vec![false; program.exprs.len()], vec![false; program.exprs.len()]);
    for rule in &program.rules {
        // Each expression on the way, and how many of its parts were followed.
        let mut path: Vec<(ExprId, usize)> = Vec::new();
        let mut next = Some(rule.body);
        loop {
            if let Some(id) = next.filter(|id| is_open[id.index()]) {
                let cycle = path.iter().skip_while(|(other, _)| *other != id);
                return Err(left_recursion(program, cycle.map(|(id, _)| program.expr(*id))));
            }
            if let Some(id) = next.filter(|id| !std::mem::replace(&mut is_seen[id.index()], true)) {
                is_open[id.index()] = true;
                path.push((id, 0));
            }
            let Some((id, done)) = path.last_mut() else { break };
            let Expr { op, parts, .. } = program.expr(*id);
            let has_moved = matches!(op, Op::Sequence) && *done > 0 && !program.expr(parts[*done - 1]).may_be_empty;
            next = parts.get(*done).copied().filter(|_| !has_moved);
            *done += 1;
            if next.is_none() {
                is_open[id.index()] = false;
                path.pop();
            }
        }
    }
    Ok(())
}

fn left_recursion<'p>(program: &'p Program, cycle: impl Iterator<Item = &'p Expr>) -> GrammarError {
    let calls: Vec<_> = cycle.filter_map(|expr| Some((program.callee(expr)?.name.as_str(), expr.span.start))).collect();
    let (name, at) = calls[calls.len() - 1];
    let names: Vec<&str> = [name].into_iter().chain(calls.iter().map(|(name, _)| *name)).collect();
    let path = match names.len() {
        ..=12 => names.join(" -> "),
        _ => format!("{} -> … -> {name}", names[..10].join(" -> ")),
    };
    let why = "it can call itself before it has read anything; write the repetition with `*`";
    GrammarError::new(at, format!("`{name}` is left recursive ({path}): {why}"))
}

fn refuse_empty_loops(program: &Program) -> Result<(), GrammarError> {
    let is_endless = |expr: &Expr| matches!(expr.op, Op::Star) && program.expr(expr.parts[0]).may_be_empty;
    let Some(expr) = program.exprs.iter().find(|expr| is_endless(expr)) else { return Ok(()) };
    let owner = &program.rules[program.rules.partition_point(|rule| rule.at <= expr.span.start) - 1];
    let repeated = program.callee(program.expr(expr.parts[0]));
    let repeated = repeated.map_or("what it repeats".into(), |rule| format!("`{}`", rule.name));
    let message = format!("`{}` has an empty loop: {repeated} can match nothing, so this would never end", owner.name);
    Err(GrammarError::new(expr.span.start, message))
}
