//! Encrypts a record for the remote under its own key. Knows nothing of packs or requests.
//!
//! A Derived record can quote its source: the names in a history's comparison, the token in a
//! diagnostic. Its key is a hash of that source, so only somebody who has the source, or its hash, can
//! derive what this file derives. Others can neither read the record nor forge it.
//!
//! Keyed blake3 of the record's key gives 84 bytes: the key under which the remote lists it, a key for
//! the tag, and a key for the stream. The plain text is the value's length as a little-endian `u32` and
//! its LZ4 compression. The result is a 16-byte tag, which is the keyed hash of the plain text, and then
//! the plain text XORed with the keyed output stream of the tag. This is the SIV construction.

use crate::store::key::Key;

const DOMAIN: &[u8; 32] = b"parsedb remote record cipher v1\0";
const TAG_BYTES: usize = 16;
/// Larger records stay local.
pub(super) const MAX_VALUE_BYTES: usize = 32 << 20;

pub(super) fn remote_key(key: Key) -> Key {
    let hash = blake3::keyed_hash(DOMAIN, &key.0);
    Key(std::array::from_fn(|index| hash.as_bytes()[index]))
}

/// The keys for the tag and for the stream.
fn secrets(key: Key) -> [[u8; 32]; 2] {
    let (mut secrets, mut output) = ([[0; 32]; 2], blake3::Hasher::new_keyed(DOMAIN).update(&key.0).finalize_xof());
    output.set_position(size_of::<Key>() as u64);
    output.fill(secrets.as_flattened_mut());
    secrets
}

fn apply_stream(secret: &[u8; 32], tag: &[u8], bytes: &mut [u8]) {
    let (mut stream, mut pad) = (blake3::Hasher::new_keyed(secret).update(tag).finalize_xof(), [0; 1024]);
    for piece in bytes.chunks_mut(pad.len()) {
        stream.fill(&mut pad[..piece.len()]);
        piece.iter_mut().zip(&pad).for_each(|(byte, pad)| *byte ^= pad);
    }
}

pub(super) fn encrypt(key: Key, value: &[u8]) -> Vec<u8> {
    let ([for_tag, for_stream], mut text) = (secrets(key), lz4_flex::block::compress_prepend_size(value));
    let hash = blake3::keyed_hash(&for_tag, &text);
    let tag = &hash.as_bytes()[..TAG_BYTES];
    apply_stream(&for_stream, tag, &mut text);
    [tag, &text].concat()
}

/// `None` unless somebody who knew this key wrote exactly these bytes.
pub(super) fn decrypt(key: Key, encrypted: &[u8]) -> Option<Vec<u8>> {
    let ([for_tag, for_stream], (tag, text)) = (secrets(key), encrypted.split_at_checked(TAG_BYTES)?);
    let mut text = text.to_vec();
    apply_stream(&for_stream, tag, &mut text);
    let (length, compressed) = text.split_first_chunk()?;
    let length = u32::from_le_bytes(*length) as usize;
    let is_sound = blake3::keyed_hash(&for_tag, &text).as_bytes().starts_with(tag) && length <= MAX_VALUE_BYTES;
    is_sound.then(|| lz4_flex::block::decompress(compressed, length).ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_opens_only_unchanged_and_under_its_own_key() {
        let (key, value) = (Key([1; 20]), (0..3000).map(|n| format!("name{n} ")).collect::<String>().into_bytes());
        let encrypted = encrypt(key, &value);
        assert_eq!(decrypt(key, &encrypted).unwrap(), value);
        assert!(memchr::memmem::find(&encrypted, b"name").is_none());
        assert_eq!([Key([2; 20]), remote_key(key)].map(|other| decrypt(other, &encrypted)), [None, None]);
        for at in (0..encrypted.len()).step_by(97) {
            let mut changed = encrypted.clone();
            changed[at] ^= 1;
            assert_eq!([decrypt(key, &changed), decrypt(key, &encrypted[..at])], [None, None]);
        }
    }
}
