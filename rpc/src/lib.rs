//! The parsedb gRPC server and client.
