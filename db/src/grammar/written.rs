//! Views of a grammar for the tools that explain it to its author. No parse depends on them.

use foldhash::HashSet;

use super::ast::{Action, Ast, Element, Forbidden, Name, Production, Single, each_element};
use super::tokens::Tokens;
use super::{Category, GrammarError, Item, Kind, KindClass, KindInfo, Rules, antlr, greedy, lower, parse};

/// The terminal that each undefined name is given as its one rule.
const HOLE: &str = "\0undefined";
/// In the rules of `unlexed`, this begins the name of a terminal that stands for some other notation.
const VERBATIM: &str = "\0verbatim";

/// A grammar's rules, with what its source says of them besides.
pub(crate) struct Written {
    pub(crate) rules: Rules,
    /// The start category, and the other entry points.
    pub(crate) entrypoints: Vec<Category>,
    /// Whether the source names no entry point, which to BNFC makes every category one.
    pub(crate) is_open: bool,
    /// The names that `internal` rules define or use.
    pub(crate) internal: HashSet<String>,
    /// The labels that have a priority, or `None` if the priorities had to be left out.
    pub(crate) ranked: Option<HashSet<String>>,
}

/// As much of a grammar as can be read despite its mistakes.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) written: Option<Written>,
    /// The first use of each name that has no definition.
    pub(crate) undefined: Vec<GrammarError>,
    pub(crate) mistakes: Vec<GrammarError>,
}

impl Rules {
    /// Whether an item stands for the definition that a name lacks.
    pub(crate) fn is_hole(&self, item: &Item) -> bool {
        matches!(item, Item::Token(kind) if self.vocabulary.kinds[kind.index()].name == HOLE)
    }
}

impl KindInfo {
    /// How a rule writes it.
    pub(crate) fn spelling(&self) -> String {
        match (self.class, self.name.strip_prefix(VERBATIM)) {
            (_, Some(notation)) => notation.replace(VERBATIM, " "),
            (KindClass::Literal, _) => quoted(&self.name, '"'),
            _ => self.name.clone(),
        }
    }
}

fn quoted(text: &str, quote: char) -> String {
    let escaped = |character| match character {
        '\n' | '\r' | '\t' | '\\' => character.escape_default().collect(),
        _ if character == quote => format!("\\{quote}"),
        _ => String::from(character),
    };
    format!("{quote}{}{quote}", text.chars().map(escaped).collect::<String>())
}

fn mentioned(productions: &mut [Production]) -> Vec<Name> {
    let mut names = Vec::new();
    for production in productions {
        each_element(&mut production.body, &mut |element| {
            if let Element::Category(name) = element {
                names.push(name.clone());
            }
        });
    }
    names
}

/// Gives each undefined name a rule, and returns their first uses.
fn fill_holes(ast: &mut Ast) -> Result<Vec<GrammarError>, GrammarError> {
    let mut tokens = Tokens::declare(ast)?;
    let mut known: HashSet<_> = ast.productions.iter().chain(&ast.internal).map(|rule| rule.head.canonical()).collect();
    let mut names = [mentioned(&mut ast.productions), mentioned(&mut ast.internal), ast.entrypoints.clone()].concat();
    names.sort_by_key(|name| name.at);
    let mut undefined = Vec::new();
    for head in names {
        if known.insert(head.canonical()) && tokens.named(&head)?.is_none() {
            undefined.push(lower::undefined(&head));
            let body = vec![Element::Terminal(head.with(HOLE.into()))];
            ast.productions.push(Production { label: None, head, body, unless: Vec::new() });
        }
    }
    Ok(undefined)
}

