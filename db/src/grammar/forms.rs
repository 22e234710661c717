//! Turns the written rules into the forms of a schema.

use super::ast::{Ast, Element, Name, Production};
use super::schema::{Item, Schema, Slot};
use super::{Category, GrammarError, Label};

/// What the names in a rule mean.
pub(super) trait Resolver {
    fn head(&self, production: &Production) -> (Category, Option<Label>);
    /// The items for a terminal, a piece or a category. `within` is the head of the rule, if that has no label.
    fn items(&mut self, leaf: &Element, within: Option<&Name>) -> Result<Vec<Item>, GrammarError>;
}

pub(super) fn add_forms(schema: &mut Schema, ast: &Ast, resolver: &mut dyn Resolver) -> Result<(), GrammarError> {
    let mut builder = Builder { schema, ast, resolver };
    for production in &ast.productions {
        let (head, label) = builder.resolver.head(production);
        let body = builder.sequence(&production.body, label.is_none().then_some(&production.head))?;
        builder.schema.add(head, label, &body);
    }
    Ok(())
}

struct Builder<'b> {
    schema: &'b mut Schema,
    ast: &'b Ast,
    resolver: &'b mut dyn Resolver,
}

impl Builder<'_> {
    fn sequence(&mut self, elements: &[Element], within: Option<&Name>) -> Result<Vec<Slot>, GrammarError> {
        let mut slots = Vec::new();
        for element in elements {
            let unnamed = |category| Slot { item: Item::Category(category), field: None };
            let (bodies, repeats) = match element {
                Element::Terminal(name) | Element::Piece(name) | Element::Category(name) => {
                    let field =
                        self.ast.fields.get(&name.at).map(|field| self.schema.declare_field(field)).transpose()?;
                    slots.extend(self.resolver.items(element, within)?.into_iter().map(|item| Slot { item, field }));
                    continue;
                }
                Element::Choice(choices) => {
                    (choices.iter().map(|choice| self.sequence(choice, within)).collect::<Result<_, _>>()?, false)
                }
                Element::Optional(part) => (vec![self.sequence(part, within)?, Vec::new()], false),
                Element::Repeat(part) => (vec![self.sequence(part, within)?], true),
            };
            let head = self.schema.generate_category();
            // The longer form comes first, so that a repetition takes as many children as it can.
            if repeats {
                self.schema.add(head, None, &[&bodies[0][..], &[unnamed(head)]].concat());
            }
            bodies.iter().for_each(|body| self.schema.add(head, None, body));
            slots.push(unnamed(head));
        }
        Ok(slots)
    }
}
