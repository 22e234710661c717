//! What repair needs to know of how people write a language: its `slip` statements, its keywords that pair like
//! brackets, and the marks of its comments.

use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use rkyv::{Archive, Deserialize, Serialize};

use super::GrammarError;
use super::ids::Kind;

const MAX_SLIPS: usize = 200;

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Habits {
    pub(crate) slips: Vec<Slip>,
    /// Openers, and the keyword that closes them.
    pub(crate) pairs: Vec<(Vec<Kind>, Kind)>,
    pub(crate) comment_marks: Vec<(Vec<u8>, Vec<u8>)>,
}

/// A mistake that people often make.
#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Slip {
    pub(super) regex: String,
    /// What replaces it, with `$1` for the regex's first group.
    pub(crate) meant: Option<String>,
    pub(crate) message: String,
}

/// The patterns match bytes, and `.` any but a line's end.
fn flavour() -> syntax::Config {
    syntax::Config::new().unicode(false).utf8(false).multi_line(true).crlf(true).nest_limit(32)
}

impl Slip {
    /// `count` is how many came before it.
    pub(super) fn check(&self, count: usize, at: usize) -> Result<(), GrammarError> {
        let why = match syntax::parse_with(&self.regex, &flavour()) {
            _ if count == MAX_SLIPS => format!("a grammar has at most {MAX_SLIPS} slips"),
            Err(cause) => cause.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ").into(),
            Ok(hir) if hir.properties().minimum_len() == Some(0) => "a slip cannot be the empty text".into(),
            Ok(_) if self.message.contains(char::is_control) => "a slip's message is one printable line".into(),
            Ok(_) => return Ok(()),
        };
        Err(GrammarError::new(at, why))
    }
}

impl Habits {
    /// One pattern for each slip. There is none if they are too large together.
    pub(crate) fn regex(&self) -> Option<Regex> {
        let (patterns, config) = (Vec::from_iter(self.slips.iter().map(|slip| &slip.regex)), Regex::config());
        let config = config.utf8_empty(false).auto_prefilter(false);
        (!patterns.is_empty())
            .then(|| Regex::builder().syntax(flavour()).configure(config).build_many(&patterns).ok())?
    }
}
