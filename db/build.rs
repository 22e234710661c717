//! Digests the engine's source. Stored measures are keyed by the digest, so a mended engine never
//! reads what a faulty one wrote, and nobody has to remember to bump a number.

use std::path::{Path, PathBuf};
use std::{fs, io};

fn digest(path: &Path, hasher: &mut blake3::Hasher) -> io::Result<()> {
    if path.is_file() {
        hasher.update(&fs::read(path)?);
        return Ok(());
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<PathBuf>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| digest(path, hasher))
}

fn main() -> io::Result<()> {
    // salsa's macros name a target that older compilers do not know.
    println!("cargo::rustc-check-cfg=cfg(target_os, values(\"qnx\"))");
    println!("cargo::rustc-check-cfg=cfg(fuzzing)");
    let mut hasher = blake3::Hasher::new();
    for module in ["grammar", "lex", "peg", "chart", "measure", "syntax", "database", "query", "history"] {
        println!("cargo::rerun-if-changed=src/{module}");
        digest(&Path::new("src").join(module), &mut hasher)?;
    }
    println!("cargo::rustc-env=PARSEDB_ENGINE={}", hasher.finalize());
    Ok(())
}
