//! The abstract syntax with `define`s expanded, as Haskell's derived `Show` prints BNFC's data types.

use std::io::{self, Write};

use foldhash::HashMap;

use super::values::{self, Step, unescape};
use crate::grammar::{KindClass, Vocabulary};
use crate::syntax::tree::{Token, Tree};
use crate::text::readable;

pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let Vocabulary { kinds, labels, .. } = tree.vocabulary();
    let is_char_replaced = labels.iter().any(|label| label.category == "Char" && label.name != "Char")
        || kinds.iter().any(|kind| kind.name == "Char" && !matches!(kind.class, KindClass::Char | KindClass::Literal));
    let mut writer = Writer { out, slot: Slot::First, open: Vec::new(), characters: String::new(), is_char_replaced };
    let places = places(tree);
    values::walk(tree, |step| match step {
        Step::Constructor { name, has_arguments, .. } => writer.constructor(name, has_arguments),
        Step::List { is_of_char, .. } => writer.list(is_of_char),
        Step::Close => writer.close(),
        Step::Token(token) => writer.token(&token, &places),
        Step::Literal { class, value, .. } => writer.literal(class, value),
    })
}

/// The line and column of each position token, by its offset. A tab goes to the next multiple of 8.
fn places(tree: &Tree) -> HashMap<u32, (u32, u32)> {
    let mut places = HashMap::default();
    let is_needed = tree.vocabulary().kinds.iter().any(|kind| kind.class == KindClass::PositionToken);
    let Some(first) = tree.tokens().next().filter(|_| is_needed) else { return places };
    let mut column = first.positions().start.column;
    for token in tree.tokens() {
        if token.info().class == KindClass::PositionToken {
            places.insert(token.range().start, (token.positions().start.line + 1, column + 1));
        }
        let is_mark = token.range().start == 0 && token.text() == "\u{FEFF}".as_bytes();
        column = token.text().iter().filter(|_| !is_mark).fold(column, |column, byte| match byte {
            b'\n' | b'\r' => 0,
            b'\t' => (column | 7).saturating_add(1),
            0x80..0xC0 => column,
            _ => column.saturating_add(1),
        });
        column = column.min(u32::MAX - 1);
    }
    places
}

/// Where a value stands.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    /// Alone, or first in a list.
    First,
    /// Later in a list.
    Next,
    Argument,
    /// In a list of characters, which Haskell shows as a string.
    Character,
}

/// Puts the brackets, commas and spaces between values.
struct Writer<'a> {
    out: &'a mut dyn Write,
    slot: Slot,
    /// For each open value, the slot after it and its closer.
    open: Vec<(Slot, &'static str)>,
    characters: String,
    is_char_replaced: bool,
}

