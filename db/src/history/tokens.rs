//! The tokens that count when declarations are compared, and their digests. It knows no outline.

use std::ops::Range;

use crate::grammar::Kind;
use crate::hash::Domain;
use crate::{Error, Version};

const FORM: Domain = Domain::new("parsedb history form");

pub(super) type Digest = [u8; 16];

pub(super) fn digest(domain: Domain, parts: [&[u8]; 2]) -> Digest {
    let hash = domain.hash_all(parts);
    std::array::from_fn(|index| hash.0[index])
}

/// The digests of some tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Form {
    pub(super) exact: Digest,
    /// Without the commas that a formatter might add or drop.
    pub(super) loose: Digest,
}

/// The tokens of a range, laid end to end so that any run of them is one slice.
pub(super) struct Tokens {
    /// Each token's length and text.
    bytes: Vec<u8>,
    pub(super) list: Vec<Token>,
    /// The indexes of the commas that end a list or follow a block, and so may mean nothing.
    spare_commas: Vec<usize>,
}

pub(super) struct Token {
    /// Where it starts in the text.
    pub(super) offset: u32,
    /// Whether it is no keyword or symbol, but an identifier, a number or the like.
    pub(super) is_word: bool,
    bytes: Range<u32>,
    kind: Kind,
}

impl Tokens {
    pub(super) fn read(version: &Version, range: Range<u32>) -> Result<Self, Error> {
        let (mut bytes, mut list) = (Vec::with_capacity(range.len() + 16), Vec::with_capacity(range.len() / 4));
        let (mut spare_commas, mut previous) = (Vec::new(), 0);
        version.digested_tokens(range, |token, text| {
            let start = bytes.len() as u32;
            match u8::try_from(text.len()) {
                Ok(short) if short < u8::MAX => bytes.push(short),
                _ => bytes.extend([u8::MAX].into_iter().chain((text.len() as u32).to_le_bytes())),
            }
            bytes.extend_from_slice(text);
            let Some(token) = token else { return };
            let symbol = if let [symbol] = text { *symbol } else { 0 };
            match (previous, symbol) {
                (b'}', b',') => spare_commas.push(list.len()),
                (b',', b')' | b']' | b'}' | b'>' | b'{' | b';') if spare_commas.last() != Some(&(list.len() - 1)) => {
                    spare_commas.push(list.len() - 1)
                }
                _ => {}
            }
            previous = symbol;
            let (offset, bytes) = (token.range().start, start..bytes.len() as u32);
            list.push(Token { offset, is_word: !token.is_literal(), bytes, kind: token.id() });
        })?;
        Ok(Self { bytes, list, spare_commas })
    }

    /// The indexes of the tokens that start in a range of the text.
    pub(super) fn within(&self, range: &Range<u32>) -> Range<usize> {
        let index = |offset| self.list.partition_point(|token| token.offset < offset);
        index(range.start)..index(range.end)
    }

    /// The kinds of the first and last tokens of a range of the text.
    pub(super) fn edges(&self, range: &Range<u32>) -> [Option<Kind>; 2] {
        let inside = &self.list[self.within(range)];
        [inside.first(), inside.last()].map(|token| token.map(|token| token.kind))
    }

    pub(super) fn text(&self, index: usize) -> &[u8] {
        let bytes = self.run(index..index + 1);
        &bytes[if bytes[0] == u8::MAX { 5 } else { 1 }..]
    }

    pub(super) fn is_spare_comma(&self, index: usize) -> bool {
        self.spare_commas.binary_search(&index).is_ok()
    }

    fn run(&self, run: Range<usize>) -> &[u8] {
        let tokens = self.list.get(run).unwrap_or_default();
        let ends = tokens.first().zip(tokens.last());
        ends.map_or(&[], |(first, last)| &self.bytes[first.bytes.start as usize..last.bytes.end as usize])
    }

    /// The form of some runs of tokens, one after the other.
    pub(super) fn form(&self, runs: &[Range<usize>]) -> Form {
        let (mut bytes, mut commas) = (Vec::new(), Vec::new());
        for run in runs {
            let (first, mut at) = (self.spare_commas.partition_point(|&comma| comma < run.start), run.start);
            // Whether a comma at the end is spare would depend on what follows the run.
            for &comma in self.spare_commas[first..].iter().take_while(|&&comma| comma + 1 < run.end) {
                bytes.extend_from_slice(self.run(at..comma));
                commas.extend((bytes.len() as u32).to_le_bytes());
                at = comma + 1;
            }
            bytes.extend_from_slice(self.run(at..run.end));
        }
        let hash = FORM.hash(&bytes);
        let loose: Digest = std::array::from_fn(|index| hash.0[index]);
        Form { exact: if commas.is_empty() { loose } else { digest(FORM, [&loose, &commas]) }, loose }
    }
}
