//! The protocol's kinds of symbol, as far as an editor knows them.

use lsp_types::SymbolKind;
use parsedb_db::query::EntryKind;
use serde_json::{Value, json};

/// A bit for each kind that the editor has announced.
#[derive(Clone, Copy)]
pub(super) struct Kinds(u64);

impl Kinds {
    /// An editor that announces none knows those of the protocol's first version.
    pub(super) fn new(capability: &Value) -> Self {
        let announced = capability["symbolKind"]["valueSet"].as_array().map(|all| all.iter().filter_map(Value::as_u64));
        let numbers: Vec<u64> = announced.map_or_else(|| (1..=18).collect(), Iterator::collect);
        Self(numbers.into_iter().filter(|&number| number < 64).fold(0, |all, number| all | 1 << number))
    }

    pub(super) fn of(self, kind: EntryKind) -> Value {
        let (best, older) = match kind {
            EntryKind::Module => (SymbolKind::MODULE, None),
            EntryKind::Class | EntryKind::Type => (SymbolKind::CLASS, None),
            EntryKind::Interface => (SymbolKind::INTERFACE, None),
            EntryKind::Struct | EntryKind::Union => (SymbolKind::STRUCT, Some(SymbolKind::CLASS)),
            EntryKind::Enum => (SymbolKind::ENUM, None),
            EntryKind::Variant => (SymbolKind::ENUM_MEMBER, Some(SymbolKind::CONSTANT)),
            EntryKind::Function | EntryKind::Prototype | EntryKind::Macro => (SymbolKind::FUNCTION, None),
            EntryKind::Method => (SymbolKind::METHOD, None),
            EntryKind::Constructor => (SymbolKind::CONSTRUCTOR, None),
            EntryKind::Field => (SymbolKind::FIELD, None),
            EntryKind::Key => (SymbolKind::PROPERTY, None),
            EntryKind::Variable => (SymbolKind::VARIABLE, None),
            EntryKind::Constant => (SymbolKind::CONSTANT, None),
            _ => (SymbolKind::OBJECT, None),
        };
        let mut numbers = [Some(best), older, Some(SymbolKind::VARIABLE)]
            .into_iter()
            .flatten()
            .filter_map(|kind| json!(kind).as_u64());
        numbers.find(|number| self.0 >> number & 1 == 1).unwrap_or(self.0.trailing_zeros().clamp(1, 26).into()).into()
    }
}
