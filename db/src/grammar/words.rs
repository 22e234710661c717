//! The words in which a grammar describes its text to an editor. It knows no editor's protocol.

use rkyv::{Archive, Deserialize, Serialize};

macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $word, "`")] $variant,)*
        }

        impl $name {
            /// Every one of them. Later releases may add more at the end.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its spelling in a grammar.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl From<$name> for Word {
            fn from(word: $name) -> Self {
                Self(word as u8)
            }
        }
    };
}

/// A class or a kind as it is stored, which keeps the storage format out of the public types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) struct Word(u8);

impl Word {
    /// The word itself, given all the words of its type.
    pub(crate) fn among<T: Copy>(self, all: &[T]) -> T {
        all[usize::from(self.0)]
    }
}

words! {
    /// What an entry of the outline declares.
    EntryKind {
        Item = "item",
        Module = "module",
        Class = "class",
        Interface = "interface",
        Implementation = "implementation",
        Struct = "struct",
        Union = "union",
        Enum = "enum",
        Variant = "variant",
        Type = "type",
        Function = "function",
        Prototype = "prototype",
        Method = "method",
        Constructor = "constructor",
        Macro = "macro",
        Field = "field",
        Key = "key",
        Variable = "variable",
        Constant = "constant",
    }
}

words! {
    /// How a token is highlighted. The spellings are the Language Server Protocol's token types.
    Class {
        Namespace = "namespace",
        Type = "type",
        Class = "class",
        Enum = "enum",
        Interface = "interface",
        Struct = "struct",
        TypeParameter = "typeParameter",
        Parameter = "parameter",
        Variable = "variable",
        Property = "property",
        EnumMember = "enumMember",
        Event = "event",
        Function = "function",
        Method = "method",
        Macro = "macro",
        Keyword = "keyword",
        Modifier = "modifier",
        Comment = "comment",
        String = "string",
        Number = "number",
        Regexp = "regexp",
        Operator = "operator",
        Decorator = "decorator",
        Label = "label",
    }
}
