//! Digests the engine: its source, and the versions of the crates that it is built with. Derived records are keyed by
//! the digest, so a mended engine never reads what a faulty one wrote, and nobody has to remember to bump a number.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn digest(path: &Path, hasher: &mut blake3::Hasher) -> io::Result<()> {
    if path.is_file() {
        hasher.update(blake3::hash(&fs::read(path)?).as_bytes());
        return Ok(());
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<PathBuf>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| digest(path, hasher))
}

/// The nearest lock file above a folder that lists this crate.
fn lock_file_above(variable: &str) -> Option<PathBuf> {
    let lists_this = |path: &PathBuf| fs::read_to_string(path).is_ok_and(|lock| lock.contains("name = \"parsedb-db\""));
    PathBuf::from(env::var_os(variable)?).ancestors().map(|folder| folder.join("Cargo.lock")).find(lists_this)
}

/// The name and version of each crate in a lock file that this crate's manifest names. A program's other crates must
/// not count, or no two programs could share a store.
fn dependencies<'l>(manifest: &str, lock: &'l str) -> Vec<&'l str> {
    let lines = manifest.lines().map(|line| line.strip_prefix("[dependencies.").unwrap_or(line));
    let names: Vec<&str> = lines.filter_map(|line| line.split([' ', '.', ']']).next()).collect();
    let packages = lock.split("[[package]]").filter_map(|package| {
        let mut fields = package.lines().filter_map(|line| line.split('"').nth(1));
        Some([fields.next()?, fields.next()?])
    });
    packages.filter(|[name, _]| names.contains(name)).flatten().collect()
}

fn main() -> io::Result<()> {
    // salsa's macros name a target that older compilers do not know.
    println!("cargo::rustc-check-cfg=cfg(target_os, values(\"qnx\"))");
    println!("cargo::rustc-check-cfg=cfg(fuzzing)");
    let mut hasher = blake3::Hasher::new();
    for path in ["src", "Cargo.toml"] {
        println!("cargo::rerun-if-changed={path}");
        digest(Path::new(path), &mut hasher)?;
    }
    // Cargo does not tell a build script which versions it chose. The program's lock file is usually above the build
    // folder; failing that, the one that this crate came with is the best guess.
    if let Some(lock) = lock_file_above("OUT_DIR").or_else(|| lock_file_above("CARGO_MANIFEST_DIR")) {
        println!("cargo::rerun-if-changed={}", lock.display());
        hasher
            .update(dependencies(&fs::read_to_string("Cargo.toml")?, &fs::read_to_string(lock)?).join(" ").as_bytes());
    }
    println!("cargo::rustc-env=PARSEDB_ENGINE={}", hasher.finalize());
    Ok(())
}
