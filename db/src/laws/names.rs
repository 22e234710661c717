//! Trees that follow declared names: against a generator that knows what it has declared, however
//! the text is cut, whatever range is asked for, and at what cost after an edit.

use std::collections::HashMap;
use std::ops::Range;

use fastrand::Rng;

use super::{everything, for_seeds, generate, parse_regrouped, shape};
use crate::query::Pieces;
use crate::{Database, Options, Tree, Version};

const NAMES: [&str; 5] = ["T", "u", "v_t", "WW", "x"];

/// C text, and for some names in it their offset and whether they are read as types.
#[derive(Default)]
struct Program {
    text: String,
    readings: Vec<(u32, bool)>,
    /// For each open scope, whether its names are types.
    scopes: Vec<HashMap<&'static str, bool>>,
}

impl Program {
    fn is_type(&self, name: &str) -> Option<bool> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name).copied())
    }

    fn declare(&mut self, name: &'static str, is_type: bool, text: &str) {
        self.scopes.last_mut().unwrap().insert(name, is_type);
        self.text += &text.replace('@', name);
    }

    /// Writes a text with the name for its `@`, and returns how the name is read.
    fn mention(&mut self, name: &str, guess: bool, text: &str) -> bool {
        let is_type = self.is_type(name).unwrap_or(guess);
        self.readings.push(((self.text.len() + text.find('@').unwrap()) as u32, is_type));
        self.text += &text.replace('@', name);
        is_type
    }

    fn statement(&mut self, rng: &mut Rng) {
        let [name, other] = [(); 2].map(|()| NAMES[rng.usize(..NAMES.len())]);
        let (is_local, looks_like_type) = (self.scopes.len() > 1, name.ends_with("_t"));
        match rng.u32(..16) {
            0 | 1 => self.declare(name, true, "typedef int y, (*@)(int);\n"),
            2 => self.declare(name, false, "int y, *@ = 0;\n"),
            3 => self.declare(name, false, "struct s { enum { Y, @ } e; };\n"),
            4 => self.text += &format!("struct {name} {{ int {other}; }}; void g(int {name});\n"),
            5 | 6 if self.scopes.len() < 6 => {
                self.scopes.push(HashMap::new());
                self.declare(name, false, if is_local { "for (int @;;) {\n" } else { "void f(int *@) {\n" });
            }
            7 if is_local => {
                self.scopes.pop();
                self.text += "}\n";
            }
            8 | 9 if is_local && self.is_type(other) != Some(true) => {
                let (guess, text) = if rng.bool() { (true, "@ * #;\n") } else { (false, "@ (#);\n") };
                if self.mention(name, guess, &text.replace('#', other)) {
                    self.declare(other, false, "");
                }
            }
            10 if self.is_type(name) == Some(true) && self.mention(name, false, "@ (") => {
                self.declare(other, false, "@);\n")
            }
            11 => _ = self.mention(name, true, "int z = -(@)(1)[2];\n"),
            12 => _ = self.mention(name, looks_like_type, "int z[] = { 1, sizeof(@) };\n"),
            13 if is_local => {
                let long = format!("z = {0}2 * (@) - 1 * {0}2;\n", "1 +\n".repeat(rng.usize(..90)));
                self.mention(name, looks_like_type, &long);
            }
            14 if is_local => {
                self.mention(name, looks_like_type, "if (z) z = (@) & z + ({\n");
                self.mention(other, other.ends_with("_t"), "(@) - 1; });\n");
            }
            _ => _ = self.mention(name, looks_like_type, "int z = 3 * (@) - 1 * 2;\n"),
        }
    }

    fn new(rng: &mut Rng, statements: usize) -> Self {
        let mut program = Self { scopes: vec![HashMap::new()], ..Self::default() };
        (0..statements).for_each(|_| program.statement(rng));
        program.text += &"}\n".repeat(program.scopes.len() - 1);
        program
    }
}

