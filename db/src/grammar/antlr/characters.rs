//! Sets of characters as ANTLR means them.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use super::ast::Set;

/// The characters of `\p{name}`.
pub(super) fn property(name: &str) -> Option<ClassUnicode> {
    let regex = match &*name.to_lowercase().replace(['_', '-'], "") {
        "emojipresentation=emojidefault" => r"[\p{Emoji}&&\p{Emoji_Presentation}]".into(),
        "emojipresentation=textdefault" => r"[\p{Emoji}--\p{Emoji_Presentation}]".into(),
        "emojipresentation=text" => r"\P{Emoji}".into(),
        _ => format!(r"\p{{{name}}}"),
    };
    match regex_syntax::parse(&regex).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(bytes) => {
            let only: char = str::from_utf8(&bytes.0).ok()?.parse().ok()?;
            Some(ClassUnicode::new([ClassUnicodeRange::new(only, only)]))
        }
        _ => None,
    }
}

/// A code point in lower and in upper case, where that is one character.
fn cases(point: u32) -> [u32; 2] {
    let only = |mut all: std::str::Chars| all.next().filter(|_| all.next().is_none()).map_or(point, u32::from);
    let Some(character) = char::from_u32(point) else { return [point; 2] };
    [character.to_lowercase().to_string(), character.to_uppercase().to_string()].map(|text| only(text.chars()))
}

/// Where case is ignored, ANTLR looks only at the ends of a range. If both are letters of one case, and as far apart
/// in the other, it takes the range in both cases.
pub(super) fn range([first, last]: [u32; 2], ignores_case: bool) -> ClassUnicode {
    let mut ranges = vec![[first, last]];
    if ignores_case {
        let [[lower_first, upper_first], [lower_last, upper_last]] = [first, last].map(cases);
        if (lower_first == first) == (lower_last == last)
            && lower_last.wrapping_sub(lower_first) == upper_last.wrapping_sub(upper_first)
        {
            ranges = vec![[lower_first, lower_last], [upper_first, upper_last]];
        }
    }
    // No text has half of a surrogate pair.
    let without_surrogates = |[first, last]: [u32; 2]| {
        let (first, last) = (char::from_u32(first).unwrap_or('\u{E000}'), char::from_u32(last).unwrap_or('\u{D7FF}'));
        (first <= last).then(|| ClassUnicodeRange::new(first, last))
    };
    ClassUnicode::new(ranges.into_iter().filter_map(without_surrogates))
}

impl Set {
    pub(super) fn class(&self, ignores_case: bool) -> ClassUnicode {
        let ranges = self.ranges.iter().flat_map(|&ends| range(ends, ignores_case).ranges().to_vec());
        ClassUnicode::new(ranges.chain(self.properties.ranges().iter().copied()))
    }
}
