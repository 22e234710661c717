//! A list of numbers of which most are small, in a form that is short to store and quick to read.

use rkyv::{Archive, Deserialize, Serialize};

/// A number below 255 takes one byte. For any other that byte is 255, and the number is in `large`.
#[derive(Default, Archive, Serialize, Deserialize)]
pub(crate) struct Packed {
    small: Vec<u8>,
    large: Vec<u32>,
}

impl Packed {
    pub(crate) fn new<const N: usize>(rows: impl ExactSizeIterator<Item = [u32; N]>) -> Self {
        let (mut small, mut large) = (Vec::with_capacity(N * rows.len()), Vec::new());
        for row in rows {
            small.extend(row.map(|number| number.min(255) as u8));
            large.extend(row.into_iter().filter(|&number| number >= 255));
        }
        Self { small, large }
    }
}

impl ArchivedPacked {
    /// The rows as they were given.
    #[inline(always)]
    pub(crate) fn rows<const N: usize>(&self) -> impl ExactSizeIterator<Item = [u32; N]> {
        let mut large = self.large.iter();
        self.small.as_chunks::<N>().0.iter().map(move |row| {
            row.map(|byte| match byte {
                255 => large.next().map_or(255, |number| number.to_native()),
                _ => byte.into(),
            })
        })
    }
}