fn nodes(tree: &Tree) -> impl Iterator<Item = (&str, Range<u32>)> {
    tree.nodes().filter(|node| !node.range().is_empty() && !node.is_error()).map(|node| (node.label(), node.range()))
}

/// Compares the trees and highlights of some ranges with those of the whole text.
fn check_ranges(rng: &mut Rng, version: &Version) {
    let (whole, highlights) = (version.tree().unwrap(), version.highlights(0..version.text().len()).unwrap());
    let tokens: Vec<_> = whole.tokens().filter(|token| !token.is_trivia() && !token.range().is_empty()).collect();
    for _ in 0..8 {
        let first = rng.usize(..tokens.len());
        let range = tokens[first].range().start..tokens[(first + rng.usize(..12)).min(tokens.len() - 1)].range().end;
        let overlaps = |other: &Range<u32>| other.start < range.end && range.start < other.end;
        let part = version.tree_in(range.clone()).unwrap();
        let [found, wanted] = [&part, &whole].map(|tree| Vec::from_iter(nodes(tree).filter(|node| overlaps(&node.1))));
        match version.diagnostics() {
            [] => assert_eq!(found, wanted),
            _ => assert!(found.iter().all(|node| wanted.contains(node)), "{found:?} {wanted:?}"),
        }
        let wanted: Vec<_> = highlights.iter().filter(|highlight| overlaps(&highlight.range)).cloned().collect();
        assert_eq!(version.highlights(range).unwrap(), wanted);
    }
}

#[test]
fn names_are_read_as_they_are_declared_however_the_text_is_cut() {
    let db = Database::in_memory();
    let c = db.grammar("c").unwrap();
    for_seeds(30, |rng| {
        let Program { text, readings, .. } = Program::new(rng, 100);
        let version = db.parse(&c, text.as_str()).unwrap();
        assert_eq!(version.diagnostics(), [], "{text}");
        let tree = version.tree().unwrap();
        let types: Vec<u32> = nodes(&tree).filter(|node| node.0 == "TypedefName").map(|node| node.1.start).collect();
        for (at, is_type) in readings {
            assert_eq!(types.contains(&at), is_type, "{}", &text[..at as usize + 8]);
        }
        let cut = parse_regrouped(rng, &db, &c, text.as_bytes());
        check_ranges(rng, &cut);
        assert!(shape(&cut.tree().unwrap()) == shape(&tree), "{text}");
        assert_eq!(cut.outline().unwrap(), version.outline().unwrap());
    });
}

#[test]
fn ranges_and_kept_answers_agree_with_the_whole_tree_after_edits() {
    let (db, forgetful) = (Database::in_memory(), Options::default().cache_bytes(1 << 12).open().unwrap());
    let c = db.grammar("c").unwrap();
    for_seeds(3, |rng| {
        let mut text = Program::new(rng, 1500).text.into_bytes();
        let (mut version, entries, folds) = (db.parse(&c, &text[..]).unwrap(), Pieces::default(), Pieces::default());
        for round in 0..6 {
            let (range, new) = match round {
                0..4 => (0..0, format!("{} int {};\n", ["typedef", ""][round % 2], NAMES[rng.usize(..5)]).into_bytes()),
                _ => generate::edit(rng, &text),
            };
            let edited = version.text().replace(range.start as u32..range.end as u32, &new).unwrap();
            version = db.reparse(&version, edited).unwrap();
            text.splice(range, new);
            check_ranges(rng, &version);
            assert_eq!(entries.outline(&version, &|| ()).unwrap(), version.outline().unwrap());
            assert_eq!(folds.folds(&version, &|| ()).unwrap(), version.folds(0..text.len() as u32).unwrap());
        }
        let fresh = forgetful.parse(&c, text).unwrap();
        check_ranges(rng, &fresh);
        assert!(everything(&fresh) == everything(&version));
    });
}

