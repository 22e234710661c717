//! The workbench's reports as protocol messages, and back. It makes no call.

use parsedb_db::Work;
use parsedb_db::workbench::{Action, Analysis, CategorySets, Finding, Place, PlainRule, Problem, Profile};
use parsedb_db::workbench::{RangeCost, Report, RuleCost, Search, Severity, Transformation};
use parsedb_proto::v1;

use super::{Wire, library_type};
use crate::Error;

impl<T: Wire> Wire for Vec<T> {
    type Message = Vec<T::Message>;

    fn encode(self) -> Self::Message {
        self.into_iter().map(Wire::encode).collect()
    }

    fn decode(messages: Self::Message) -> Result<Self, Error> {
        messages.into_iter().map(Wire::decode).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    type Message = Option<T::Message>;

    fn encode(self) -> Self::Message {
        self.map(Wire::encode)
    }

    fn decode(message: Self::Message) -> Result<Self, Error> {
        message.map(Wire::decode).transpose()
    }
}

library_type!(Report as GrammarReport: omitted; converted findings, search);
library_type!(Finding as Finding: message, input, trees; converted problem, severity, rules; required place);
library_type!(Place as Location: start, end, line, column);
library_type!(Search as AmbiguitySearch: exhaustive_tokens, is_complete, inputs, longest_tokens, steps);
library_type!(Analysis as AnalyzeGrammarResponse: start, useless; converted rules, categories);
library_type!(PlainRule as PlainRule: label, head, body; required place);
library_type!(CategorySets as CategorySets: name, nullable, left_recursive, first, follow; converted actions);
library_type!(Action as TableAction: token, rules);
library_type!(Profile as ProfileTextResponse: bytes, tokens, syntax_errors, refusal, steps, steps_saved, memo_entries,
    fragments, is_peg; converted rules, ranges; required work);
library_type!(RuleCost as RuleCost: name, steps, calls, memo_hits; converted place);
library_type!(RangeCost as RangeCost: end_line, tokens, steps; required place);
library_type!(Work as Work: lexed_bytes, fragments_computed, fragments_reused, repairs_computed);

/// For an enumeration of the library whose variants have the same names on the wire.
macro_rules! same_variants {
    ($name:ident: $($variant:ident),*) => {
        impl Wire for $name {
            type Message = i32;

            fn encode(self) -> i32 {
                match self {
                    $(Self::$variant => v1::$name::$variant.into(),)*
                    _ => v1::$name::Unspecified.into(),
                }
            }

            fn decode(number: i32) -> Result<Self, Error> {
                match v1::$name::try_from(number) {
                    $(Ok(v1::$name::$variant) => Ok(Self::$variant),)*
                    _ => Err(Error::invalid(format!("no {} has the number {number}", stringify!($name)))),
                }
            }
        }
    };
}

same_variants!(Problem: Mistake, Undefined, Unreachable, Unproductive, Cycle, Shadowed, Ambiguity);
same_variants!(Severity: Error, Warning, Note);
same_variants!(Transformation: RemoveUseless, RemoveLeftRecursion, LeftFactor);
