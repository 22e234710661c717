//! Which grammars load, and which examples get ANTLR's tree. What differs goes to standard error.

use crate::common::{cold, timed};
use crate::oracle::{Entry, printed};

#[derive(Default)]
struct Counts {
    grammars: usize,
    loaded: usize,
    examples: usize,
    accepted: usize,
    same: usize,
}

pub(crate) fn run(entries: &[Entry]) {
    // Those without code, and those with it.
    let (mut totals, mut rows) = (<[Counts; 2]>::default(), String::new());
    for entry in entries {
        let (db, examples) = (cold(), entry.examples.len());
        let (loading, loaded) = timed(|| entry.load(&db).inspect_err(|cause| eprintln!("{cause}")).ok());
        let has_code =
            loaded.as_ref().is_some_and(|grammar| grammar.notice().is_some() || has_base_class(grammar.source()));
        let (mut accepted, mut same) = (0, 0);
        let (parsing, ()) = timed(|| {
            for ((index, example), grammar) in entry.examples.iter().enumerate().zip(loaded.iter().cycle()) {
                // The oracle decodes each example as UTF-8 too.
                let text = String::from_utf8_lossy(&std::fs::read(example).unwrap()).into_owned();
                let (ours, theirs) = (printed(db.parse(grammar, text)), entry.tree(index));
                (accepted, same) =
                    (accepted + usize::from(ours.is_ok()), same + usize::from(ours.as_ref() == Ok(&theirs)));
                match ours {
                    Ok(ours) if ours == theirs => {}
                    Ok(ours) => eprintln!("{}: {}", example.display(), difference(&ours, &theirs)),
                    Err(why) => eprintln!("{}: {why}", example.display()),
                }
            }
        });
        eprintln!("{}: loaded in {loading:.1?}, and parsed in {parsing:.1?}", entry.name);
        let total = &mut totals[usize::from(has_code)];
        (total.grammars, total.loaded) = (total.grammars + 1, total.loaded + usize::from(loaded.is_some()));
        (total.examples, total.accepted, total.same) =
            (total.examples + examples, total.accepted + accepted, total.same + same);
        let [code, loads] = [has_code, loaded.is_some()].map(|is| if is { "yes" } else { "no" });
        rows += &format!("| {} | {code} | {loads} | {examples} | {accepted} | {same} |\n", entry.name);
    }
    println!("| Grammars | | Load | Examples | Accepted | Same tree |\n|---|--:|--:|--:|--:|--:|");
    for (what, Counts { grammars, loaded, examples, accepted, same }) in
        ["Without code", "With code"].iter().zip(totals)
    {
        let [accepted, same] =
            [accepted, same].map(|count| format!("{count} ({:.1}%)", 100.0 * count as f64 / examples as f64));
        println!("| {what} | {grammars} | {loaded} | {examples} | {accepted} | {same} |");
    }
    print!("\n| Grammar | Code | Loads | Examples | Accepted | Same tree |\n|---|---|---|--:|--:|--:|\n{rows}");
}

fn has_base_class(source: &str) -> bool {
    source.lines().any(|line| line.split("//").next().is_some_and(|code| code.contains("superClass")))
}

/// The text around the first place where two trees differ.
fn difference(ours: &str, theirs: &str) -> String {
    let at = ours.chars().zip(theirs.chars()).take_while(|(a, b)| a == b).count();
    let [ours, theirs] =
        [ours, theirs].map(|tree| tree.chars().skip(at.saturating_sub(70)).take(170).collect::<String>());
    format!("another tree\n  ours:   {ours}\n  theirs: {theirs}")
}