fn lowered(mut ast: Ast) -> Result<Written, GrammarError> {
    let heads = ast.internal.iter().map(|rule| rule.head.clone()).collect();
    let internal = [heads, mentioned(&mut ast.internal)].concat().into_iter().map(|name| name.text).collect();
    let ranked = ast.priorities.iter().flatten().flat_map(|level| &level.labels).map(|name| name.text.clone());
    let (ranked, others) =
        (Some(ranked.collect()), ast.entrypoints.iter().map(Name::canonical).collect::<HashSet<_>>());
    let is_open = ast.entrypoints.is_empty();
    let rules = lower::lower(ast)?;
    let is_other = |category: &Category| {
        let name = Name { text: rules.categories[category.index()].clone(), at: 0 };
        *category != rules.start && others.contains(&name.canonical())
    };
    let entrypoints = [rules.start].into_iter().chain((0..rules.categories.len()).map(Category::at).filter(is_other));
    Ok(Written { entrypoints: entrypoints.collect(), is_open, rules, internal, ranked })
}

/// Like `read`, for a grammar that has no mistakes.
pub(crate) fn written(source: &str) -> Result<Written, GrammarError> {
    if !antlr::is_antlr(source) {
        return lowered(parse::parse(source)?);
    }
    let mut rules = antlr::read(source)?;
    greedy::restrict(&mut rules);
    // The tools know nothing of a file's end, and let `EOF` be empty anywhere.
    rules.rules.iter_mut().for_each(|rule| rule.body.retain(|item| *item != Item::Token(Kind::EOF)));
    Ok(Written { entrypoints: vec![rules.start], is_open: false, rules, internal: HashSet::default(), ranked: None })
}

fn without_tree_declarations(ast: Ast) -> Ast {
    Ast { declarations: Vec::new(), definitions: Vec::new(), ..ast }
}

/// Reads a grammar, and after each mistake reads it again with fewer of its declarations.
pub(crate) fn draft(source: &str) -> Draft {
    let mut draft = Draft::default();
    if antlr::is_antlr(source) {
        draft.written = written(source).map_err(|mistake| draft.mistakes.push(mistake)).ok();
        return draft;
    }
    for attempt in 0..3 {
        let read = parse::parse(source).and_then(|mut ast| {
            draft.undefined = fill_holes(&mut ast)?;
            match attempt {
                0 => lowered(ast),
                1 => lowered(without_tree_declarations(ast)),
                _ => lowered(Ast { priorities: Vec::new(), preferences: Vec::new(), ..without_tree_declarations(ast) })
                    .map(|written| Written { ranked: None, ..written }),
            }
        });
        match read {
            Ok(written) => return Draft { written: Some(written), ..draft },
            Err(mistake) if draft.mistakes.iter().all(|known| known.at != mistake.at) => draft.mistakes.push(mistake),
            Err(_) => {}
        }
    }
    draft
}

/// The rules with each terminal and token as one item, just as it is written: `contextual`,
/// `split` and marks are not expanded. They are for printing, and their lexemes mean nothing.
pub(crate) fn unlexed(source: &str) -> Result<Written, GrammarError> {
    let mut ast = without_tree_declarations(parse::parse(source)?);
    (ast.contextual, ast.splits, ast.layout) = Default::default();
    ast.modes.triggers.iter_mut().for_each(|on| on.actions.retain(|action| !matches!(action, Action::Mark(_))));
    // A space would make two terminals of it.
    let verbatim =
        |notation: &str, at| Name { text: format!(" {notation}").replace(char::is_whitespace, VERBATIM), at };
    let unmarked = std::mem::take(&mut ast.unmarked);
    for production in &mut ast.productions {
        each_element(&mut production.body, &mut |element| match element {
            Element::Piece(piece) => *element = Element::Terminal(verbatim(&quoted(&piece.text, '\''), piece.at)),
            Element::Terminal(word) if unmarked.contains(&word.at) => {
                *word = verbatim(&format!("~{}", quoted(&word.text, '"')), word.at);
            }
            _ => {}
        });
        for forbidden in &mut production.unless {
            *forbidden = Forbidden::Token(match *forbidden {
                Forbidden::Marked(at) => Single::Terminal(verbatim("^", at)),
                Forbidden::Unmarked(at) => Single::Terminal(verbatim("~", at)),
                Forbidden::Token(_) => continue,
            });
        }
    }
    lowered(ast)
}
