//! A text's whole tree as two flat arrays. It follows the choices that match, asking the parser
//! which those are, so nothing is built for one that fails.

use super::machine::{MAX_STEPS, Machine};
use super::{ExprId, Op, Overrun, Program, Role, Rule};
use crate::grammar::{Kind, Label};
use crate::lex::Token;

const MAX_ELEMENTS: usize = 16_000_000;

/// Every node but the root has a token that is not trivia at each end.
#[derive(Clone, Copy)]
pub(crate) struct ShapeNode {
    pub(crate) label: Label,
    /// Token indexes.
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// The root is its own parent.
    pub(crate) parent: u32,
}

#[derive(Default)]
pub(crate) struct Shape {
    pub(crate) tokens: Vec<Token>,
    /// In preorder.
    pub(crate) nodes: Vec<ShapeNode>,
}

enum Task {
    /// It matches where the last token ends.
    Read(ExprId),
    EndToken,
    /// With the rule's index, and the numbers of tokens and of children at its start.
    EndNode(u32, [u32; 2]),
}

struct Builder<'a> {
    program: &'a Program,
    text: &'a [u8],
    machine: Machine<'a>,
    /// Its nodes are in postorder until the end.
    shape: Shape,
    at: u32,
    /// The kind of the token that is being read, if one is.
    token: Option<Kind>,
    /// Whether the last token may grow.
    is_open: bool,
    /// How many children the unfinished nodes have, trivia aside.
    children: u32,
    /// The index after the last token that is not trivia.
    solid: u32,
}

impl Program {
    /// The root has what the start rule reads before a part of it fails, and then the rest as an error.
    pub(crate) fn shape(&self, text: &[u8]) -> Result<Shape, Overrun> {
        let machine = Machine::new(self, text)?.quiet(4 * MAX_STEPS);
        let (shape, at, token, is_open, children, solid) = Default::default();
        let mut builder = Builder { program: self, text, machine, shape, at, token, is_open, children, solid };
        builder.push(Kind::SPACE, builder.machine.origin());
        let mut matches = true;
        for &part in self.sequence(&self.rules[0].body) {
            matches = matches && builder.machine.run(part, builder.at)?.is_some();
            if matches {
                builder.read(part)?;
            }
        }
        let is_whole = matches && builder.at as usize == text.len();
        let has_error_node = builder.skip_the_rest()?;
        Ok(builder.finish(if is_whole || has_error_node { self.rules[0].label } else { Label::ERROR }))
    }
}

