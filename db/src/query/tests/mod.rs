mod changes;
mod outline;
mod structure;
mod views;

use std::sync::LazyLock;

use crate::{Database, Version};

static DB: LazyLock<Database> = LazyLock::new(Database::in_memory);

/// A small language with nested declarations, and no declarations for editors.
pub(crate) const PLAIN: &str = r##"
    File. File ::= [Item] ; terminator Item "" ;
    Class. Item ::= "class" Ident (":" Ident)? "{" [Item] "}" ;
    Fun. Item ::= "fun" Ident "(" ")" Body ;
    Var. Item ::= "var" Declarator ("," Declarator)* ";" ;
    Impl. Item ::= "impl" Head "{" [Item] "}" ;
    Head. Head ::= Ident "for" Ident ;
    Pointer. Declarator ::= "*" Declarator ; Named. Declarator ::= Ident ("=" Exp)? ;
    Body. Body ::= "{" [Item] "}" ;
    Call. Exp ::= Exp "(" Exp ")" ; Use. Exp ::= Ident ; Int. Exp ::= Integer ; Str. Exp ::= String ;
    comment "//" ; comment "/*" "*/" ; trivia Directive `#[^\n]*` ;
"##;

pub(crate) const DECLARATIONS: &str = r#"
    outline class Class Ident:after "class" ;
    outline method (Class | Impl) [Item] > Fun Ident ;
    outline function Fun Ident ;
    outline variable Var Pointer* Named Ident ;
    outline implementation Impl Head ;
    opaque Body ;
    highlight function Fun Ident | Call Use:first ;
    highlight type Class Ident ;
    highlight macro Directive ;
    highlight none "=" ;
"#;

fn with(grammar: &str, text: &str) -> Version {
    DB.parse(&DB.load_grammar("test", grammar).unwrap(), text).unwrap()
}

fn declared(text: &str) -> Version {
    with(&format!("{PLAIN}{DECLARATIONS}"), text)
}

fn bundled(grammar: &str, text: &str) -> Version {
    DB.parse(&DB.grammar(grammar).unwrap(), text).unwrap()
}

/// Some 100 KB of nested declarations, a few of them long.
pub(crate) fn program(random: &mut fastrand::Rng) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for n in 0..4000 {
        text += &match random.u32(..100) {
            0 => format!("fun long{n}() {{\n{}}}\n", "var local = f(1);\n".repeat(60)),
            1 => format!("class /* {} */ C{n} {{}}\n", "é\n".repeat(400)),
            2..20 => {
                depth += 1;
                format!("class C{n} : Base {{\n")
            }
            20..45 if depth > 0 => {
                depth -= 1;
                "}\n".into()
            }
            20..70 => format!("var a{n} = g(h)(\"😀\"), **b{n}; // note\n"),
            _ => format!("fun f{n}() {{\n  var x;\n}}\n"),
        };
    }
    text + &"}".repeat(depth)
}
