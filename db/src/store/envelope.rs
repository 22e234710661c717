//! Checksummed rkyv values, of which the manifest and the journals are made. Knows nothing of them.
//!
//! An envelope is [`MAGIC`], the payload's length as a little-endian `u32`, eight bytes of the blake3
//! hash of its place and payload, and the payload. The place is a little-endian `u64`. In a journal it
//! is the envelope's offset, so that one which a name quotes is never taken for a real one.

use rkyv::api::high::{HighDeserializer, HighSerializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::Failure;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::{Archive, Deserialize, Serialize};

use super::key::checksum;

pub(super) const MAGIC: [u8; 4] = *b"\xF5pd2";
pub(super) const HEAD_BYTES: usize = 16;

pub(super) fn encode<T>(value: &T, place: u64) -> Vec<u8>
where
    T: for<'a> Serialize<HighSerializer<Vec<u8>, ArenaHandle<'a>, Failure>>,
{
    let payload = rkyv::api::high::to_bytes_in(value, Vec::new()).expect("an envelope holds far less than 2 GiB");
    let check = checksum::<8>(&[&place.to_le_bytes(), &payload]);
    [&MAGIC[..], &(payload.len() as u32).to_le_bytes(), &check, &payload].concat()
}

/// The length that the envelope at the start of `bytes` claims to have.
pub(super) fn length(bytes: &[u8]) -> Option<usize> {
    Some(HEAD_BYTES + u32::from_le_bytes(*bytes.strip_prefix(&MAGIC)?.first_chunk()?) as usize)
}

/// The value at the start of `bytes`, and the length of its envelope.
pub(super) fn decode<T>(bytes: &[u8], place: u64) -> Option<(T, usize)>
where
    T: Archive,
    T::Archived: for<'a> CheckBytes<HighValidator<'a, Failure>> + Deserialize<T, HighDeserializer<Failure>>,
{
    let length = length(bytes)?;
    let (head, payload) = bytes.get(..length)?.split_at(HEAD_BYTES);
    if !head.ends_with(&checksum::<8>(&[&place.to_le_bytes(), payload])) {
        return None;
    }
    Some((rkyv::from_bytes(payload).ok()?, length))
}
