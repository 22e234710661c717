//! Chooses the grammar of a file that an editor opens.

use std::error::Error;
use std::path::Path;

use parsedb_db::{Chooser, Database, Grammar};

use crate::uris;

/// The file's own grammar, unless only its extension speaks for that, and the editor's language names another.
pub(crate) fn choose(
    db: &Database,
    uri: &str,
    language: Option<&str>,
    text: &[u8],
) -> Result<Option<Grammar>, Box<dyn Error>> {
    let (path, known) = (uris::path(uri), db.grammars());
    let own = if path.is_absolute() {
        let chooser = Chooser::new(known.clone(), None);
        if let Some(file) = chooser.excluded_by(&path) {
            return Err(format!("{} gives it no grammar", file.display()).into());
        }
        chooser.choose(&path, text)?.map(|choice| db.chosen_grammar(&choice)).transpose()?
    } else {
        db.grammar_for_text(&path, text)?
    };
    let plain = db.grammar_for(Path::new("file").with_extension(path.extension().unwrap_or_default()))?;
    let is_default = |own: &Grammar| {
        plain.is_some_and(|plain| plain.hash() == own.hash())
            && known.iter().any(|info| info.bundled && info.hash == own.hash())
    };
    Ok(language.filter(|_| own.as_ref().is_none_or(is_default)).and_then(|name| db.grammar(name).ok()).or(own))
}
