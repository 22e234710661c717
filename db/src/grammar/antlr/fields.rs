//! Turns parser rules, as they are written, into the forms of a schema. Their element labels are its fields.

use foldhash::HashMap;

use super::ast::{Alternative, Atom, Element, Repeat};
use super::gather::Grammar;
use super::parser::{END, Lowering};
use crate::grammar::ast::Name;
use crate::grammar::parse::Parsed;
use crate::grammar::schema::Slot;
use crate::grammar::{Category, Item, Schema};

pub(super) fn schema<'g>(grammar: &'g Grammar, lowering: &mut Lowering<'g>) -> Parsed<Schema> {
    let mut schema = Schema::default();
    (schema.categories, schema.start) = (lowering.out.categories.clone(), lowering.out.start);
    schema.add(lowering.end, Some(END), &[]);
    let mut builder = Builder { schema, lowering, sets: HashMap::default() };
    for (rule, head) in grammar.parser.iter().zip((0..).map(Category)) {
        for alternative in &rule.alternatives {
            if let Some(body) = builder.sequence(alternative, None)? {
                builder.schema.add(head, Some(builder.lowering.label(rule, head, alternative)), &body);
            }
        }
    }
    Ok(builder.schema)
}

struct Builder<'b, 'g> {
    schema: Schema,
    lowering: &'b mut Lowering<'g>,
    /// The categories of `.` and `~`.
    sets: HashMap<Vec<Item>, Category>,
}

impl Builder<'_, '_> {
    /// `None` if a predicate rules it out. `outer` is the label of the block around it.
    fn sequence(&mut self, alternative: &Alternative, outer: Option<&Name>) -> Parsed<Option<Vec<Slot>>> {
        if !self.lowering.is_live(alternative) {
            return Ok(None);
        }
        let mut slots = Vec::new();
        for Element { at, field, atom, repeat } in alternative.solid() {
            let (name, mut bodies) = (field.as_ref().or(outer), Vec::new());
            if let Atom::Block(alternatives) = atom {
                for inner in alternatives {
                    bodies.extend(self.sequence(inner, name)?);
                }
            } else {
                let field = name.map(|name| self.schema.declare_field(name)).transpose()?;
                bodies.push(vec![Slot { item: self.leaf(atom, *at)?, field }]);
            }
            if let Some(Repeat { is_optional, is_many, .. }) = *repeat {
                if is_many {
                    let (element, head) = (self.choice(bodies), self.schema.generate_category());
                    let more = Slot { item: Item::Category(head), field: None };
                    // The longer form comes first, so that a repetition takes as many children as it can.
                    self.schema.add(head, None, &[&element[..], &[more]].concat());
                    self.schema.add(head, None, &element);
                    bodies = vec![vec![more]];
                }
                bodies.extend(is_optional.then(Vec::new));
            }
            slots.extend(self.choice(bodies));
        }
        Ok(Some(slots))
    }

    fn leaf(&mut self, atom: &Atom, at: usize) -> Parsed<Item> {
        let (items, schema) = (self.lowering.leaves(atom, at)?, &mut self.schema);
        if let [only] = items[..] {
            return Ok(only);
        }
        Ok(Item::Category(*self.sets.entry(items).or_insert_with_key(|items| {
            let head = schema.generate_category();
            items.iter().for_each(|&item| schema.add(head, None, &[Slot { item, field: None }]));
            head
        })))
    }

    fn choice(&mut self, mut bodies: Vec<Vec<Slot>>) -> Vec<Slot> {
        if bodies.len() == 1 {
            return bodies.remove(0);
        }
        let head = self.schema.generate_category();
        bodies.iter().for_each(|body| self.schema.add(head, None, body));
        vec![Slot { item: Item::Category(head), field: None }]
    }
}
