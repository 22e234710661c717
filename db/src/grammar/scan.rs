//! The tokens of LBNF itself.

use super::GrammarError;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Number(&'a str),
    String(String),
    Char(char),
    /// The text between backquotes.
    Regex(&'a str),
    Symbol(&'a str),
    End,
}

impl std::fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Name(text) | Self::Number(text) | Self::Symbol(text) => write!(f, "`{text}`"),
            Self::String(text) => write!(f, "{text:?}"),
            Self::Char(character) => write!(f, "{character:?}"),
            Self::Regex(_) => f.write_str("a regular expression"),
            Self::End => f.write_str("the end of the grammar"),
        }
    }
}

/// Every token with its offset. The last one is `End`.
pub(super) fn scan(source: &str) -> Result<Vec<(Token<'_>, usize)>, GrammarError> {
    let mut tokens = Vec::new();
    let mut rest = source;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        let at = source.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            tokens.push((Token::End, source.trim_end().len()));
            return Ok(tokens);
        };
        let run = |keep: fn(char) -> bool| rest.find(|c| !keep(c)).unwrap_or(rest.len());
        let through = |skip: usize, close: &str, what: &str| match rest[skip..].find(close) {
            Some(found) => Ok(skip + found + close.len()),
            None => Err(GrammarError::new(at, format!("this {what} is never closed with {close}"))),
        };
        let (token, len) = match first {
            '-' if rest.starts_with("--") => (None, run(|c| c != '\n' && c != '\r')),
            '{' if rest.starts_with("{-") => (None, through(2, "-}", "comment")?),
            '`' => {
                let len = through(1, "`", "regular expression")?;
                (Some(Token::Regex(&rest[1..len - 1])), len)
            }
            '"' => {
                let (text, len) = quoted(rest, '"', at)?;
                (Some(Token::String(text)), len)
            }
            '\'' => {
                let (text, len) = quoted(rest, '\'', at)?;
                let one = |_| GrammarError::new(at, "single quotes hold one character; a terminal takes double quotes");
                (Some(Token::Char(text.parse().map_err(one)?)), len)
            }
            '0'..='9' => {
                let len = number(rest);
                (Some(Token::Number(&rest[..len])), len)
            }
            _ if first.is_alphabetic() => {
                let len = run(|c| c.is_alphanumeric() || c == '_' || c == '\'');
                (Some(Token::Name(&rest[..len])), len)
            }
            ':' if rest.starts_with("::=") => (Some(Token::Symbol("::=")), 3),
            _ if "._;:,|()[]{}*+?-!>=^~".contains(first) => (Some(Token::Symbol(&rest[..1])), 1),
            _ => return Err(GrammarError::new(at, format!("unexpected character {first:?}"))),
        };
        tokens.extend(token.map(|token| (token, at)));
        rest = &rest[len..];
    }
}

/// The length of the integer or the double that starts `rest`.
fn number(rest: &str) -> usize {
    let digits_after = |from: usize, mark: &str| {
        let digits = rest[from..].strip_prefix(mark)?.bytes().take_while(u8::is_ascii_digit).count();
        (digits > 0).then_some(from + mark.len() + digits)
    };
    let whole = digits_after(0, "").unwrap_or(0);
    digits_after(whole, ".").map_or(whole, |end| digits_after(end, "e").or(digits_after(end, "e-")).unwrap_or(end))
}

/// The content of the quoted text that starts `rest`, and the length of its spelling.
fn quoted(rest: &str, quote: char, at: usize) -> Result<(String, usize), GrammarError> {
    let mut text = String::new();
    let mut characters = rest.char_indices().skip(1);
    while let Some((offset, character)) = characters.next() {
        text.push(match character {
            '\n' | '\r' => break,
            '\\' => match characters.next().map(|(_, escaped)| escaped) {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some('f') => '\x0C',
                Some(same @ ('\\' | '"' | '\'')) => same,
                _ => return Err(GrammarError::new(at + offset, r#"the escapes are \n, \r, \t, \f, \\, \" and \'"#)),
            },
            _ if character == quote => return Ok((text, offset + 1)),
            _ => character,
        });
    }
    Err(GrammarError::new(at, format!("this {quote} is not closed on its line")))
}
