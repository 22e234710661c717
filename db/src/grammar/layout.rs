//! Declarations that make tokens depend on the layout and on the tokens before them.

use rkyv::{Archive, Deserialize, Serialize};

use super::ast::{LinesDeclaration, Name, Single};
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
}

/// What the layout needs to know of one kind of token.
#[derive(Clone, Copy, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Traits {
    /// The declaration of `Lines` lists it.
    pub(crate) is_marked: bool,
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
