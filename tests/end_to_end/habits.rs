//! What a user expects of any command: completions, manual pages and progress.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use nix::pty::openpty;

use crate::support::{Run, Sandbox};

#[test]
fn bash_completes_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("script", sandbox.run("completions bash").exits(0).out);
    let ask = "source ./script; COMP_WORDS=(parsedb store gc --no-s); COMP_CWORD=3; _parsedb parsedb --no-s gc; \
               echo ${COMPREPLY[@]}";
    assert_eq!(Run::of(sandbox.launch("/bin/bash", "-c").arg(ask)).exits(0).out, "--no-store\n");
    for shell in ["zsh", "fish"] {
        assert!(sandbox.run(&format!("completions {shell}")).exits(0).out.contains("first-parent"));
    }
}

#[test]
fn each_command_has_a_manual_page() {
    let sandbox = Sandbox::with(&[("file", "")]);
    assert!(sandbox.run("man").exits(0).out.contains(r"parsedb\-history(1)"));
    sandbox.run("man man/man1").exits(0);
    let page = std::fs::read_to_string(sandbox.path("man/man1/parsedb-store-prune.1")).unwrap();
    assert!(page.contains(r"\-\-max\-days") && page.contains("so many days ago"), "{page}");
    sandbox.run("man file/man1").fails("cannot write to file/man1");
}

#[test]
fn progress_is_drawn_on_a_terminal_and_nowhere_else() {
    let sandbox = Sandbox::with(&[("a.json", "[1]"), ("b.json", "[2]")]);
    let drawn = |arguments: &str| {
        let (terminal, mut command) = (openpty(None, None).unwrap(), sandbox.command(arguments));
        let mut child = command.env("TERM", "xterm").stdout(Stdio::null()).stderr(terminal.slave).spawn().unwrap();
        drop(command);
        let mut shown = Vec::new();
        // Linux ends a terminal with an error.
        let _ = File::from(terminal.master).read_to_end(&mut shown);
        assert!(child.wait().unwrap().success());
        String::from_utf8_lossy(&shown).contains(" files in ")
    };
    for arguments in ["check .", "search -p 1 .", "grammar profile json ."] {
        assert!(drawn(arguments), "{arguments}");
        assert!(!Run::of(sandbox.command(arguments).env("TERM", "xterm")).exits(0).err.contains(" files in "));
    }
    assert!(!drawn("check --quiet ."));
}
