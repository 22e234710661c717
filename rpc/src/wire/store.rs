//! The store's reports as protocol messages, and back. It makes no call.

use parsedb_db::Hash;
use parsedb_proto::v1;

use super::Wire;
use crate::{Error, NamedVersion, Verification};

impl Wire for NamedVersion {
    type Message = v1::NamedVersion;

    fn encode(self) -> v1::NamedVersion {
        v1::NamedVersion { name: self.name, number: self.number, version: self.hash.encode() }
    }

    fn decode(v1::NamedVersion { name, number, version }: v1::NamedVersion) -> Result<Self, Error> {
        Ok(Self { name, number, hash: Hash::decode(version)? })
    }
}

impl Wire for Verification {
    type Message = v1::VerifyStoreResponse;

    fn encode(self) -> v1::VerifyStoreResponse {
        let Self { records, bytes, damaged, index_repaired, named_versions, lost_versions, lost_grammars } = self;
        let lost_versions = lost_versions.into_iter().map(Wire::encode).collect();
        v1::VerifyStoreResponse {
            records,
            bytes,
            damaged,
            index_repaired,
            named_versions,
            lost_versions,
            lost_grammars,
        }
    }

    fn decode(message: v1::VerifyStoreResponse) -> Result<Self, Error> {
        let v1::VerifyStoreResponse { records, bytes, damaged, index_repaired, named_versions, .. } = message;
        let lost_versions = message.lost_versions.into_iter().map(Wire::decode).collect::<Result<_, _>>()?;
        let lost_grammars = message.lost_grammars;
        Ok(Self { records, bytes, damaged, index_repaired, named_versions, lost_versions, lost_grammars })
    }
}
