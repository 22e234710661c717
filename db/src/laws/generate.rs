//! Random grammars, sentences and files.

use fastrand::Rng;

use crate::grammar::{Item, Kind, KindClass, Rules};

/// LBNF with every kind of trouble: recursion on either side, empty rules, cycles, ambiguity,
/// lists, and at times follow restrictions, preferences and a dangling token.
pub(super) fn grammar(rng: &mut Rng) -> String {
    let (categories, terminals) = (rng.u8(1..5), rng.u8(2..9));
    let category = |rng: &mut Rng| char::from(b'A' + rng.u8(..categories)).to_string();
    let terminal = |rng: &mut Rng| format!("\"{}\"", char::from(b'a' + rng.u8(..terminals)));
    let (has_restrictions, has_lists, all_labelled) = (rng.u8(..4) == 0, rng.bool(), rng.bool());
    let item = |rng: &mut Rng| match rng.u8(..16) {
        0 if has_lists => format!("[{}]", category(rng)),
        1 if has_lists => format!("({} {}){}", terminal(rng), category(rng), rng.choice(["*", "+", "?"]).unwrap()),
        0..7 => category(rng),
        _ => terminal(rng),
    };
    let (mut source, mut labels) = (format!("Top. Top ::= {} ;\n", category(rng)), 0);
    for head in (0..categories).map(|index| char::from(b'A' + index)) {
        for nth in 0..rng.u8(2..6) {
            let mut body: Vec<String> = (0..rng.u8(..4)).map(|_| item(rng)).collect();
            match rng.u8(..5) {
                _ if nth == 0 => body = (0..rng.u8(..5).min(1)).map(|_| terminal(rng)).collect(),
                0 => body.insert(0, head.to_string()),
                1 => body.push(head.to_string()),
                _ => {}
            }
            if has_restrictions && body.iter().any(|item| item.starts_with('"')) && rng.u8(..3) == 0 {
                body.push(format!("!{}", terminal(rng)));
            }
            labels += 1;
            let label = if all_labelled || rng.bool() { format!("L{labels}") } else { "_".into() };
            source += &format!("{label}. {head} ::= {} ;\n", body.join(" "));
            if label != "_" && rng.u8(..8) == 0 {
                source += &format!("{} {label} ;\n", rng.choice(["prefer", "avoid"]).unwrap());
            }
        }
        if rng.u8(..8) == 0 {
            let test = item(rng);
            source += &format!("If{head}. {head} ::= \"x\" {test} {head} (\"y\" {head})? ;\n");
        }
        let form = rng.choice(["separator", "terminator", "separator nonempty", "terminator nonempty"]).unwrap();
        source += &format!("{form} {head} {} ;\n", if rng.bool() { terminal(rng) } else { "\"\"".into() });
    }
    source
}

/// A random derivation, if it ends soon enough. It ignores follow restrictions.
pub(super) fn sentence(rng: &mut Rng, rules: &Rules, longest: usize) -> Option<Vec<Kind>> {
    let (mut tokens, mut stack) = (Vec::new(), vec![Item::Category(rules.start)]);
    for step in 0..20 * longest {
        match stack.pop() {
            None => return (tokens.len() <= longest).then_some(tokens),
            Some(Item::Token(kind)) => tokens.push(kind),
            Some(Item::Category(category)) => {
                let own: Vec<_> = rules.rules.iter().filter(|rule| rule.head == category).collect();
                let drawn = (0..2).map(|_| own[rng.usize(..own.len())]);
                let grows = step + stack.len() < longest;
                let rule =
                    drawn.max_by_key(|rule| if grows { rule.body.len() as i32 } else { -(rule.body.len() as i32) })?;
                stack.extend(rule.body.iter().rev());
            }
        }
    }
    None
}

