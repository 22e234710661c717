//! `parsedb grammar nodes`: the names that a grammar's trees have.

use parsedb_db::{LabelType, NodeTypes, TokenType};
use serde_json::{Value, json};

use crate::args::grammar::GrammarAnalyze;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{grammar_flag, terminal};

pub(super) fn run(args: &GrammarAnalyze) -> Result<Outcome, Failure> {
    let written = super::alone(&args.subject)?;
    session::with_backend(&args.listing.place, Need::Optional, |backend| {
        let types =
            backend.list_node_types(&grammar_flag::load(backend, &written, args.subject.entry.as_deref())?.choice)?;
        Outcome::Clean.once_written(terminal::print(&if args.listing.json { to_json(&types) } else { to_text(&types) }))
    })
}

fn to_json(NodeTypes { labels, categories, tokens, fields, .. }: &NodeTypes) -> String {
    let label = |LabelType { id, name, category, fields, .. }: &LabelType| json!({ "id": id, "name": name, "category": category, "fields": fields });
    let token =
        |own: &TokenType| json!({ "id": own.id, "name": own.name, "literal": own.is_literal, "trivia": own.is_trivia });
    let (labels, tokens): (Value, Value) = (labels.iter().map(label).collect(), tokens.iter().map(token).collect());
    terminal::json_line(&json!({ "labels": labels, "categories": categories, "tokens": tokens, "fields": fields }))
}

fn to_text(NodeTypes { labels, categories, tokens, fields, .. }: &NodeTypes) -> String {
    let width =
        |name: fn(&LabelType) -> &String| labels.iter().map(|own| name(own).chars().count()).fold(8, usize::max);
    let [first, second] = [width(|label| &label.name), width(|label| &label.category)];
    let mut lines = vec![format!("{:first$}  {:second$}  fields", "label", "category")];
    lines.extend(
        labels.iter().map(|own| format!("{:first$}  {:second$}  {}", own.name, own.category, own.fields.join(" "))),
    );
    let kinds = |is_literal: bool| {
        let spelled = |own: &TokenType| if is_literal { format!("{:?}", own.name) } else { own.name.clone() };
        Vec::from_iter(tokens.iter().filter(|own| own.is_literal == is_literal).map(spelled))
    };
    let lists =
        [("categories", categories), ("tokens", &kinds(false)), ("terminals", &kinds(true)), ("fields", fields)];
    lines.extend(lists.into_iter().flat_map(|(title, names)| [String::new(), format!("{title}: {}", names.join(" "))]));
    lines.iter().map(|line| terminal::printable(line.trim_end()) + "\n").collect()
}
