//! Searches, matches and node types as protocol messages, and back.

use parsedb_db::search::{Capture, Match, Sought};
use parsedb_db::{LabelType, NodeTypes, TokenType};
use parsedb_proto::v1::{self, sought::By};

use super::{Wire, library_type, missing};
use crate::{Error, Matches};

library_type!(LabelType as LabelType: id, name, category, fields);
library_type!(TokenType as TokenType: id, name, is_literal, is_trivia);
library_type!(NodeTypes as ListNodeTypesResponse: categories, fields; converted labels, tokens);

impl Wire for Sought {
    type Message = v1::Sought;

    fn encode(self) -> v1::Sought {
        let by = match self {
            Self::Pattern(code) => Some(By::Pattern(code)),
            Self::Query(source) => Some(By::Query(source)),
            _ => None,
        };
        v1::Sought { by }
    }

    fn decode(message: v1::Sought) -> Result<Self, Error> {
        Ok(match message.by.ok_or_else(|| missing("sought.by"))? {
            By::Pattern(code) => Self::Pattern(code),
            By::Query(source) => Self::Query(source),
        })
    }
}

impl Matches {
    pub(crate) fn push(&mut self, from: v1::Match) {
        let (to, range) = (self.matches.push_mut(Match::default()), |span: v1::Span| span.start..span.end);
        (to.range, to.pattern) = (range(from.span.unwrap_or_default()), from.pattern);
        for v1::Capture { name, spans } in from.captures {
            let capture = to.captures.push_mut(Capture::default());
            (capture.name, capture.ranges) = (name, spans.into_iter().map(range).collect());
        }
        self.edits.extend(from.replacement.map(|replacement| (to.range.clone(), replacement)));
    }
}
