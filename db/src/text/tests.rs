use std::collections::HashSet;

use fastrand::Rng;

use super::*;

fn text(bytes: &[u8]) -> Text {
    Text::new(&Bytes::copy_from_slice(bytes), None)
}

/// Lines of every ending, one long line, or a repeated word; with wide characters and stray bytes.
fn sample(rng: &mut Rng, len: usize) -> Vec<u8> {
    let pieces: &[&[u8]] = match rng.u8(0..4) {
        0 => &[b"ab", b"c;", b" ", b"{x}", b"\n", b"\r\n", b"\r", b"words", b"more"],
        1 => &[b"1,", b"22", b"[]", "é".as_bytes(), "😀".as_bytes(), b"\xA9"],
        2 => &[b"0,"],
        _ => &[b"line\r\n"],
    };
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend_from_slice(pieces[rng.usize(..pieces.len())]);
    }
    bytes
}

fn hashes(text: &Text) -> HashSet<Hash> {
    let (mut all, mut stack) = (HashSet::new(), vec![&text.root]);
    while let Some(node) = stack.pop() {
        all.insert(*node.hash());
        stack.extend(node.children());
    }
    all
}

#[test]
fn a_text_made_like_another_is_the_tree_of_its_bytes_and_shares_chunks() {
    for seed in 0..50 {
        let rng = &mut Rng::with_seed(seed);
        let mut bytes = sample(rng, 40_000);
        let old = text(&bytes);
        bytes[rng.usize(20_000..40_000)] ^= 1;
        let new = Text::like(&old, &bytes);
        assert_eq!(new.hash(), text(&bytes).hash());
        assert!(new.chunk_at(0).0.chunk().unwrap().as_ptr_range().start == old.chunk_at(0).0.chunk().unwrap().as_ptr());
    }
}

#[test]
fn split_and_concat_give_the_tree_of_the_bytes() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut draw = || {
            let len = rng.usize(..1 << rng.clone().u32(4..19));
            sample(rng, len)
        };
        let (a, b) = (draw(), draw());
        let joined = [&a[..], &b].concat();
        let whole = text(&a).concat(&text(&b)).unwrap();
        assert_eq!(whole.hash(), text(&joined).hash(), "seed {seed}");
        let at = rng.usize(..=joined.len());
        let (head, tail) = whole.split(at as u32);
        assert_eq!(head.hash(), text(&joined[..at]).hash(), "seed {seed}");
        assert_eq!(tail.hash(), text(&joined[at..]).hash(), "seed {seed}");
        assert_eq!(*tail.slice(0..u32::MAX), joined[at..]);
    }
}

#[test]
fn edits_give_the_tree_of_the_bytes() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let mut bytes = sample(rng, 150_000);
        let mut edited = text(&bytes);
        for _ in 0..40 {
            let start = rng.usize(..=bytes.len());
            let (removed, added) = (1 << rng.u32(..15), 1 << rng.u32(..15));
            let (end, new) = (bytes.len().min(start + removed - 1), sample(rng, added - 1));
            edited = edited.replace(start as u32..end as u32, &new).unwrap();
            bytes.splice(start..end, new);
            assert_eq!(edited.hash(), text(&bytes).hash(), "seed {seed}");
        }
    }
}

/// An edit keeps the cuts before it that it cannot move. One line end moves all those within reach.
#[test]
fn small_edits_near_cuts_and_line_ends_give_the_tree_of_the_bytes() {
    let pieces: [&[u8]; 7] = [b"", b"x", b"\n", b"\r", b"\r\n", b"\xA9", "😀".as_bytes()];
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let mut bytes = sample(rng, 20_000);
        let mut edited = text(&bytes);
        for _ in 0..100 {
            let anywhere = rng.usize(..bytes.len());
            let line_end = summary::line_ends(&bytes[anywhere..]).next().map_or(0, |end| anywhere + end);
            let near = [anywhere, line_end, edited.chunk_at(anywhere as u32).1 as usize][rng.usize(..3)];
            let start = (near + rng.usize(..10)).saturating_sub(3).min(bytes.len());
            let (end, new) = (bytes.len().min(start + rng.usize(..4)), pieces[rng.usize(..pieces.len())]);
            let changed = edited.replace(start as u32..end as u32, new).unwrap();
            let old: Vec<u8> = bytes.splice(start..end, new.iter().copied()).collect();
            assert_eq!(changed.hash(), text(&bytes).hash(), "seed {seed}");
            // Most are taken back, so that a text of one line stays one.
            if rng.u8(..10) == 0 {
                edited = changed;
            } else {
                let added = start..start + new.len();
                assert_eq!(changed.replace(start as u32..added.end as u32, &old).unwrap().hash(), edited.hash());
                bytes.splice(added, old);
            }
        }
    }
}

#[test]
fn an_insertion_renames_few_nodes() {
    let rng = &mut Rng::with_seed(1);
    let mut bytes: Vec<u8> = (0..300_000).flat_map(|_| format!("{},", rng.u16(..)).into_bytes()).collect();
    let old = hashes(&text(&bytes));
    bytes.splice(900_000..900_000, *b"[7],");
    let new = hashes(&text(&bytes)).difference(&old).count();
    assert!(old.len() > 2000 && new < 40, "{new} of {} nodes are new", old.len());
}

#[test]
fn positions_agree_with_counting() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let bytes = sample(rng, 9000);
        let text = text(&bytes);
        let (mut at, mut line, mut columns) = (0, 0, [0; 3]);
        for width in summary::characters(&bytes) {
            let inside_crlf = bytes[at] == b'\n' && bytes[..at].ends_with(b"\r");
            for (unit, column) in [Unit::Utf8, Unit::Utf16, Unit::Char].into_iter().zip(columns) {
                if rng.u8(..16) == 0 {
                    let position = Position { line, column };
                    assert_eq!(text.position(at as u32, unit), position);
                    assert_eq!(text.offset(position, unit), (!inside_crlf).then_some(at as u32));
                }
            }
            columns = [columns[0] + width as u32, columns[1] + 1 + width as u32 / 4, columns[2] + 1];
            if bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')) {
                (line, columns) = (line + 1, [0; 3]);
            }
            at += width;
        }
        assert_eq!(text.lines(), line + 1);
    }
}

#[test]
fn a_position_inside_a_character_or_past_the_line_has_no_offset() {
    let text = text("\u{FEFF}😀a\nb".as_bytes());
    let offset = |line, column| text.offset(Position { line, column }, Unit::Utf16);
    let first_line = [0, 1, 2, 3, 4].map(|column| offset(0, column));
    assert_eq!(first_line, [Some(3), None, Some(7), Some(8), None]);
    assert_eq!([offset(1, 1), offset(1, 2), offset(2, 0)], [Some(10), None, None]);
}

/// Stored versions are named by these hashes: chunking, grouping and hashing may never change.
#[test]
fn hashes_are_pinned() {
    let lines: String = (0..9000).map(|n| format!("x{n} = f({}, [{}]);\n", n * n, n % 7)).collect();
    let roots = [&lines, &lines.replace('\n', ""), ""].map(|bytes| text(bytes.as_bytes()).hash().to_string());
    assert_eq!(
        roots,
        [
            "92254cb85886007b1f01b73a8c820dfc1e7bb11723a837df61010dca11015720",
            "ba00a2a2cc6cf11cd6a94d083d3eaa1961d9916aa3b6a9b73de283ea780a4a2f",
            "50a5de2862442d2cff67b99d670dfe07167f4d2107ebf6f278ea863c5fe05db7"
        ]
    );
}
