//! Small id types, so that a symbol is never taken for a token kind or a lexer state.

/// Declares an id that wraps an integer and indexes a table.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident($int:ty)) => {
        $(#[$doc])*
        #[derive(
            Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash,
            rkyv::Archive, rkyv::Serialize, rkyv::Deserialize,
        )]
        pub(crate) struct $name(pub(crate) $int);

        impl $name {
            /// The id of a table's entry. The table's owner keeps it within the id's range.
            #[inline]
            pub(crate) fn at(index: usize) -> Self {
                debug_assert!(<$int>::try_from(index).is_ok());
                Self(index as $int)
            }

            #[inline]
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

pub(crate) use id;
