//! Tokens and fragments laid end to end: the input of `reduce`.

use super::fragment::{Edge, Fragment, Vertex};
use crate::grammar::Kind;

/// A graph whose vertices are boundaries between tokens. If no edge ends at a vertex, a single token
/// leads to it from the vertex before.
#[derive(Default)]
pub(crate) struct Lattice {
    pub(crate) vertices: Vec<Vertex>,
    pub(super) edges: Vec<Edge>,
    tokens: u32,
    pub(super) last: Option<Kind>,
    /// The first `Zero` or `Overflow` that was added.
    pub(super) absorbed: Option<Fragment>,
}

/// A length of a lattice, to go back to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    vertices: usize,
    edges: usize,
    tokens: u32,
    last: Option<Kind>,
}

impl Lattice {
    pub(super) fn mark(&self) -> Mark {
        Mark { vertices: self.vertices.len(), edges: self.edges.len(), tokens: self.tokens, last: self.last }
    }

    /// The mark so many tokens before another. They must have been pushed as tokens, and not be the first.
    pub(super) fn mark_before(&self, mark: Mark, tokens: usize) -> Mark {
        let vertices = mark.vertices - tokens;
        let last = if tokens == 0 { mark.last } else { Some(self.vertices[vertices].before) };
        Mark { vertices, tokens: mark.tokens - tokens as u32, last, ..mark }
    }

    pub(super) fn rollback(&mut self, mark: Mark) {
        self.vertices.truncate(mark.vertices);
        self.edges.truncate(mark.edges);
        (self.tokens, self.last, self.absorbed) = (mark.tokens, mark.last, None);
    }

    pub(crate) fn clear(&mut self) -> &mut Self {
        self.rollback(Mark::default());
        self
    }

    pub(crate) fn push_tokens(&mut self, kinds: &[Kind]) -> &mut Self {
        let (Some(&first), Some(&last)) = (kinds.first(), kinds.last()) else { return self };
        let edges_end = self.edges.len() as u32;
        let vertex = |offset, before, after| Vertex { offset, edges_end, before, after };
        self.vertices.extend(self.last.map(|before| vertex(self.tokens, before, first)));
        self.vertices
            .extend(kinds.windows(2).zip(self.tokens + 1..).map(|(pair, offset)| vertex(offset, pair[0], pair[1])));
        self.tokens += kinds.len() as u32;
        self.last = Some(last);
        self
    }

    pub(crate) fn push(&mut self, fragment: &Fragment) -> &mut Self {
        match fragment {
            Fragment::Empty => {}
            Fragment::Token(kind) => _ = self.push_tokens(&[*kind]),
            Fragment::Zero | Fragment::Overflow => _ = self.absorbed.get_or_insert_with(|| fragment.clone()),
            Fragment::Graph { vertices, edges } => {
                let start = self.tokens;
                self.push_tokens(&[vertices[0].before]);
                let (first_vertex, first_edge) = (self.vertices.len() as u32, self.edges.len() as u32);
                self.edges.extend(edges.iter().map(|edge| Edge { from: first_vertex + edge.from, set: edge.set }));
                let moved = |vertex: &Vertex| Vertex {
                    offset: start + vertex.offset,
                    edges_end: first_edge + vertex.edges_end,
                    ..*vertex
                };
                self.vertices.extend(vertices.iter().map(moved));
                let last = vertices[vertices.len() - 1];
                (self.tokens, self.last) = (start + last.offset + 1, Some(last.after));
            }
        }
        self
    }

    pub(crate) fn tokens(&self) -> u32 {
        self.tokens
    }

    /// Whether neither `Zero` nor `Overflow` was added.
    pub(crate) fn is_live(&self) -> bool {
        self.absorbed.is_none()
    }

    /// The edges that end at a vertex, by increasing start.
    pub(crate) fn edges_into(&self, vertex: usize) -> &[Edge] {
        &self.edges
            [self.vertices[vertex.saturating_sub(1)].edges_end as usize..self.vertices[vertex].edges_end as usize]
    }

    /// The index of the vertex that has this many tokens before it.
    pub(crate) fn vertex_at(&self, offset: u32) -> Option<u32> {
        self.vertices.binary_search_by_key(&offset, |vertex| vertex.offset).ok().map(|index| index as u32)
    }
}
