//! Which of several answers comes first. Lower is better throughout.

use std::path::Path;

/// How well a name fits what was typed, in any case: it is that, starts with it, holds it, or has its
/// characters in order.
pub(super) fn fit(name: &str, typed: &str) -> Option<u8> {
    let (name, typed) = (name.as_bytes(), typed.as_bytes());
    let mut rest = name.iter();
    typed.iter().all(|wanted| rest.any(|own| own.eq_ignore_ascii_case(wanted))).then_some(())?;
    let at = (0..=name.len() - typed.len()).find(|&at| name[at..at + typed.len()].eq_ignore_ascii_case(typed));
    Some(match at {
        _ if name == typed => 0,
        _ if name.len() == typed.len() => 1,
        Some(0) => 2,
        Some(_) => 3,
        None => 4,
    })
}

/// The steps from one file to another through their folders.
pub(super) fn distance(from: &Path, to: &Path) -> usize {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    from.components().count() + to.components().count() - 2 * shared
}
