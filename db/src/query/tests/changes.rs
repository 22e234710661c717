use crate::Text;
use crate::query::changes::compare;

fn text(bytes: &[u8]) -> Text {
    Text::new(&bytes.to_vec().into(), None)
}

fn lines(count: u32) -> Vec<u8> {
    (0..count).flat_map(|n| format!("line {n}, é{}\n", n * 7919 % 1000).into_bytes()).collect()
}

#[test]
fn changes_turn_the_old_text_into_the_new() {
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..200 {
        let old = if round % 4 == 0 { b"same;\n".repeat(9000) } else { lines(random.u32(..4000)) };
        let mut new = old.clone();
        for _ in 0..random.u32(..6) {
            let start = random.usize(..=new.len());
            let end = new.len().min(start + (random.usize(..20_000) >> random.u32(..16)));
            let mut cut: Vec<u8> = new.drain(start..end).collect();
            cut.truncate(if random.bool() { 0 } else { cut.len() });
            let to = random.usize(..=new.len());
            new.splice(to..to, cut.into_iter().chain(*b"x"));
        }
        let mut patched = old.clone();
        for change in compare(&text(&old), &text(&new)).0.iter().rev() {
            let inserted = &new[change.new.start as usize..change.new.end as usize];
            patched.splice(change.old.start as usize..change.old.end as usize, inserted.iter().copied());
        }
        assert!(patched == new, "round {round}");
    }
}

#[test]
fn distant_edits_are_exact_and_cheap() {
    let old = text(&lines(200_000));
    let at = [1000, 1_500_000, 3_000_000];
    let new = at.iter().rev().fold(old.clone(), |text, &at| text.replace(at..at, b"@@").unwrap());
    let (changes, visited) = compare(&old, &new);
    let ranges: Vec<_> = changes.into_iter().map(|change| (change.old, change.new)).collect();
    assert_eq!(ranges, [0, 1, 2].map(|n| (at[n]..at[n], at[n] + 2 * n as u32..at[n] + 2 * n as u32 + 2)));
    assert!(visited < 600, "{visited}");
    assert_eq!(compare(&old, &old), (vec![], 2));
}

#[test]
fn a_change_covers_whole_characters() {
    let changes = compare(&text("a😀b".as_bytes()), &text("a😁b".as_bytes())).0;
    assert_eq!((changes[0].old.clone(), changes[0].new.clone()), (1..5, 1..5));
}
