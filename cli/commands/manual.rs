//! `parsedb completions` and `parsedb man`, which say in other forms what `--help` says.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::Command;
use crate::outcome::{Failure, Outcome};
use crate::terminal;

pub(crate) fn completions(shell: Shell) -> Result<Outcome, Failure> {
    // The generator panics at a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "parsedb", &mut script);
    Outcome::Clean.once_written(terminal::print(&String::from_utf8_lossy(&script)))
}

pub(crate) fn pages(folder: Option<&Path>) -> Result<Outcome, Failure> {
    let command = Command::command().disable_help_subcommand(true);
    let Some(folder) = folder else {
        return Outcome::Clean.once_written(clap_mangen::Man::new(command).render(&mut std::io::stdout().lock()));
    };
    let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder));
    written.map_err(|cause| Failure::Message(format!("cannot write to {}: {cause}", terminal::path(folder))))?;
    Ok(Outcome::Clean)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn help_explains_every_command_and_flag() {
        let mut all = Command::command();
        all.build();
        let (mut open, mut unexplained, mut flags) = (vec![&all], Vec::new(), 0);
        while let Some(command) = open.pop() {
            unexplained.extend(command.get_about().is_none().then(|| command.to_string()));
            for argument in command.get_arguments() {
                flags += 1;
                if argument.is_hide_set() || argument.get_help().is_none_or(|help| help.to_string().is_empty()) {
                    unexplained.push(format!("{command} {argument}"));
                }
            }
            open.extend(command.get_subcommands());
        }
        assert_eq!(unexplained, [""; 0]);
        assert!(flags > 200, "only {flags} flags were reached");
    }
}
