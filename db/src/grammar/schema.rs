//! A grammar's rules as its trees show them: with fields, and without priorities, restrictions or shared parts.
//! No parse depends on them.

use rkyv::{Archive, Deserialize, Serialize};

use super::ast::Name;
use super::{Category, GrammarError, Kind, Label};
use crate::id::id;

const MAX_FIELDS: usize = 4096;

id! {
    /// The name of a child's place in its parent.
    Field(u16)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) enum Item {
    Token(Kind),
    Category(Category),
}

#[derive(Clone, Copy, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub(crate) item: Item,
    pub(crate) field: Option<Field>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct Form {
    pub(crate) head: Category,
    pub(crate) label: Option<Label>,
    /// Where its slots start and end.
    body: [u32; 2],
}

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Schema {
    pub(crate) fields: Vec<String>,
    /// The categories' names without their precedence levels. A generated category has none.
    pub(crate) categories: Vec<String>,
    pub(crate) forms: Vec<Form>,
    slots: Vec<Slot>,
    pub(crate) start: Category,
    /// Each contextual keyword, and the token that it can be read as.
    pub(crate) contextual: Vec<[Kind; 2]>,
    /// The pieces of each split terminal.
    pub(crate) splits: Vec<(String, Vec<Kind>)>,
}

impl Schema {
    pub(crate) fn body(&self, form: &Form) -> &[Slot] {
        &self.slots[form.body[0] as usize..form.body[1] as usize]
    }

    pub(crate) fn field(&self, name: &str) -> Option<Field> {
        self.fields.iter().position(|own| own == name).map(Field::at)
    }

    pub(super) fn declare_field(&mut self, name: &Name) -> Result<Field, GrammarError> {
        if let Some(known) = self.field(&name.text) {
            return Ok(known);
        }
        if self.fields.len() == MAX_FIELDS {
            return Err(GrammarError::new(name.at, format!("a grammar has at most {MAX_FIELDS} fields")));
        }
        self.fields.push(name.text.clone());
        Ok(Field::at(self.fields.len() - 1))
    }

    pub(super) fn add(&mut self, head: Category, label: Option<Label>, body: &[Slot]) {
        let start = self.slots.len() as u32;
        self.slots.extend(body);
        self.forms.push(Form { head, label, body: [start, self.slots.len() as u32] });
    }

    pub(super) fn generate_category(&mut self) -> Category {
        self.categories.push(String::new());
        Category::at(self.categories.len() - 1)
    }
}
