//! Compiles the declarations that make tokens depend on the layout and on the tokens before them.

use super::ast::{LayoutDeclaration, LinesDeclaration, ModeDeclarations, Name, Single};
use super::tokens::Tokens;
use super::{GrammarError, Lines, Offside};

impl Tokens {
    /// It passes over the names of `tokens` lists, which are resolved later.
    pub(super) fn declare_lines(
        &mut self,
        declaration: &LinesDeclaration,
        modes: &ModeDeclarations,
    ) -> Result<(), GrammarError> {
        self.layout.lines = match declaration {
            LinesDeclaration::Semicolons { mark, .. } => {
                Lines::Semicolons(self.single(&Single::Terminal(mark.clone()))?)
            }
            LinesDeclaration::Indentation { names: [newline, indent, dedent], checks_tabs, .. } => {
                self.layout.checks_tabs = *checks_tabs;
                let (newline, indent, dedent) =
                    (self.unspelled(newline)?, self.unspelled(indent)?, self.unspelled(dedent)?);
                Lines::Indentation { newline, indent, dedent }
            }
        };
        for element in declaration.listed().iter().filter(|element| !modes.is_list(element)) {
            let kind = self.single(element)?;
            self.layout.traits_of(kind).is_marked = true;
        }
        Ok(())
    }

    /// Comes after the rules, since it makes no terminals of its own. As in BNFC, a stop word that
    /// no rule has is ignored.
    pub(super) fn declare_layout(&mut self, declaration: &LayoutDeclaration) -> Result<(), GrammarError> {
        let LayoutDeclaration { keywords, stops, toplevel } = declaration;
        let Some(at) = keywords.first().map(|keyword| keyword.at).or(*toplevel) else { return Ok(()) };
        if !matches!(self.layout.lines, Lines::Nothing) {
            return Err(GrammarError::new(at, "`layout` cannot be combined with `indentation` or `semicolons`"));
        }
        let needed = |text: &str, at| {
            let missing = || GrammarError::new(at, format!("`layout` needs the terminal {text:?}, but no rule has it"));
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
    pub(super) fn declare_split(&mut self, pieces: &Name) -> Result<(), GrammarError> {
        let mut kinds = Vec::new();
        for piece in pieces.text.split_whitespace() {
            kinds.push(self.literal(&pieces.with(piece.into()))?);
        }
        if kinds.len() < 2 {
            return Err(GrammarError::new(
                pieces.at,
                r#"`split` takes pieces with spaces between them, such as "> >""#,
            ));
        }
        for pair in kinds.windows(2) {
            if self.layout.traits_of(pair[1]).glued.is_none() {
                let glued = self.twin(pair[1], pieces.at)?;
                self.layout.traits_of(pair[1]).glued = Some(glued);
                self.layout.traits_of(glued).plain = Some(pair[1]);
            }
            self.layout.joints.push((pair[0], pair[1]));
        }
        self.splits.insert(pieces.text.split_whitespace().collect(), kinds);
        Ok(())
    }
}
