//! What could have stood at an error, in the user's words and not the grammar writer's.

use super::mender::Mender;
use super::view::{INDENTS, Look};
use crate::chart::{Expectation, FAMILIAR};
use crate::grammar::{Class, Kind, KindClass};
use crate::syntax::diagnostic::{LISTED, one_of, quote_str};

/// `StringLiteral` is "string literal", and `XMLName` "xml name". A name of one word stays as it is.
pub(super) fn in_words(name: &str) -> String {
    let mut words = String::new();
    for ((before, own), after) in
        " ".chars().chain(name.chars()).zip(name.chars()).zip(name.chars().chain([' ']).skip(1))
    {
        let starts_word = before.is_lowercase() || before.is_uppercase() && after.is_lowercase();
        words.extend((starts_word && own.is_uppercase()).then_some(' '));
        words.push(if own == '_' { ' ' } else { own });
    }
    if words.contains(' ') { words.to_lowercase() } else { words }
}

impl Mender<'_, '_, '_> {
    pub(super) fn name_of(&self, kind: Kind) -> String {
        let vocabulary = &self.measurer.engine.compiled.vocabulary;
        let info = &vocabulary.kinds[kind.index()];
        if info.class == KindClass::Literal {
            return quote_str(&info.name);
        }
        let words = in_words(&info.name);
        let class = vocabulary.paths.classes[kind.index()].map(|class| class.among(Class::ALL));
        match (self.looks.of(kind), class) {
            (Look::Pause, _) => "end of line".into(),
            (Look::Opener(INDENTS), _) => "an indented line".into(),
            (Look::Closer(INDENTS), _) => "a line that is indented less".into(),
            _ if !words.contains(' ') => words,
            (_, Some(Class::Variable)) => "a name".into(),
            (_, Some(Class::Number)) => "a number".into(),
            (_, Some(Class::String)) => "a string".into(),
            _ => words,
        }
    }

    /// The whole list, with categories first and then punctuation, and the list as a message has it. That names
    /// only the token to be inserted if there are many, or else sums up the operators and keywords.
    pub(super) fn expected(&self, expectation: &Expectation, inserted: Option<Kind>) -> (Vec<String>, String) {
        let (compiled, mut names) = (&self.measurer.engine.compiled, Vec::new());
        let mut kinds = self.looks.plain(&expectation.kinds);
        let is_long = kinds.len() > LISTED;
        for (category, first) in expectation.categories.iter().filter(|_| is_long) {
            let name = in_words(&compiled.tables.normal.names[*category].1);
            // A name of several words is mostly a helper's, unless it ends as `TypeExpression` does.
            let is_plain = !name.contains(' ') || FAMILIAR.iter().any(|word| name.ends_with(&word.to_lowercase()));
            if is_plain
                && kinds.iter().filter(|kind| first.binary_search(kind).is_ok()).count() >= 3
                && !names.contains(&name)
            {
                kinds.retain(|kind| first.binary_search(kind).is_err());
                names.push(name);
            }
        }
        // One kind of name stands for all, if it has a name of its own.
        let is_name = |kind: &Kind| compiled.vocabulary.paths.classes[kind.index()] == Some(Class::Variable.into());
        if kinds.iter().any(|kind| is_name(kind) && self.name_of(*kind) != "a name") {
            kinds.retain(|kind| self.name_of(*kind) != "a name");
        }
        kinds.sort_by_key(|&kind| match self.looks.of(kind) {
            _ if is_long && Some(kind) == inserted => 0,
            Look::Pause => 1,
            Look::Closer(_) if is_long => 2,
            Look::Closer(_) => 4,
            Look::End => 5,
            _ => 3,
        });
        let listed = |name: &dyn Fn(Kind) -> String| {
            let all = names.iter().cloned().chain(kinds.iter().map(|&kind| name(kind)));
            Vec::from_iter(all.collect::<indexmap::IndexSet<_>>())
        };
        let all = listed(&|kind| self.name_of(kind));
        let [has_operators, has_keywords] = [Look::Operator, Look::Keyword]
            .map(|look| kinds.iter().filter(|&&kind| self.looks.of(kind) == look).count() > 2);
        let summed = |kind| match self.looks.of(kind) {
            Look::Operator if has_operators => "an operator".into(),
            Look::Keyword if has_keywords => "a keyword".into(),
            _ => self.name_of(kind),
        };
        let said = match inserted.filter(|kind| kinds.contains(kind) && self.looks.of(*kind) != Look::Value) {
            _ if all.len() <= LISTED => one_of(&all),
            Some(kind) => self.name_of(kind),
            None => {
                // A piece of a string, say, has only the grammar writer's name.
                let is_obscure = |name: &String| {
                    let is_own = |kind: &Kind| self.looks.of(*kind) == Look::Value && self.name_of(*kind) == *name;
                    name.contains(' ') && !name.starts_with("a ") && kinds.iter().any(is_own)
                };
                let mut names = listed(&summed);
                if !names.iter().all(is_obscure) {
                    names.retain(|name| !is_obscure(name));
                }
                names.sort_by_key(|name| ["an operator", "a keyword"].contains(&&**name));
                one_of(&names)
            }
        };
        (all, said)
    }
}
