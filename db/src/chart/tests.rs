//! Worked examples of fragments, on a grammar of nested lists. Each character of a text is one token.

use std::sync::Arc;

use super::bits::has;
use super::rules::Symbol;
use super::{Chart, Fragment, Memo, MemoRecord, Operations, Runner, Tables, normalize};
use crate::grammar::{self, Kind, Rules};

const LISTS: &str = r#"
    List. Value ::= "[" Items "]" ;
    Atom. Value ::= "x" ;
    One.  Items ::= Value ;
    More. Items ::= Items "," Value ;
"#;

struct Example {
    rules: Rules,
    ops: Operations,
}

impl Example {
    fn new(source: &str) -> Self {
        let rules = grammar::read(source).unwrap();
        let tables = Arc::new(Tables::new(normalize(&rules).unwrap()));
        Self { rules, ops: Operations::new(Arc::new(Memo::new(tables, MemoRecord::default()))) }
    }

    /// `^` and `$` stand for the ends of a file.
    fn kinds(&self, text: &str) -> Vec<Kind> {
        let named = |name: &str| self.rules.vocabulary.kinds.iter().position(|kind| kind.name == name).map(Kind::at);
        let kind = |character: char| match character {
            '^' => Kind::BOF,
            '$' => Kind::EOF,
            _ => named(&character.to_string()).unwrap(),
        };
        text.chars().map(kind).collect()
    }

    fn leaf(&mut self, text: &str) -> Fragment {
        let mut chart = Chart::default();
        chart.lattice.push_tokens(&self.kinds(text));
        chart.reduce(&mut self.ops)
    }

    fn join(&mut self, fragments: &[Fragment]) -> Fragment {
        let mut chart = Chart::default();
        fragments.iter().for_each(|fragment| _ = chart.lattice.push(fragment));
        chart.reduce(&mut self.ops)
    }

    /// Each edge as the tokens that it covers, with `=Name` if a written category is among its symbols.
    fn edges(&mut self, text: &str) -> Vec<String> {
        let Fragment::Graph { vertices, edges } = self.leaf(text) else { panic!("{text} has no graph") };
        let ends = vertices.windows(2).flat_map(|pair| (pair[0].edges_end..pair[1].edges_end).map(|_| pair[1].offset));
        let show = |(edge, end): (&super::fragment::Edge, u32)| {
            let is_in =
                |symbol: Symbol| self.ops.memo.with_algebra(|algebra| has(algebra.get(edge.set), symbol.index()));
            let names = self.ops.memo.tables.normal.names.iter().filter(|(symbol, _)| is_in(*symbol));
            let covered = &text[vertices[edge.from as usize].offset as usize..end as usize];
            names.fold(covered.to_owned(), |shown, (_, name)| format!("{shown}={name}"))
        };
        edges.iter().zip(ends).map(show).collect()
    }
}

#[test]
fn a_fragment_keeps_only_its_largest_items() {
    // The first and the last token are in no item, because what stands beyond them is not known.
    assert_eq!(Example::new(LISTS).edges("[[x,x],x]"), ["[x,x],x=Items"]);
}

#[test]
fn a_bracket_without_its_partner_stays_an_edge() {
    assert_eq!(Example::new(LISTS).edges("x],[[x,"), ["]", ",", "[", "[", "x=Items"]);
}

/// The example in docs/architecture.md.
#[test]
fn two_chunks_join_to_one_edge() {
    let (mut example, [first, second]) = (Example::new(LISTS), ["[x,[x,", "x],x]"]);
    assert_eq!(example.edges(first), ["x=Items", ",", "[", "x=Items"]);
    assert_eq!(example.edges(second), ["]", ",x"]);
    let (parts, whole) = ([example.leaf(first), example.leaf(second)], [first, second].concat());
    assert_eq!(example.join(&parts), example.leaf(&whole));
    assert_eq!(example.edges(&whole), ["x,[x,x],x=Items"]);
}

#[test]
fn a_list_of_any_length_contracts_to_one_run() {
    let mut example = Example::new(LISTS);
    assert_eq!(example.edges("x,x,x,x]"), [",x,x,x"]);
    assert_eq!(example.leaf(&format!("x{}]", ",[x]".repeat(5000))).vertices(), 2);
}

#[test]
fn tokens_that_no_sentence_has_are_zero_in_any_company() {
    let mut example = Example::new(LISTS);
    let parts = ["[x", "],,x", "]"].map(|text| example.leaf(text));
    assert!(parts[0].is_live() && parts[1] == Fragment::Zero);
    assert_eq!(example.join(&parts), Fragment::Zero);
}

#[test]
fn a_verdict_is_the_fragment_of_the_text_between_the_ends_of_a_file() {
    let mut example = Example::new(LISTS);
    assert!(example.leaf("[x,[x]").is_live(), "some sentence has these tokens in it");
    assert_eq!(example.leaf("^[x,[x]$"), Fragment::Zero, "but they are not one");
    assert_eq!(example.edges("^[x,[x]]$"), ["[x,[x]]=Value"]);
}

#[test]
fn every_cut_joins_to_the_fragment_of_the_whole() {
    let (mut example, text) = (Example::new(LISTS), "^[x,[x,x,[x]],x,x]$");
    let whole = example.leaf(text);
    for (first, second) in (0..=text.len()).flat_map(|first| (first..=text.len()).map(move |second| (first, second))) {
        let parts = [&text[..first], &text[first..second], &text[second..]].map(|part| example.leaf(part));
        assert_eq!(example.join(&parts), whole, "cut at {first} and {second}");
    }
}

#[test]
fn a_runner_stops_at_the_first_token_that_cannot_be_read_and_knows_the_way_out() {
    let (mut example, mut runner) = (Example::new(LISTS), Runner::default());
    let (text, endings) = (example.kinds("[[x,]]"), [example.kinds("x]]"), example.kinds("]]")]);
    runner.reset(&mut example.ops, &Fragment::Token(Kind::BOF));
    assert_eq!(runner.push_tokens(&mut example.ops, &text), 4);
    assert_eq!(runner.completion(&mut example.ops).as_ref(), Some(&endings[0]));
    runner.rollback(runner.mark_before(runner.mark(), 1));
    assert_eq!(runner.completion(&mut example.ops).as_ref(), Some(&endings[1]));
}

#[test]
fn a_stored_memo_knows_the_oldest_results_and_computes_the_others() {
    let (mut first, text) = (Example::new(LISTS), "x],[[x,x],[x]],x],x,[[[x");
    let fragment = first.edges(text);
    let (tables, all) = (first.ops.memo.tables.clone(), first.ops.memo.len());
    let memo = Arc::new(Memo::new(tables, first.ops.memo.record(32)));
    assert!(memo.len() == 32 && all > 32);
    let mut second = Example { ops: Operations::new(memo), ..first };
    assert_eq!((second.edges(text), second.ops.memo.len()), (fragment, all));
}