#[test]
fn a_far_typedef_changes_kept_outlines_and_folds() {
    let db = Database::in_memory();
    let filler: String = (0..6000).map(|n| format!("int filler{n};\n")).collect();
    let text = format!("        int T;\n{filler}T (x);\nvoid f() {{ T (\ny); }}\n{filler}");
    let mut version = db.parse(&db.grammar("c").unwrap(), text).unwrap();
    let (entries, folds) = (Pieces::default(), Pieces::default());
    for (word, is_type) in [("static ", false), ("typedef", true), ("extern ", false)] {
        version = db.reparse(&version, version.text().replace(0..7, word.as_bytes()).unwrap()).unwrap();
        let outline = entries.outline(&version, &|| ()).unwrap();
        assert_eq!(outline.iter().any(|entry| entry.name == "x"), is_type);
        assert_eq!(folds.folds(&version, &|| ()).unwrap().len(), if is_type { 1 } else { 2 });
    }
}

#[test]
fn after_an_edit_a_viewport_reads_little_for_names() {
    let function = |n| format!("struct s{n} {{ int a; }};\nint f{n}(int a) {{\n  int b = a + {n};\n  return b;\n}}\n");
    let flat: String = (0..3000).map(function).collect();
    let block: String = (0..9000).map(|n| format!("int v{n} = {n} + 1, *w{n};\n")).collect();
    for (middle, end) in [(flat, "int g() { 7 + 8; (T) - 1; }"), (format!("int g() {{\n{block}"), "(T) - 1; }")] {
        let db = Database::in_memory();
        let mut version = db.parse(&db.grammar("c").unwrap(), format!("typedef int T;\n{middle}{end}")).unwrap();
        let has_cast = |version: &Version| {
            let len = version.text().len();
            version.tree_in(len - 10..len).unwrap().nodes().any(|node| node.label() == "Cast")
        };
        let all = version.tree().unwrap().nodes().len() as u64;
        version.tree_in(100_000..102_000).unwrap();
        assert_eq!(version.parsed().unwrap().nodes_read_for_names(), 0, "no place there is ambiguous");
        assert!(has_cast(&version) && version.parsed().unwrap().nodes_read_for_names() > all / 4);

        let line = 15 + middle[..80_000].rfind("struct").or(middle[..80_000].rfind("int ")).unwrap() as u32;
        for (range, new, is_type) in [(0..7, "static ", false), (line..line, "typedef int T; ", true)] {
            version = db.reparse(&version, version.text().replace(range, new.as_bytes()).unwrap()).unwrap();
            assert_eq!(has_cast(&version), is_type);
            assert!(
                version.parsed().unwrap().nodes_read_for_names() < all / 20,
                "{}",
                version.parsed().unwrap().nodes_read_for_names()
            );
        }
    }
}

#[test]
fn deep_and_long_conflicts_take_linear_work() {
    let db = Database::in_memory();
    let casts = |body: String| {
        let version = db.parse(&db.grammar("c").unwrap(), format!("typedef int T; void f() {{ {body} (T) - 1; }}"));
        let (version, is_cast) = (version.unwrap(), |node: &crate::Node| node.label() == "Cast");
        let (len, tree) = (version.text().len(), version.tree().unwrap());
        assert_eq!(version.tree_in(len - 10..len).unwrap().nodes().filter(is_cast).count(), 1);
        assert!(version.parsed().unwrap().nodes_read_for_names() < 50 * tree.nodes().len() as u64);
        tree.nodes().filter(is_cast).count() - 1
    };
    assert_eq!(casts("(T) - ".repeat(2000) + "1;"), 2000);
    assert_eq!(casts("{ (T) - 1; ".repeat(5000) + &"}".repeat(5000)), 5000);
    assert_eq!(casts("(T) - ({ ".repeat(1000) + &"; })".repeat(1000) + ";"), 16);
}