impl Writer<'_> {
    fn begin(&mut self) -> io::Result<()> {
        match self.slot {
            Slot::First => self.slot = Slot::Next,
            Slot::Next => self.out.write_all(b",")?,
            Slot::Argument => self.out.write_all(b" ")?,
            Slot::Character => {}
        }
        Ok(())
    }

    fn open(&mut self, [opener, closer]: [&'static str; 2], inside: Slot) -> io::Result<()> {
        self.begin()?;
        self.open.push((std::mem::replace(&mut self.slot, inside), closer));
        self.out.write_all(opener.as_bytes())
    }

    fn constructor(&mut self, name: &str, has_arguments: bool) -> io::Result<()> {
        let brackets = if has_arguments && self.slot == Slot::Argument { ["(", ")"] } else { ["", ""] };
        self.open(brackets, Slot::Argument)?;
        self.out.write_all(name.as_bytes())
    }

    fn list(&mut self, is_of_char: bool) -> io::Result<()> {
        match is_of_char && !self.is_char_replaced {
            true => self.open(["", ""], Slot::Character),
            false => self.open(["[", "]"], Slot::First),
        }
    }

    fn close(&mut self) -> io::Result<()> {
        if self.slot == Slot::Character {
            self.out.write_all(show_text(&std::mem::take(&mut self.characters), '"').as_bytes())?;
        }
        let (slot, closer) = self.open.pop().unwrap_or((self.slot, ""));
        self.slot = slot;
        self.out.write_all(closer.as_bytes())
    }

    /// `value` has no quotes or escapes.
    fn literal(&mut self, class: KindClass, value: &str) -> io::Result<()> {
        self.begin()?;
        match class {
            KindClass::Integer => write!(self.out, "{:0>1}", value.trim_start_matches('0')),
            KindClass::Double => write!(self.out, "{}", show_double(value.parse().unwrap_or(f64::NAN))),
            KindClass::Char if self.slot == Slot::Character => {
                self.characters.push_str(value);
                Ok(())
            }
            KindClass::Char => write!(self.out, "{}", show_text(value, '\'')),
            _ => write!(self.out, "{}", show_text(value, '"')),
        }
    }

    fn token(&mut self, token: &Token, places: &HashMap<u32, (u32, u32)>) -> io::Result<()> {
        let (text, class) = (readable(token.text()), token.info().class);
        match class {
            KindClass::Integer | KindClass::Double => return self.literal(class, &text),
            KindClass::Char | KindClass::String => return self.literal(class, &unescape(&text)),
            _ => self.constructor(token.kind(), true)?,
        }
        match places.get(&token.range().start).filter(|_| class == KindClass::PositionToken) {
            Some((line, column)) => write!(self.out, " (({line},{column}),{})", show_text(&text, '"'))?,
            None => self.literal(KindClass::String, &text)?,
        }
        self.close()
    }
}

fn show_double(value: f64) -> String {
    let point = |digits: &str| if digits.contains('.') { digits.to_owned() } else { format!("{digits}.0") };
    match scientific(value).split_once('e') {
        None => if value.is_nan() { "NaN" } else { "Infinity" }.into(),
        Some(_) if value == 0.0 || (0.1..1e7).contains(&value) => point(&value.to_string()),
        Some((digits, exponent)) => format!("{}e{exponent}", point(digits)),
    }
}

/// The shortest digits that name a double. Unlike Rust, Haskell never takes a number that is
/// exactly halfway to the next double, which only one from 2^53 on can be.
fn scientific(value: f64) -> String {
    let is_strictly_inside = |text: &String| {
        let (digits, exponent) = text.split_once('e')?;
        let whole: u64 = digits.replace('.', "").parse().ok()?;
        let exponent = exponent.parse::<i32>().ok()? - digits.len().saturating_sub(2) as i32;
        let above = format!("{whole}.{}1e{exponent}", "0".repeat(320));
        let below = format!("{}.{}e{exponent}", whole - 1, "9".repeat(320));
        Some(above.parse() == Ok(value) && below.parse() == Ok(value))
    };
    let shortest = format!("{value:e}");
    if value < 2f64.powi(53) || is_strictly_inside(&shortest) != Some(false) {
        return shortest;
    }
    let mut longer = (0..17).map(|precision| format!("{value:.precision$e}"));
    longer.find(|text| is_strictly_inside(text) == Some(true)).unwrap_or(shortest)
}

fn show_text(text: &str, quote: char) -> String {
    const CONTROLS: &str =
        "NUL SOH STX ETX EOT ENQ ACK a b t n v f r SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US";
    let (mut shown, mut characters) = (String::from(quote), text.chars().peekable());
    while let Some(character) = characters.next() {
        let escape = match character {
            '\\' => "\\".into(),
            _ if character == quote => quote.into(),
            ' '..='~' => {
                shown.push(character);
                continue;
            }
            '\x7F' => "DEL".into(),
            _ => CONTROLS
                .split(' ')
                .nth(character as usize)
                .map_or_else(|| u32::from(character).to_string(), String::from),
        };
        // `\&` keeps an escape from swallowing the next character.
        let swallows =
            |next: &char| (!character.is_ascii() && next.is_ascii_digit()) || (escape == "SO" && *next == 'H');
        shown.extend(["\\", &escape, if characters.peek().is_some_and(swallows) { "\\&" } else { "" }]);
    }
    shown.push(quote);
    shown
}
