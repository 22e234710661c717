//! The `parsedb.v1` gRPC protocol.
