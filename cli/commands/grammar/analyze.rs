//! `parsedb grammar analyze`: prints a grammar's sets and its LL(1) table. It computes none of them.

use parsedb_db::workbench::{Action, Analysis, CategorySets, PlainRule};
use serde_json::{Map, Value, json};

use super::{alone, counted};
use crate::args::grammar::GrammarAnalyze;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{grammar_flag, progress, terminal};

pub(super) fn run(args: &GrammarAnalyze) -> Result<Outcome, Failure> {
    let written = alone(&args.subject)?;
    session::with_backend(&args.listing.place, Need::Optional, |backend| {
        let grammar = grammar_flag::load(backend, &written, args.subject.entry.as_deref())?;
        let analysis = progress::during("analyzing", || backend.analyze_grammar(&grammar.choice))
            .map_err(|cause| grammar_flag::failed(&written, cause))?;
        let output = match args.listing.json {
            true => terminal::json_line(&to_json(&analysis)),
            false => lines(&analysis).iter().map(|line| terminal::printable(line.trim_end()) + "\n").collect(),
        };
        Outcome::Clean.once_written(terminal::print(&output))
    })
}

/// Rules are numbered from 1.
fn numbers(action: &Action) -> Vec<u32> {
    action.rules.iter().map(|index| index + 1).collect()
}

fn lines(analysis: &Analysis) -> Vec<String> {
    let listed = |action| numbers(action).iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
    let mut lines = vec!["Rules".to_owned()];
    for (PlainRule { label, head, body, place, .. }, number) in analysis.rules.iter().zip(1..) {
        let rule = [format!("{label}."), head.clone(), "::=".into()].iter().chain(body).cloned().collect::<Vec<_>>();
        lines.push(format!("{number:5}  {} ;  -- line {}", rule.join(" "), place.line));
    }
    if !analysis.useless.is_empty() {
        lines.push(format!("Left out as useless: {}", analysis.useless.join(" ")));
    }

    lines.extend(["".into(), "Sets".into()]);
    for CategorySets { name, nullable, left_recursive, first, follow, .. } in &analysis.categories {
        let traits =
            [(*name == analysis.start, ", start"), (*nullable, ", nullable"), (*left_recursive, ", left recursive")];
        let traits: String = traits.iter().filter(|(holds, _)| *holds).map(|(_, word)| *word).collect();
        lines.push(format!("  {name}{traits}"));
        lines.extend([format!("    FIRST   {}", first.join(" ")), format!("    FOLLOW  {}", follow.join(" "))]);
    }

    lines.extend(["".into(), "LL(1) table".into()]);
    for sets in &analysis.categories {
        let mut cells: Vec<&Action> = sets.actions.iter().collect();
        cells.sort_by_key(|action| &action.rules);
        lines.push(format!("  {}", sets.name));
        for alike in cells.chunk_by(|a, b| a.rules == b.rules) {
            let tokens: Vec<&str> = alike.iter().map(|action| &*action.token).collect();
            let word = if alike[0].rules.len() > 1 { "CONFLICT: rules" } else { "rule" };
            lines.push(format!("    {word} {} on {}", listed(alike[0]), tokens.join(" ")));
        }
    }

    let conflicts =
        analysis.conflicts().map(|(sets, cell)| format!("  {} on {}: rules {}", sets.name, cell.token, listed(cell)));
    let conflicts: Vec<String> = conflicts.collect();
    let verdict = match conflicts.len() {
        0 => "The grammar is LL(1): the table has no conflict.".into(),
        count => format!("The grammar is not LL(1): the table has {}.", counted(count as u64, "conflict")),
    };
    [lines, vec!["".into(), verdict], conflicts].concat()
}

fn to_json(analysis: &Analysis) -> Value {
    let rule = |(PlainRule { label, head, body, place, .. }, number): (&PlainRule, u32)| json!({ "number": number, "label": label, "head": head, "body": body, "line": place.line });
    let category = |CategorySets { name, nullable, left_recursive, first, follow, actions, .. }: &CategorySets| {
        let actions: Map<_, _> = actions.iter().map(|action| (action.token.clone(), numbers(action).into())).collect();
        json!({
            "name": name,
            "nullable": nullable,
            "left_recursive": left_recursive,
            "first": first,
            "follow": follow,
            "actions": actions,
        })
    };
    let conflict = |(sets, action): (&CategorySets, &Action)| json!({ "category": sets.name, "token": action.token, "rules": numbers(action) });
    json!({
        "start": analysis.start,
        "ll1": analysis.conflicts().next().is_none(),
        "rules": analysis.rules.iter().zip(1..).map(rule).collect::<Value>(),
        "categories": analysis.categories.iter().map(category).collect::<Value>(),
        "conflicts": analysis.conflicts().map(conflict).collect::<Value>(),
        "useless": analysis.useless,
    })
}
