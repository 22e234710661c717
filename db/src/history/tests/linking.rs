//! Which removed declarations became which added ones.

use super::pairing::deltas;
use crate::history::Status;
use crate::history::changes::{Blob, ChangedFile};
use crate::history::links::link;
use crate::history::pairs::{Comparison, Side};

/// Each file is its old and its new text, and an empty text is no file. A link is `old>new`, where
/// a name begins with the number of its file.
fn links(grammar: &str, files: &[[&str; 2]]) -> Vec<String> {
    let file = |(number, texts): (usize, &[&str; 2])| ChangedFile {
        path: number.to_string().into(),
        old_path: None,
        grammar: [0; 32],
        blobs: texts.map(|text| (!text.is_empty()).then(|| Blob::new(gix::hash::Kind::Sha1.null()))),
        comparison: Comparison {
            sides: [Side::Absent, Side::Absent],
            faults: vec![],
            deltas: deltas(grammar, texts[0], texts[1]),
        },
        comparisons: 1,
    };
    let mut files: Vec<_> = files.iter().enumerate().map(file).collect();
    link(&mut files);
    let mut found = Vec::new();
    for (number, file) in files.into_iter().map(ChangedFile::report).enumerate() {
        for added in file.declarations.into_iter().filter(|declaration| declaration.status == Status::Added) {
            let show = |old: crate::history::Link| {
                format!("{}{}>{number}{}", char::from(old.path[0]), old.qualified_name, added.qualified_name)
            };
            found.extend(added.link.clone().map(show));
        }
    }
    found
}

const SUM: &str =
    "int @(int *items, int count) { int total = 0; while (count--) total += items[count]; return total; }";
const FIND: &str =
    "char *@(char *text, char wanted) { for (; *text; text++) if (*text == wanted) return text; return 0; }";

fn named(template: &str, name: &str) -> String {
    template.replace('@', name)
}

#[test]
fn equal_content_comes_first_and_then_similarity() {
    let edited = SUM.replace("= 0", "= 1");
    let old = named(SUM, "a") + &named(FIND, "b");
    let new = named(&edited, "near") + &named(SUM, "same") + &named(&FIND.replace("return 0", "abort()"), "c");
    assert_eq!(links("c", &[[&old, &new]]), ["0a>0same", "0b>0c"]);
    assert_eq!(links("c", &[[&(named(SUM, "a") + "int z;"), "int z;"], ["", &named(&edited, "a")]]), ["0a>1a"]);
    assert!(links("c", &[[&named(SUM, "a"), &named(FIND, "b")]]).is_empty());
    let recursive = "int @(int n) { return n < 2 ? 1 : @(n - 1) + @(n - 2); }";
    assert_eq!(links("c", &[[&named(recursive, "a"), ""], ["", &named(recursive, "b")]]), ["0a>1b"]);
}

#[test]
fn small_declarations_need_their_name_or_their_place() {
    assert_eq!(links("c", &[["int x; int a; int y;", "int x; int b; int y;"]]), ["0a>0b"]);
    assert!(links("c", &[["int a; int x; int y;", "int x; int y; int b;"]]).is_empty());
    assert!(links("c", &[["int f(void) { return 1; }", "int g(void) { return 2; }"]]).is_empty());
    assert_eq!(links("c", &[["int a[] = {1, 2}; int x;", "int x;"], ["", "int b[] = {1, 2};"]]), ["0a>1b"]);
    assert_eq!(links("c", &[["int a; int x;", "int x;"], ["", "int a;"]]), ["0a>1a"]);
    assert!(links("python", &[["log = logger(__name__)", ""], ["", "log = logger(__name__)"]]).is_empty());
    let [cat, dog] = [("c Cat", "meow"), ("d Dog", "woof")]
        .map(|(own, sound)| format!("package p\nfunc ({own}) Say() string {{ return \"{sound}\" }}"));
    assert!(links("go", &[[&cat, &dog]]).is_empty());
    // A prototype goes with its definition.
    let files = [[&*named(SUM, "a"), &*named(SUM, "b")], ["int a(int *, int); int x;", "int x; int b(int *, int);"]];
    assert_eq!(links("c", &files), ["0a>0b", "1a>1b"]);
}

#[test]
fn members_follow_their_class() {
    let class = "class @ { int size; @() { } int twice(int by) { return size * by * 2 + offset(by); } }";
    assert_eq!(
        links("java", &[[&named(class, "A"), &named(class, "B")]]),
        ["0A>0B", "0A.size>0B.size", "0A.A()>0B.B()", "0A.twice(int)>0B.twice(int)"]
    );
    let (old, new) = (
        "def area(self):\n  return self.width * self.height\n",
        "class Box:\n  def area(self):\n    return self.width * self.height\n",
    );
    assert_eq!(links("python", &[[old, new]]), ["0area>0Box.area"]);
}
