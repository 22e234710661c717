//! Declarations that make tokens depend on the layout and on the tokens before them.

use rkyv::{Archive, Deserialize, Serialize};

use super::ast::{LayoutDeclaration, LinesDeclaration, Name, Single};
use super::tokens::Tokens;
use super::{Kind, Mistake};

/// What line breaks mean.
#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) enum Lines {
    #[default]
    Nothing,
    /// A line that ends in a marked token gets this one after it.
    Semicolons(Kind),
    /// Outside brackets, lines end and blocks open and close. A marked token at the start of a
    /// line shows that any bracket still open will never be closed.
    Indentation { newline: Kind, indent: Kind, dedent: Kind },
    /// LBNF's `layout`.
    Offside(Offside),
}

/// The tokens that LBNF's `layout` adds.
#[derive(Clone, Copy, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Offside {
    pub(crate) separator: Kind,
    /// There are none without a layout keyword.
    pub(crate) braces: Option<[Kind; 2]>,
    /// Whether the file is a block, which has no braces.
    pub(crate) is_toplevel: bool,
}

/// What the layout needs to know of one kind of token.
#[derive(Clone, Copy, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Traits {
    /// The declaration of `Lines` lists it.
    pub(crate) is_marked: bool,
    /// `layout` lists it, and `layout stop` does.
    pub(crate) opens_block: bool,
    pub(crate) stops_block: bool,
    /// 1, 2 or 3 for `(`, `[` or `{`, and the negative for its closer.
    pub(crate) bracket: i8,
    /// What it becomes when it touches the piece before it in a split terminal.
    pub(crate) glued: Option<Kind>,
    /// The kind that it stands for, if it is such a piece.
    pub(crate) unglued: Option<Kind>,
}

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) lines: Lines,
    /// Neighbouring pieces of split terminals.
    pub(crate) joints: Vec<(Kind, Kind)>,
    /// For each kind.
    pub(crate) traits: Vec<Traits>,
}

impl Layout {
    /// Whether tokens are just what the automaton finds.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.lines, Lines::Nothing) && self.joints.is_empty()
    }

    pub(super) fn traits_of(&mut self, kind: Kind) -> &mut Traits {
        self.traits.resize(self.traits.len().max(kind.index() + 1), Traits::default());
        &mut self.traits[kind.index()]
    }
}

impl Tokens {
    pub(super) fn declare_lines(&mut self, declaration: &LinesDeclaration) -> Result<(), Mistake> {
        let marked = match declaration {
            LinesDeclaration::Semicolons { mark, after } => {
                self.layout.lines = Lines::Semicolons(self.single(&Single::Terminal(mark.clone()))?);
                after
            }
            LinesDeclaration::Indentation { names: [newline, indent, dedent], resume } => {
                let (newline, indent, dedent) =
                    (self.unspelled(newline)?, self.unspelled(indent)?, self.unspelled(dedent)?);
                self.layout.lines = Lines::Indentation { newline, indent, dedent };
                resume
            }
        };
        for element in marked {
            let kind = self.single(element)?;
            self.layout.traits_of(kind).is_marked = true;
        }
        Ok(())
    }

    /// Comes after the rules, since it makes no terminals of its own. As in BNFC, a stop word that
    /// no rule has is ignored.
    pub(super) fn declare_layout(&mut self, declaration: &LayoutDeclaration) -> Result<(), Mistake> {
        let LayoutDeclaration { keywords, stops, toplevel } = declaration;
        let Some(at) = keywords.first().map(|keyword| keyword.at).or(*toplevel) else { return Ok(()) };
        if !matches!(self.layout.lines, Lines::Nothing) {
            return Err(Mistake::new(at, "`layout` cannot be combined with `indentation` or `semicolons`"));
        }
        let needed = |text: &str, at| {
            let missing = || Mistake::new(at, format!("`layout` needs the terminal {text:?}, but no rule has it"));
            self.known_literal(text).ok_or_else(missing)
        };
        let braces = if keywords.is_empty() { None } else { Some([needed("{", at)?, needed("}", at)?]) };
        let offside = Offside { separator: needed(";", at)?, braces, is_toplevel: toplevel.is_some() };
        for kind in keywords.iter().map(|word| needed(&word.text, word.at)).collect::<Result<Vec<_>, _>>()? {
            self.layout.traits_of(kind).opens_block = true;
        }
        for stop in stops {
            self.known_literal(&stop.text).inspect(|&kind| self.layout.traits_of(kind).stops_block = true);
        }
        self.layout.lines = Lines::Offside(offside);
        Ok(())
    }

    /// `"> >"` makes the terminal `">>"` two tokens that touch.
    pub(super) fn declare_split(&mut self, pieces: &Name) -> Result<(), Mistake> {
        let mut kinds = Vec::new();
        for piece in pieces.text.split_whitespace() {
            kinds.push(self.literal(&pieces.with(piece.into()))?);
        }
        if kinds.len() < 2 {
            return Err(Mistake::new(pieces.at, r#"`split` takes pieces with spaces between them, such as "> >""#));
        }
        for pair in kinds.windows(2) {
            if self.layout.traits_of(pair[1]).glued.is_none() {
                let glued = self.twin(pair[1], pieces)?;
                self.layout.traits_of(pair[1]).glued = Some(glued);
                self.layout.traits_of(glued).unglued = Some(pair[1]);
            }
            self.layout.joints.push((pair[0], pair[1]));
        }
        self.splits.insert(pieces.text.split_whitespace().collect(), kinds);
        Ok(())
    }
}