impl Builder<'_> {
    fn read(&mut self, id: ExprId) -> Result<(), Overrun> {
        let mut tasks = vec![Task::Read(id)];
        while let Some(task) = tasks.pop() {
            self.check_size(tasks.len())?;
            match task {
                Task::Read(id) => self.expand(id, &mut tasks)?,
                Task::EndToken => (self.token, self.is_open) = (None, false),
                Task::EndNode(rule, before) => {
                    let Rule { label, role, .. } = self.program.rules[rule as usize];
                    self.end_node(label, before, if role == Role::Collapse { 2 } else { 1 });
                }
            }
        }
        Ok(())
    }

    fn check_size(&self, unfinished: usize) -> Result<(), Overrun> {
        match self.shape.tokens.len() + self.shape.nodes.len() + unfinished {
            ..=MAX_ELEMENTS => Ok(()),
            _ => Err(Overrun { at: self.at, limit: format!("{MAX_ELEMENTS} nodes and tokens in a tree") }),
        }
    }

    fn end_of(&mut self, id: ExprId) -> Result<u32, Overrun> {
        Ok(self.machine.run(id, self.at)?.unwrap_or(self.at))
    }

    fn expand(&mut self, id: ExprId, tasks: &mut Vec<Task>) -> Result<(), Overrun> {
        let expr = self.program.expr(id);
        match expr.op {
            Op::And | Op::Not(_) => {}
            _ if self.token.is_some() && !expr.may_hold_trivia => {
                let end = self.end_of(id)?;
                self.push(self.token.unwrap_or(expr.kind), end);
            }
            Op::Literal(_) | Op::Class(..) => {
                let end = self.end_of(id)?;
                self.push(expr.kind, end);
                self.is_open = matches!(expr.op, Op::Class(..));
            }
            Op::Sequence => tasks.extend(expr.parts.iter().rev().map(|part| Task::Read(*part))),
            Op::Choice | Op::Star => {
                for &part in &expr.parts {
                    if self.machine.run(part, self.at)?.is_some() {
                        tasks.extend(matches!(expr.op, Op::Star).then_some(Task::Read(id)));
                        tasks.push(Task::Read(part));
                        break;
                    }
                }
            }
            // An empty match can have exponentially many others inside it.
            Op::Call(_) if expr.may_be_empty && self.end_of(id)? == self.at => {}
            Op::Call(index) => {
                let rule = &self.program.rules[index];
                match rule.role {
                    Role::Trivia => return self.end_of(id).map(|end| self.trivia(end)),
                    _ if self.token.is_some() => {}
                    Role::Token => {
                        (self.token, self.is_open) = (Some(rule.kind), false);
                        tasks.push(Task::EndToken);
                    }
                    Role::Node | Role::Collapse => tasks.push(Task::EndNode(index as u32, self.begin_node())),
                }
                tasks.push(Task::Read(rule.body));
            }
        }
        Ok(())
    }

    fn push(&mut self, kind: Kind, end: u32) {
        if end == std::mem::replace(&mut self.at, end) {
            return;
        }
        match self.shape.tokens.last_mut() {
            Some(last) if last.kind == kind && (self.is_open || kind == Kind::SPACE) => last.end = end,
            _ => {
                self.shape.tokens.push(Token { end, kind });
                self.children += u32::from(!kind.is_trivia());
            }
        }
        self.is_open = !kind.is_trivia();
        if self.is_open {
            self.solid = self.shape.tokens.len() as u32;
        }
    }

    /// What lies between the blanks at its ends is a comment.
    fn trivia(&mut self, end: u32) {
        let bytes = &self.text[self.at as usize..end as usize];
        let is_blank = |byte: &&u8| byte.is_ascii_whitespace() || **byte == b'\x0B';
        let first = self.at + bytes.iter().take_while(is_blank).count() as u32;
        let last = first.max(end - bytes.iter().rev().take_while(is_blank).count() as u32);
        for (kind, end) in [(Kind::SPACE, first), (Kind::COMMENT, last), (Kind::SPACE, end)] {
            self.push(kind, end);
        }
    }

    fn begin_node(&mut self) -> [u32; 2] {
        self.is_open = false;
        [self.shape.tokens.len() as u32, self.children]
    }

    /// Makes a node if it has enough children, and says whether it did.
    fn end_node(&mut self, label: Label, [tokens, children]: [u32; 2], enough: u32) -> bool {
        let is_made = self.children - children >= enough;
        if is_made {
            let trivia = self.shape.tokens[tokens as usize..].iter().take_while(|token| token.kind.is_trivia()).count();
            self.shape.nodes.push(ShapeNode { label, start: tokens + trivia as u32, end: self.solid, parent: 0 });
            self.children = children + 1;
        }
        self.is_open = false;
        is_made
    }

    /// Cuts what is left into blanks, words and runs of signs.
    fn skip_the_rest(&mut self) -> Result<bool, Overrun> {
        let class =
            |byte: &u8| (byte.is_ascii_whitespace(), byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii());
        let before = self.begin_node();
        for run in self.text[self.at as usize..].chunk_by(|a, b| class(a) == class(b)) {
            self.check_size(0)?;
            self.push(if run[0].is_ascii_whitespace() { Kind::SPACE } else { Kind::STRAY }, self.at + run.len() as u32);
            self.is_open = false;
        }
        Ok(self.end_node(Label::ERROR, before, 1))
    }

    fn finish(self, root: Label) -> Shape {
        let Self { mut shape, machine, .. } = self;
        drop(machine);
        let Shape { tokens, nodes } = &mut shape;
        nodes.push(ShapeNode { label: root, start: 0, end: tokens.len() as u32, parent: 0 });
        // Of the nodes that start together, the outer one was finished later.
        nodes.reverse();
        nodes.sort_by_key(|node| node.start);
        for index in 1..nodes.len() {
            let mut parent = index - 1;
            while nodes[parent].end <= nodes[index].start {
                parent = nodes[parent].parent as usize;
            }
            nodes[index].parent = parent as u32;
        }
        tokens.shrink_to_fit();
        nodes.shrink_to_fit();
        shape
    }
}
