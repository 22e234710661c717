//! PEG grammars through the commands and the calls. Their notation and trees have tests in `db/`.

use parsedb_proto::v1::{self, grammar_choice::By};

use crate::git::{Repo, lines};
use crate::support::{Sandbox, by, download};

const PAIRS: &str = "# Lines of `name = number`.
#@ extensions \"pairs\"
#@ token Name
File <- _ Pair* !.
Pair <- Name _ '=' _ [0-9]+ _
Name <- [a-z]+
_ <- [ \\r\\n]*
";

#[test]
fn a_peg_file_is_checked_and_printed_alike_here_and_through_a_server() {
    let sandbox = Sandbox::with(&[("g.peg", PAIRS), ("good", "a = 12\n"), ("bad", "a = 1\nb = c\n"), ("cut", "a =\n")]);
    let server = sandbox.serve_with("--no-store", "127.0.0.1:0");
    for place in ["--no-store".into(), format!("--server {}", server.address)] {
        let run = |command: &str| sandbox.run(&format!("{command} --grammar g.peg {place}"));
        assert_eq!(run("parse good").exits(0).out, "(File\n  (Pair (Name \"a\") \"=\" (Text \"12\")))\n");
        assert_eq!(run("parse good --format bnfc").exits(0).out, "File (Pair (Name \"a\") (Text \"12\"))\n");
        assert_eq!(run("parse bad --format json").exits(1).json()["children"][2]["label"], "ERROR");
        assert!(run("check bad").exits(1).out.starts_with("bad:2:5: error: expected [0-9], found `c`"));
        assert!(run("check cut").exits(1).out.starts_with("cut:2:1: error: expected [0-9], found end of file"));
    }
}

#[test]
fn a_second_process_finds_the_verdicts_of_the_first() {
    let sandbox = Sandbox::with(&[("a.arith", "1 + 2"), ("b.arith", "1 + * 2")]);
    let [cold, warm] = [(); 2].map(|()| sandbox.run("check a.arith b.arith --json").exits(1).json_lines());
    for (cold, warm) in cold.iter().zip(&warm) {
        assert_eq!((&cold["root"], &cold["errors"]), (&warm["root"], &warm["errors"]));
        assert_eq!((&cold["work"]["lexed_bytes"], &warm["work"]["lexed_bytes"]), (&cold["bytes"], &0.into()));
    }
}

#[test]
fn grammar_check_names_a_left_recursion() {
    let sandbox = Sandbox::with(&[("good.peg", PAIRS), ("bad.peg", "Sum <- Sum '+' [0-9] / [0-9]\n")]);
    sandbox.run("grammar check good.peg").exits(0);
    let finding = sandbox.run("grammar check bad.peg").exits(1).out;
    assert!(finding.starts_with("bad.peg:1:8: error: `Sum` is left recursive"), "{finding}");
}

#[tokio::test]
async fn a_registered_peg_and_its_versions_outlive_the_server() {
    let sandbox = Sandbox::with(&[("a.pairs", "b = 2")]);
    let server = sandbox.serve();
    let mut client = server.client().await;
    client.register_grammar(v1::RegisterGrammarRequest { name: "pairs".into(), source: PAIRS.into() }).await.unwrap();
    let request = v1::ParseRequest { grammar: by(By::Name("pairs".into())), text: "a = 1".into() };
    let hash = client.parse(request).await.unwrap().into_inner().version.unwrap().hash;
    tokio::task::spawn_blocking(|| server.stop("TERM")).await.unwrap();

    let server = sandbox.serve();
    assert_eq!(download(&mut server.client().await, &hash, None).await.unwrap(), "a = 1");
    assert!(sandbox.run(&format!("parse a.pairs --server {}", server.address)).exits(0).out.contains("(Pair"));
}

#[test]
fn a_history_has_the_declarations_of_a_peg() {
    let repo = Repo::new();
    repo.commit("one", &[("a.c99", "int f(void) { return 1; }\nint g(void) { return 2; }\n")]);
    repo.commit("two", &[("a.c99", "int f(void) {\n  return 1;\n}\nint g(void) { return 3; }\nint h;\n")]);
    let walk = repo.sandbox.run("history repo --json").exits(0);
    assert_eq!(lines(&walk), ["two: changed a.c99 ~g +h", "one: added a.c99 +f +g"]);
}
