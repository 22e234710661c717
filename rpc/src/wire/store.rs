//! The store's reports as protocol messages, and back. It makes no call.

use parsedb_db::Hash;
use parsedb_proto::v1;

use super::{Wire, library_type};
use crate::{Error, NamedVersion, Verification};

impl Wire for NamedVersion {
    type Message = v1::NamedVersion;

    fn encode(self) -> v1::NamedVersion {
        v1::NamedVersion { name: self.name, number: self.number, version: self.hash.encode() }
    }

    fn decode(v1::NamedVersion { name, number, version }: v1::NamedVersion) -> Result<Self, Error> {
        Ok(Self::new(name, number, Hash::decode(version)?))
    }
}

library_type!(Verification as VerifyStoreResponse: records, bytes, damaged, index_repaired, named_versions,
    lost_grammars; converted lost_versions);
