//! Derived records: rkyv values in the store, validated when they are read.

use rkyv::api::high::{HighDeserializer, HighSerializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::Failure;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::{Archive, Deserialize, Serialize};

use crate::store::{Class, Key, Store};

pub(crate) trait Record: Sized {
    fn encode(&self) -> Vec<u8>;
    fn decode(bytes: &[u8]) -> Option<Self>;

    fn load(store: &Store, key: Key) -> Option<Self> {
        Self::decode(&store.get(key)?)
    }

    fn save(&self, store: &Store, key: Key) {
        store.put(Class::Derived, key, &self.encode());
    }
}

impl<T> Record for T
where
    T: Archive + for<'a> Serialize<HighSerializer<Vec<u8>, ArenaHandle<'a>, Failure>>,
    T::Archived: for<'a> CheckBytes<HighValidator<'a, Failure>> + Deserialize<T, HighDeserializer<Failure>>,
{
    /// Only a value of gigabytes cannot be encoded. It gives no bytes, which decode to nothing.
    fn encode(&self) -> Vec<u8> {
        rkyv::api::high::to_bytes_in(self, Vec::with_capacity(512)).unwrap_or_default()
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        rkyv::from_bytes(bytes).ok()
    }
}
