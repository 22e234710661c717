//! Syntax errors as protocol messages, and back. It makes no call.

use parsedb_db::{Unit, Version};
use parsedb_proto::v1;

use super::Wire;
use crate::diagnostic::diagnostics;
use crate::{Diagnostic, Error, Excerpt, Fix, Related, Span};

/// A version with its diagnostics, whose columns count `unit`.
pub(crate) fn version(version: &Version, unit: Unit) -> v1::Version {
    let diagnostics = diagnostics(version, unit).into_iter().map(Wire::encode).collect();
    v1::Version { hash: version.hash().encode(), bytes: version.text().len(), diagnostics }
}

impl Wire for Diagnostic {
    type Message = v1::Diagnostic;

    fn encode(self) -> v1::Diagnostic {
        let Span { start, end, line, column, end_line, end_column } = self.span;
        v1::Diagnostic {
            range: Some(v1::ByteRange { start, end }),
            line,
            column,
            end_line,
            end_column,
            message: self.message,
            found: self.found,
            expected: self.expected,
            excerpt: Some(self.excerpt.encode()),
            fix: self.fix.map(Wire::encode),
            related: self.related.map(Wire::encode),
        }
    }

    fn decode(error: v1::Diagnostic) -> Result<Self, Error> {
        let v1::Diagnostic { line, column, end_line, end_column, .. } = error;
        let v1::ByteRange { start, end } = error.range.unwrap_or_default();
        Ok(Self {
            span: Span { start, end, line, column, end_line, end_column },
            message: error.message,
            found: error.found,
            expected: error.expected,
            excerpt: Excerpt::required(error.excerpt, "excerpt")?,
            fix: error.fix.map(Wire::decode).transpose()?,
            related: error.related.map(Wire::decode).transpose()?,
        })
    }
}

impl Wire for Fix {
    type Message = v1::Fix;

    fn encode(self) -> v1::Fix {
        v1::Fix { title: self.title, span: Some(self.span.encode()), text: self.text }
    }

    fn decode(v1::Fix { title, span, text }: v1::Fix) -> Result<Self, Error> {
        Ok(Self { title, span: Span::required(span, "span")?, text })
    }
}

impl Wire for Related {
    type Message = v1::Related;

    fn encode(self) -> v1::Related {
        v1::Related { span: Some(self.span.encode()), message: self.message, excerpt: Some(self.excerpt.encode()) }
    }

    fn decode(v1::Related { span, message, excerpt }: v1::Related) -> Result<Self, Error> {
        Ok(Self { span: Span::required(span, "span")?, message, excerpt: Excerpt::required(excerpt, "excerpt")? })
    }
}
