//! The parsedb language server.
