//! What a grammar's trees can hold.

use std::collections::BTreeSet;

use super::grammar::Grammar;
use crate::grammar::{Kind, KindClass, Label};

/// The names in a grammar's trees, for writing queries and tools.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeTypes {
    /// In the order of the grammar.
    pub labels: Vec<LabelType>,
    /// Without precedence levels, in alphabetical order.
    pub categories: Vec<String>,
    /// Trivia included.
    pub tokens: Vec<TokenType>,
    /// In alphabetical order.
    pub fields: Vec<String>,
}

/// A label of nodes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LabelType {
    /// Its [`kind_id`](crate::Element::kind_id).
    pub id: u32,
    /// The label.
    pub name: String,
    /// The category of its rules.
    pub category: String,
    /// The fields that its children can have, in alphabetical order.
    pub fields: Vec<String>,
}

/// A kind of token.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TokenType {
    /// Its [`kind_id`](crate::Element::kind_id).
    pub id: u32,
    /// Its name, or the spelling of a keyword or symbol.
    pub name: String,
    /// Whether it is a keyword or symbol.
    pub is_literal: bool,
    /// Whether rules do not see it.
    pub is_trivia: bool,
}

impl Grammar {
    /// Its labels, categories, kinds of token and fields.
    pub fn node_types(&self) -> NodeTypes {
        let vocabulary = &self.compiled.vocabulary;
        let (types, schema) = (vocabulary.types(), &vocabulary.schema);
        let labels = (0..vocabulary.labels.len()).map(Label::at).filter(|&label| vocabulary.is_listed(label));
        let labels = Vec::from_iter(labels.map(|label| LabelType {
            id: types.of_label(label) as u32,
            name: vocabulary.labels[label.index()].name.clone(),
            category: vocabulary.labels[label.index()].category.clone(),
            fields: sorted(vocabulary.shape(label).fields().map(|field| &schema.fields[field.index()])),
        }));
        let kinds = vocabulary.kinds.iter().enumerate().filter(|&(id, _)| vocabulary.is_shown(Kind::at(id)));
        let tokens = kinds.map(|(id, info)| TokenType {
            id: id as u32,
            name: info.name.clone(),
            is_literal: info.class == KindClass::Literal,
            is_trivia: Kind::at(id).is_trivia(),
        });
        NodeTypes {
            labels,
            categories: sorted(schema.categories.iter().filter(|name| !name.is_empty())),
            tokens: tokens.collect(),
            fields: sorted(schema.fields.iter()),
        }
    }
}

fn sorted<'n>(names: impl Iterator<Item = &'n String>) -> Vec<String> {
    BTreeSet::from_iter(names).into_iter().cloned().collect()
}
