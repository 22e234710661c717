//! The parser against a plain recursive one, and the growth of its work.

use fastrand::Rng;

use super::{ExprId, Op, Profile, Program};
use crate::Database;

/// Ford's semantics with no memo. `farthest` is `None` inside a predicate.
fn plain(program: &Program, id: ExprId, text: &[u8], at: usize, farthest: &mut Option<usize>) -> Option<usize> {
    let (expr, rest) = (program.expr(id), &text[at..]);
    let mut parts = expr.parts.iter().copied();
    let end = match &expr.op {
        Op::Literal(literal) => rest.starts_with(literal.as_bytes()).then(|| at + literal.len()),
        Op::Class(class, _) => {
            let is_in =
                |byte: &&u8| class.iter().any(|range| (range.start()..=range.end()).contains(&char::from(**byte)));
            rest.first().filter(is_in).map(|_| at + 1)
        }
        Op::And => plain(program, expr.parts[0], text, at, &mut None).map(|_| at),
        Op::Not(_) => plain(program, expr.parts[0], text, at, &mut None).is_none().then_some(at),
        Op::Sequence | Op::Call(_) => return parts.try_fold(at, |at, part| plain(program, part, text, at, farthest)),
        Op::Choice => return parts.find_map(|part| plain(program, part, text, at, farthest)),
        Op::Star => {
            return std::iter::successors(Some(at), |&at| plain(program, expr.parts[0], text, at, farthest)).last();
        }
    };
    let blamed = if let Op::Not(Some((_, len))) = expr.op { at - len as usize } else { at };
    *farthest = farthest.map(|so_far| if end.is_none() { so_far.max(blamed) } else { so_far });
    end
}

fn expression(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return ["'a'", "'b'", "'ab'", "[ab]", "[^a]", ".", "'c'", "''", "A", "B", "C"][rng.usize(..11)].into();
    }
    let [left, right] = [depth - 1, rng.u32(..depth)].map(|depth| expression(rng, depth));
    match rng.u32(..10) {
        0..3 => format!("({left} {right})"),
        3..5 => format!("({left} / {right})"),
        5 => format!("({left}{})", ["?", "+"][rng.usize(..2)]),
        6 | 7 => format!("({left}*)"),
        _ => format!("({}{left} {right})", ["&", "!"][rng.usize(..2)]),
    }
}

#[test]
fn random_grammars_agree_with_a_parser_that_has_no_memo() {
    let (mut rng, mut accepted, mut rejected, mut remembered) = (Rng::with_seed(6), 0, 0, 0);
    for _ in 0..1500 {
        // Only later rules are called, or the plain parser would take exponential time.
        let bodies = [(3, "A", "B"), (3, "AB", "C"), (2, "ABC", "'c'")]
            .map(|(depth, earlier, instead)| expression(&mut rng, depth).replace(|c| earlier.contains(c), instead));
        let source = format!("S <- (A 'c' / A / B)+\nA <- {}\nB <- {}\nC <- {}", bodies[0], bodies[1], bodies[2]);
        let Ok((program, _)) = Program::new(&source) else { continue };
        for _ in 0..10 {
            let runs = (0..rng.usize(..6)).map(|_| ["a", "b", "ab", "c"][rng.usize(..4)].repeat(rng.usize(1..12)));
            let (text, mut farthest) = (runs.collect::<String>().into_bytes(), Some(0));
            let wanted = plain(&program, program.top, &text, 0, &mut farthest).is_none().then_some(farthest).flatten();
            let case = format!("{:?} with\n{source}", str::from_utf8(&text));
            assert_eq!(program.verdict(&text).unwrap().map(|failure| failure.at as usize), wanted, "{case}");
            let shape = program.shape(&text).unwrap();
            assert_eq!(shape.tokens.last().map_or(0, |last| last.end as usize), text.len(), "{case}");
            assert_eq!(shape.nodes.iter().any(|node| node.label == crate::grammar::Label::ERROR), wanted.is_some());
            *if wanted.is_none() { &mut accepted } else { &mut rejected } += 1;
            remembered += program.profile(&text).unwrap().memo_entries;
        }
    }
    assert!(accepted > 300 && rejected > 300 && remembered > 3000, "{accepted} {rejected} {remembered}");
}

fn profile(grammar: &str, text: &str) -> Profile {
    let db = Database::in_memory();
    let version = db.parse(&db.grammar(grammar).or_else(|_| db.load_grammar("test", grammar)).unwrap(), text).unwrap();
    assert_eq!(version.diagnostics(), []);
    version.peg_profile().unwrap().unwrap()
}

#[test]
fn steps_are_linear_where_backtracking_is_not() {
    let sample = include_str!("../../../grammars/samples/tour.c99");
    let cases: [(&str, &dyn Fn(usize) -> String); 7] = [
        // Exponential without a memo of rules.
        ("A <- '(' A ')' 'x' / '(' A ')' 'y' / '(' A ')' / 'a'", &|n| format!("{}a{}", "(".repeat(n), ")".repeat(n))),
        // Quadratic or worse without a memo of repetitions.
        ("S <- ('a'* 'b' / 'a')*", &|n| "a".repeat(n)),
        ("S <- ((('a'* 'b' / 'a')* 'c' / 'a')* 'd' / 'a')*", &|n| "a".repeat(n)),
        ("S <- 'a' S 'b' / &('a'* !.) 'a'*", &|n| "a".repeat(n)),
        ("c99", &|n| format!("int x = {}a{};", "(".repeat(n), ")".repeat(n))),
        ("c99", &|n| format!("int x = {}a;", "(a)-".repeat(n))),
        ("c99", &|n| sample.repeat(n / 100)),
    ];
    for (grammar, text) in cases {
        let [short, long] = [1000, 4000].map(|n| profile(grammar, &text(n)).steps);
        assert!(long > 3 * short && long * 10 < short * 42, "{grammar}: {short}, then {long}");
    }
}

#[test]
fn a_profile_counts_calls_and_hits_by_rule() {
    let profile = profile("S <- A 'x' / A 'y' / A B\nA <- 'a'\nB <- 'b'\nUnused <- 'c'", "ab");
    let rules: Vec<_> = profile.rules.iter().map(|rule| (&*rule.name, rule.calls, rule.memo_hits)).collect();
    assert_eq!(rules, [("S", 1, 0), ("A", 3, 2), ("B", 1, 0), ("Unused", 0, 0)]);
}

#[test]
fn a_parse_past_its_steps_is_refused_and_one_can_be_cancelled() {
    let (program, text) = (Program::new("S <- .*").unwrap().0, vec![b'a'; 100_000]);
    let overrun = super::machine::Machine::new(&program, &text).unwrap().quiet(1000).run(program.top, 0).unwrap_err();
    assert!(overrun.limit == "1000 steps" && (1..100_000).contains(&overrun.at), "{overrun:?}");
    let cancel = crate::Cancel::default();
    cancel.cancel();
    assert!(cancel.run(|| program.verdict(&text)).is_none());
}
