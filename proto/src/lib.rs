//! The parsedb gRPC protocol, generated from its `.proto` files. It knows nothing of the library.

/// The messages, client and server of the package `parsedb.v1`.
///
/// Messages gain fields over time, so build them with `..Default::default()`.
#[allow(missing_docs, clippy::large_enum_variant)]
pub mod v1 {
    tonic::include_proto!("parsedb.v1");

    /// The encoded `FileDescriptorSet`, for reflection.
    pub const FILE_DESCRIPTOR_SET: &[u8] = tonic::include_file_descriptor_set!("descriptors");
}
