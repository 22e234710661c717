use super::*;
use crate::query::overlap;

fn spelled(version: &Version, range: std::ops::Range<u32>) -> String {
    String::from_utf8_lossy(&version.text().slice(range)).into()
}

fn classes(version: &Version) -> String {
    let highlights = version.highlights(0..version.text().len()).unwrap().into_iter();
    highlights.map(|h| format!("{}:{}", spelled(version, h.range), h.class)).collect::<Vec<_>>().join(" ")
}

fn folds(version: &Version) -> Vec<String> {
    version.folds(0..version.text().len()).unwrap().into_iter().map(|fold| spelled(version, fold.range)).collect()
}

#[test]
fn classes_have_defaults_and_follow_declarations() {
    let text = "#x\nfun f() { var *a = g(b)(1), s = \"\"; } //c";
    assert_eq!(
        classes(&with(PLAIN, text)),
        "fun:keyword f:variable var:keyword *:operator a:variable =:operator g:variable b:variable 1:number \
         s:variable =:operator \"\":string //c:comment"
    );
    assert_eq!(
        classes(&declared(text)),
        "#x:macro fun:keyword f:function var:keyword *:operator a:variable g:function b:variable 1:number \
         s:variable \"\":string //c:comment"
    );
    let json = bundled("json", r#"{"k": ["v", 1, null]}"#);
    assert_eq!(classes(&json), r#""k":property "v":string 1:number null:keyword"#);
    assert_eq!(
        classes(&bundled("c", "T f(U *p) { return g(p->x, MAX); }")),
        "T:type f:function U:type *:operator p:parameter return:keyword g:function p:variable ->:operator \
         x:property MAX:macro"
    );
}

#[test]
fn folds_are_brackets_and_comments_that_span_lines() {
    assert_eq!(folds(&declared("/* a\nb */ /* c */ fun f() {\n} class A {}")), ["/* a\nb */", "{\n}"]);
    assert_eq!(folds(&bundled("javalette-light", "int f()\n{\nx++;\n}")), ["{\nx++;\n}"]);
    assert_eq!(folds(&with(&format!("{PLAIN} fold Var ;"), "var a,\nb; fun f() {\n}")), ["var a,\nb;"]);
}

#[test]
fn a_range_has_its_share_of_the_whole() {
    let mut random = fastrand::Rng::with_seed(3);
    let version = declared(&program(&mut random));
    let (len, tree) = (version.text().len(), version.tree().unwrap());
    let (highlights, folds) = (version.highlights(0..len).unwrap(), version.folds(0..len).unwrap());
    let calls: Vec<_> = tree.nodes().filter(|node| node.label() == "Call").map(|node| node.range()).collect();
    let found = |range, limit| version.nodes_labelled("Call", range, limit).unwrap().into_iter().map(|call| call.range);
    assert!(found(0..len, usize::MAX).eq(calls.iter().cloned()));
    for _ in 0..200 {
        let start = random.u32(..len);
        let range = start..len.min(start + random.u32(1..300));
        let (mut highlights, mut folds) = (highlights.clone(), folds.clone());
        highlights.retain(|highlight| overlap(&highlight.range, &range));
        folds.retain(|fold| overlap(&fold.range, &range));
        assert_eq!(version.highlights(range.clone()).unwrap(), highlights);
        assert_eq!(version.folds(range.clone()).unwrap(), folds);
        assert!(found(range.clone(), 3).eq(calls.iter().filter(|call| range.contains(&call.start)).take(3).cloned()));
    }
    assert!(version.nodes_labelled("Nope", 0..len, 1).is_err() && version.highlights(0..len + 1).is_err());
}

#[test]
fn ancestors_run_from_the_token_to_the_root() {
    let labels = |text: &str, at| {
        let path = bundled("json", text).ancestors_at(at).unwrap();
        path.into_iter().map(|found| found.label).collect::<Vec<_>>()
    };
    assert_eq!(labels(r#"{"a": 1}"#, 6), ["Number", "Num", "Member", "[Member]", "Object"]);
    assert_eq!(labels(r#"{"a": 1}"#, 5), ["Whitespace", "Member", "[Member]", "Object"]);
    assert_eq!(labels("[]", 2), ["]", "Array"]);
    assert_eq!(labels(&format!("{}{}", "[".repeat(20_000), "]".repeat(20_000)), 20_000).len(), 40_000);
}

#[test]
fn a_node_keeps_its_hash_when_it_moves() {
    for count in [3, 20_000] {
        let inner = format!("[{}0]", (0..count).map(|n| format!("{n},\n")).collect::<String>());
        let hash = |before: &str, inner: &str, label| {
            let range = before.len() as u32..(before.len() + inner.len()) as u32;
            bundled("json", &format!("{before}{inner}]")).node_hash(label, range).unwrap()
        };
        assert_eq!(hash("[", &inner, "Array"), hash("[true, 12, ", &inner, "Array"));
        assert_ne!(hash("[", &inner, "Array"), hash("[", &inner.replace("\n2,", "\n3,"), "Array"));
        assert_ne!(hash("[", &inner, "Array"), hash("[", &inner, "[Value]"));
    }
}
