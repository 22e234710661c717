//! `parsedb parse`: one file's tree, and then its errors. It does not know how trees are printed.

use std::io::{self, BufWriter, IsTerminal, Write};

use parsedb_db::Format;
use parsedb_rpc::MAX_TEXT_BYTES;

use crate::args::Parse;
use crate::grammars::Grammars;
use crate::outcome::{Failure, Outcome};
use crate::render::Renderer;
use crate::session::{self, Need};
use crate::{files, progress, terminal};

const BUFFER_BYTES: usize = 64 << 10;

pub(crate) fn run(args: &Parse) -> Result<Outcome, Failure> {
    let (path, format) = (terminal::path(&args.file), Format::from(args.format));
    let format = if args.fields && format == Format::Sexp { Format::SexpWithFields } else { format };
    let failed = |cause: &dyn std::fmt::Display| Failure::Message(format!("{path}: {cause}"));
    session::with_backend(&args.parsing.place, Need::Optional, |backend| {
        let grammars = Grammars::new(backend, &args.parsing.grammar)?;
        let text = files::read(&args.file, MAX_TEXT_BYTES).map_err(|cause| failed(&cause))?;
        let (grammar, _) = grammars.of(&args.file, &text).map_err(|cause| failed(&cause))?;
        let parsed =
            progress::during("parsing", || backend.parse_text(&grammar, text)).map_err(|cause| failed(&cause))?;
        let outcome = if parsed.diagnostics.is_empty() { Outcome::Clean } else { Outcome::Findings };
        let mut written = Ok(());
        if format == Format::Antlr && io::stdout().is_terminal() {
            // ANTLR's format leaves control characters as they are.
            let mut line = Vec::new();
            written = backend.print_tree(&parsed, format, &mut line)?;
            written = written.and_then(|()| {
                terminal::print(&(terminal::printable(String::from_utf8_lossy(&line).trim_end()) + "\n"))
            });
        } else if outcome == Outcome::Clean || !format.is_abstract() {
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
            written = backend.print_tree(&parsed, format, &mut out)?.and_then(|()| out.flush());
        }
        terminal::print_aside(&Renderer::for_stream(io::stderr()).diagnostics(&path, &parsed.diagnostics));
        outcome.once_written(written)
    })
}
