//! What a sequence of tokens can be, in any context.

use rkyv::{Archive, Deserialize, Serialize};

use super::bits;
use super::memo::Memo;
use super::rules::Symbol;
use super::sets::SetId;
use crate::grammar::Kind;
use crate::prefetch::prefetch;

/// A boundary between two tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct Vertex {
    /// How many tokens come before it.
    pub(crate) offset: u32,
    /// Where the edges that end here stop in the list of edges.
    pub(super) edges_end: u32,
    pub(crate) before: Kind,
    pub(crate) after: Kind,
}

/// Symbols that cover the tokens from a vertex, given by index, to the vertex that has the edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub(crate) from: u32,
    pub(crate) set: SetId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fragment {
    /// No tokens: the identity.
    Empty,
    Token(Kind),
    /// The items that are maximal in some sentence with these tokens in it. The first and the last
    /// token are in no item, so every item has been checked against both its neighbours.
    Graph {
        vertices: Box<[Vertex]>,
        edges: Box<[Edge]>,
    },
    /// No sentence has these tokens in it. Joining it to anything gives itself.
    Zero,
    /// Finding out would take more work than is allowed. Joining it to anything gives itself.
    Overflow,
}

/// A fragment as it is stored, with sets spelled out.
#[derive(Archive, Serialize, Deserialize)]
pub(crate) enum FragmentRecord {
    Empty,
    Token(Kind),
    /// Each edge is its start and its number of `symbols`.
    Graph {
        vertices: Vec<Vertex>,
        edges: Vec<(u32, u16)>,
        symbols: Vec<Symbol>,
    },
    Zero,
    Overflow,
}

impl Fragment {
    /// Whether some sentence is known to have the tokens in it.
    pub(crate) fn is_live(&self) -> bool {
        !matches!(self, Self::Zero | Self::Overflow)
    }

    pub(crate) fn vertices(&self) -> usize {
        if let Self::Graph { vertices, .. } = self { vertices.len() } else { 0 }
    }

    pub(crate) fn prefetch(&self) {
        if let Self::Graph { vertices, edges } = self {
            prefetch(&vertices[..]);
            prefetch(&edges[..]);
        }
    }

    /// The graph without its token offsets. It holds set ids, so only this process can compare it.
    pub(crate) fn shape(&self) -> Vec<u32> {
        let pair = |a: Kind, b: Kind| u32::from(a.0) << 16 | u32::from(b.0);
        match self {
            Self::Graph { vertices, edges } => {
                let ends = vertices.iter().flat_map(|vertex| [vertex.edges_end, pair(vertex.before, vertex.after)]);
                [vertices.len() as u32]
                    .into_iter()
                    .chain(ends)
                    .chain(edges.iter().flat_map(|edge| [edge.from, edge.set.0]))
                    .collect()
            }
            Self::Token(kind) => vec![0, 0, kind.0.into()],
            Self::Empty => vec![0, 1],
            Self::Zero => vec![0, 2],
            Self::Overflow => vec![0, 3],
        }
    }

    /// The memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Graph { vertices, edges } => size_of_val(&**vertices) + size_of_val(&**edges),
                _ => 0,
            }
    }

    pub(crate) fn record(&self, memo: &Memo) -> FragmentRecord {
        match self {
            Self::Empty => FragmentRecord::Empty,
            Self::Token(kind) => FragmentRecord::Token(*kind),
            Self::Zero => FragmentRecord::Zero,
            Self::Overflow => FragmentRecord::Overflow,
            Self::Graph { vertices, edges } => memo.with_algebra(|algebra| {
                let mut symbols = Vec::with_capacity(edges.len() * 2);
                let spell = |edge: &Edge| {
                    let start = symbols.len();
                    symbols.extend(bits::symbols(algebra.get(edge.set)));
                    (edge.from, (symbols.len() - start) as u16)
                };
                let edges = edges.iter().map(spell).collect();
                FragmentRecord::Graph { vertices: vertices.to_vec(), edges, symbols }
            }),
        }
    }

    pub(crate) fn from_record(record: FragmentRecord, memo: &Memo) -> Self {
        match record {
            FragmentRecord::Empty => Self::Empty,
            FragmentRecord::Token(kind) => Self::Token(kind),
            FragmentRecord::Zero => Self::Zero,
            FragmentRecord::Overflow => Self::Overflow,
            FragmentRecord::Graph { vertices, edges, symbols } => memo.with_algebra(|algebra| {
                let mut symbols = symbols.into_iter();
                let intern =
                    |(from, count): (u32, u16)| Edge { from, set: algebra.set_of(symbols.by_ref().take(count.into())) };
                Self::Graph { vertices: vertices.into(), edges: edges.into_iter().map(intern).collect() }
            }),
        }
    }
}
