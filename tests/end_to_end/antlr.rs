//! ANTLR's grammars in the commands.

use crate::git::Repo;
use crate::lsp::session;
use crate::support::Sandbox;

const PARSER: &str = "parser grammar SumParser;
options { tokenVocab = SumLexer; }
file: statement* EOF;
statement: name=ID '=' sum ';' {count();};
sum: sum '+' sum # Add | ID # Name | NUMBER # Number;
";
const LEXER: &str = "lexer grammar SumLexer;
ID: [a-z]+;
NUMBER: [0-9]+;
IS: '='; PLUS: '+'; END: ';';
SPACE: [ \\n]+ -> skip;
";
const TREE: &str = "(file (statement a = (sum (sum 1) + (sum b)) ;) <EOF>)\n";

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        ("g/sum/SumParser.g4", PARSER),
        ("g/sum/SumLexer.g4", LEXER),
        ("g/sum/examples/a.sum", "a = 1 + b;\n"),
        ("g/json/JSON.g4", "grammar JSON; json: 'null';"),
        ("g/json/examples/a.json", "null"),
        ("a.sum", "a = 1 + b;\n"),
    ])
}

#[test]
fn a_g4_file_parses_repairs_and_is_searched_near_and_far() {
    let sandbox = sandbox();
    let grammar = "--grammar g/sum/SumParser.g4";
    let run = sandbox.run(&format!("parse --format antlr {grammar} a.sum")).exits(0);
    assert_eq!(run.says("the actions in these rules are ignored: statement").out, TREE);
    assert_eq!(sandbox.feed(&format!("parse --format antlr --entry sum {grammar} -"), "1").out, "(sum 1)\n");
    let broken = sandbox.feed(&format!("check {grammar} -"), "a = 1\nb = 2;\n").exits(1);
    assert!(broken.out.contains(":1:6: error: expected") && broken.out.contains("`;`"), "{}", broken.out);
    for search in ["--pattern $A+b", "--query (Add)@A"] {
        assert_eq!(sandbox.run(&format!("search --json {search} {grammar} a.sum")).exits(0).json()["text"], "1 + b");
    }
    let server = sandbox.serve();
    assert_eq!(
        sandbox.run(&format!("parse --format antlr {grammar} --server {} a.sum", server.address)).exits(0).out,
        TREE
    );
}

#[test]
fn a_folder_is_added_once_and_then_chosen_by_extension() {
    let sandbox = sandbox();
    let added = sandbox.run("grammar add g").exits(0).says("added 2 of 2 grammars").out;
    assert_eq!(added, "json-json  g/json/JSON.g4\nsum        g/sum/SumParser.g4  .sum\n");
    std::fs::remove_dir_all(sandbox.path("g")).unwrap();
    assert_eq!(sandbox.run("parse --format antlr a.sum").exits(0).out, TREE);
}

#[test]
fn a_history_follows_the_declarations_of_a_g4_file() {
    let repo = Repo::new();
    repo.commit(
        "first",
        &[
            (".parsedb-files", "*.sum SumParser.g4"),
            ("SumParser.g4", PARSER),
            ("SumLexer.g4", LEXER),
            ("b.sum", "a = 1;\n"),
        ],
    );
    repo.commit("second", &[("b.sum", "a = 1;\nb = 2;\n")]);
    let history = repo.sandbox.run("history repo -n 1").exits(0).out;
    assert!(history.lines().any(|line| line.contains("item b")) && !history.contains("item a"), "{history}");
}

#[test]
fn the_language_server_and_a_history_take_a_g4_file_and_an_entry() {
    let (sandbox, grammar) = (sandbox(), "--grammar g/sum/SumParser.g4");
    let input = session(&["initialize", "initialized", "textDocument/didOpen", "shutdown", "exit"]);
    assert!(sandbox.feed(&format!("lsp {grammar}"), &input).exits(0).out.contains("found `;`"));
    assert!(sandbox.feed(&format!("lsp {grammar} --entry sum"), &input).exits(0).out.contains("found `=`"));

    let repo = Repo::new();
    repo.commit("first", &[("b.sum", "1 + 2")]);
    repo.sandbox.write("SumParser.g4", PARSER);
    repo.sandbox.write("SumLexer.g4", LEXER);
    repo.sandbox.write("SumParser.parsedb", "extensions \"sum\" ;");
    let errors =
        |entry| repo.sandbox.run(&format!("history repo --json --grammar SumParser.g4 --entry {entry}")).exits(0).out;
    assert!(
        errors("sum").contains(r#""errors":[]"#) && errors("file").contains(r#""errors":[{"#),
        "{}",
        errors("file")
    );
}

#[test]
fn a_transformed_g4_file_loads_without_the_files_beside_it() {
    let sandbox = sandbox();
    sandbox.write("New.g4", sandbox.run("grammar transform g/sum/SumParser.g4").exits(0).out);
    sandbox.run("check --grammar New.g4 a.sum").exits(0);
    sandbox.feed("check --grammar New.g4 -", "a = 1 +;").exits(1);
}

#[test]
fn settings_and_the_workbench_name_the_file_that_has_a_mistake() {
    let sandbox = sandbox();
    sandbox.write(".parsedb-files", "*.sum g/sum/SumParser.g4\n");
    assert_eq!(sandbox.run("parse --format antlr a.sum").exits(0).out, TREE);
    for command in ["check", "analyze", "nodes"] {
        sandbox.run(&format!("grammar {command} g/sum/SumParser.g4")).exits(0);
    }
    assert!(sandbox.run("grammar profile g/sum/SumParser.g4 a.sum").exits(0).out.contains("statement"));

    sandbox.write("g/sum/SumLexer.g4", LEXER.replace("[0-9]", "DIGIT"));
    let place = "g/sum/SumLexer.g4:3:9: error: `DIGIT` is not defined";
    sandbox.run("parse --grammar g/sum/SumParser.g4 a.sum").exits(2).says(place);
    assert!(sandbox.run("grammar check g/sum/SumParser.g4").exits(1).out.starts_with(place));
}
