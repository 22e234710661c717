//! The `parsedb` command line.

fn main() {}