/// Inserts, deletes or replaces one token.
pub(super) fn mutate(rng: &mut Rng, rules: &Rules, tokens: &mut Vec<Kind>) {
    let kinds = rules.vocabulary.kinds.iter().enumerate().filter(|(_, info)| info.class == KindClass::Literal);
    let kind = rng.choice(kinds.map(|(index, _)| Kind::at(index)).collect::<Vec<_>>());
    let at = rng.usize(..=tokens.len());
    let end = tokens.len().min(at + rng.usize(..2));
    tokens.splice(at..end, kind.filter(|_| at == end || rng.bool()));
}

pub(super) fn spell(rng: &mut Rng, rules: &Rules, tokens: &[Kind]) -> String {
    let word = |kind: &Kind| {
        format!("{}{}", rules.vocabulary.kinds[kind.index()].name, if rng.u8(..4) == 0 { " \n" } else { "" })
    };
    tokens.iter().map(word).collect()
}

/// A JSON or C file of about so many bytes, and its grammar's name.
pub(super) fn file(rng: &mut Rng, bytes: usize) -> (&'static str, String) {
    let (is_json, end) = (rng.bool(), rng.choice(["\n", "\r\n", "\r", " "]).unwrap());
    let mut text = String::from(if is_json { "[" } else { "" });
    while text.len() < bytes {
        let (n, word) = (rng.u16(..), rng.choice(["plain", "größe", "😀", "/* no */"]).unwrap());
        text += &match (is_json, rng.u8(..4)) {
            (true, 0) => format!("{{{end}  \"k{n}\": [{n}, -1.5e3, null],{end}  \"{word}\": {{}}{end}}},"),
            (true, 1) => format!("\"{}\",", word.repeat(usize::from(n % 90))),
            (true, _) => format!("[[{n}], true],"),
            (false, 0) => format!(
                "int f{n}(int *p) {{{end}  if (p[{n}] > 1) {{{end}    return g(\"{word}\");{end}  }} else p++;{end}}}"
            ),
            (false, 1) => format!("/* {}*/", format!("note {n}{end}").repeat(usize::from(n % 70))),
            (false, 2) => format!("struct s{n} {{ T a; char b[{n}]; }};"),
            (false, _) => format!("static double x{n} = (a) - 1.e+{n} * (T)y;"),
        };
        text += end;
    }
    if is_json { ("json", text + "0]") } else { ("c", text) }
}

/// A byte range, and what replaces it. It often breaks the file.
pub(super) fn edit(rng: &mut Rng, text: &[u8]) -> (std::ops::Range<usize>, Vec<u8>) {
    let start = rng.usize(..=text.len());
    let end = text.len().min(start + rng.choice([0, 0, 1, 1, 7, 3000]).unwrap());
    let from = rng.usize(..=text.len());
    let copy = &text[from..text.len().min(from + rng.usize(..2000))];
    let new: [&[u8]; 14] =
        [b"", b"", b" ", b"\"", b"/*", b"*/", b"{", b"}", b",", b";", b"\n", b"\r", "😀".as_bytes(), copy];
    (start..end, rng.choice(new).unwrap().to_vec())
}

/// LBNF whose categories mostly begin with each other, with useless ones among them. It may not load.
pub(super) fn tangle(rng: &mut Rng) -> String {
    let (categories, has_restrictions) = (rng.u8(2..6), rng.u8(..3) == 0);
    let terminal = |rng: &mut Rng| format!("\"{}\"", char::from(b'a' + rng.u8(..3)));
    let mut source = String::new();
    for (head, nth) in (0..categories).flat_map(|head| (0..3).map(move |nth| (char::from(b'A' + head), nth))) {
        let item = |at| match rng.u8(..4) > if at == 0 { 0 } else { 2 } {
            true => char::from(b'A' + rng.u8(..categories)).to_string(),
            false => terminal(rng),
        };
        let mut body: Vec<String> = (0..3).map(item).collect();
        body.truncate(rng.usize(..=3));
        if has_restrictions && !body.is_empty() && rng.u8(..4) == 0 {
            body.push(format!("!{}", terminal(rng)));
        }
        source += &format!("{head}{nth}. {head} ::= {} ;\n", body.join(" "));
    }
    source
}
