//! The failure function generalised to a set of literals: an Aho-Corasick automaton.
//!
//! Where KMP's index names a prefix of the literal, a state names a prefix of some literal: a node
//! of their trie. Nodes are numbered breadth first, so the children of each are consecutive and
//! the shallow ones, where a search spends its time, come first and get a full transition row.
//!
//! Matches are shared through a linked list rather than copied into each node, which keeps
//! building linear even when literals are suffixes or duplicates of each other.

use alloc::collections::VecDeque;
use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::transitions::{Transition, Transitions, View};
use crate::search::case::Case;
use crate::search::cursor::{Cursor, Mode, NO_LITERAL, ROOT};
use crate::search::found::Match;
use crate::search::literals::Literals;

/// Transitions kept in full rows: 4 MiB. Text seldom leads past the states that they cover.
const ROW_BUDGET: usize = 1 << 20;

/// With more states and literals than this, text soon leaves any rows that a cache could hold. Then
/// only the first few levels get them, from a quarter of the budget.
const HUGE: usize = 1 << 17;

/// Which states get a full transition row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rows {
    /// As many as fit [`ROW_BUDGET`]. The others follow failure links.
    Shallow,
    /// All, so that every byte takes exactly one step.
    All,
}

/// What the search loop reads at each step.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    /// The length of the prefix, [`Node::FOLLOW`] and [`Node::HOLDS_MATCH`].
    depth: u32,
    /// The first literal that ends here: longest first, then by index.
    pub(crate) output: u32,
}

impl Node {
    /// No literal is long enough to need these bits.
    const FOLLOW: u32 = 1 << 31;
    const HOLDS_MATCH: u32 = 1 << 30;

    /// The length of the prefix.
    #[inline]
    pub(crate) fn depth(self) -> u32 {
        self.depth & !(Self::FOLLOW | Self::HOLDS_MATCH)
    }

    /// Whether a literal occurs anywhere in the prefix.
    pub(super) fn holds_match(self) -> bool {
        self.depth & Self::HOLDS_MATCH != 0
    }

    /// Whether a prefix that can still grow holds a whole literal. The prefilter has then nothing
    /// more to say of it, so the automaton must go on.
    #[inline]
    pub(super) fn must_be_followed(self) -> bool {
        self.depth & Self::FOLLOW != 0
    }
}

/// What reporting a literal takes.
#[derive(Clone, Copy)]
struct Output {
    len: u32,
    /// The next literal that ends wherever this one does.
    next: u32,
}

pub(crate) struct Automaton {
    nodes: Vec<Node>,
    /// The children of state `s` are the states `first_child[s]..first_child[s + 1]`.
    first_child: Vec<u32>,
    /// The folded byte that leads to each state from its parent. Siblings ascend.
    labels: Vec<u8>,
    /// For each state, the longest proper suffix of its prefix that is a state too.
    failure: Vec<u32>,
    /// One for each literal.
    outputs: Vec<Output>,
    /// For the first few depths, how many states are no deeper.
    level_ends: [u32; 4],
    table: Transitions,
    case: Case,
    has_shared_ends: bool,
}

impl Automaton {
    pub(crate) fn new(literals: &Literals, case: Case, rows: Rows) -> Self {
        let classes = byte_classes(literals, case);
        let mut automaton = Self {
            nodes: Vec::new(),
            first_child: Vec::new(),
            labels: Vec::new(),
            failure: Vec::new(),
            outputs: Vec::from_iter(literals.iter().map(|literal| Output {
                len: literal.len() as u32,
                next: NO_LITERAL,
            })),
            level_ends: [0; _],
            table: Transitions::new(&classes, 0, 0),
            case,
            has_shared_ends: false,
        };
        automaton.grow_trie(literals);
        automaton.level_ends = core::array::from_fn(|depth| {
            (automaton.nodes).partition_point(|node| node.depth() as usize <= depth) as u32
        });
        let budget = match rows {
            Rows::Shallow if automaton.state_count() + literals.count() > HUGE => ROW_BUDGET / 4,
            Rows::Shallow => ROW_BUDGET,
            Rows::All => usize::MAX,
        };
        automaton.table = Transitions::new(&classes, automaton.state_count(), budget);
        automaton.link_failures();
        automaton.has_shared_ends =
            (automaton.outputs.iter()).any(|output| output.next != NO_LITERAL);
        automaton
    }

    /// Builds the trie a level at a time, by splitting each node's literals on their next byte.
    fn grow_trie(&mut self, literals: &Literals) {
        let case = self.case;
        // Each literal with its next byte, which is looked up once for each level.
        let mut order = Vec::from_iter((0..literals.count() as u32).map(|literal| (literal, None)));
        let next_byte = |literal: u32, depth: u32| {
            let byte = literals.get(literal as usize).get(depth as usize)?;
            Some(case.fold(*byte))
        };
        let mut queue = VecDeque::from([(0..order.len() as u32, 0)]);
        self.labels.push(0);
        while let Some((members, depth)) = queue.pop_front() {
            let mut group_start = members.start;
            let members = &mut order[members.start as usize..members.end as usize];
            for (literal, byte) in &mut *members {
                *byte = next_byte(*literal, depth);
            }
            // Stable, so duplicates stay in order of index. With few distinct keys it is linear.
            members.sort_by_key(|&(_, byte)| byte);

            let mut output = NO_LITERAL;
            self.first_child.push(self.labels.len() as u32);
            for group in members.chunk_by(|a, b| a.1 == b.1) {
                let group_end = group_start + group.len() as u32;
                if let Some(byte) = group[0].1 {
                    self.labels.push(byte);
                    queue.push_back((group_start..group_end, depth + 1));
                } else {
                    for &(literal, _) in group.iter().rev() {
                        self.outputs[literal as usize].next = output;
                        output = literal;
                    }
                }
                group_start = group_end;
            }
            self.nodes.push(Node { depth, output });
        }
        self.first_child.push(self.labels.len() as u32);
        self.nodes.shrink_to_fit();
        self.first_child.shrink_to_fit();
        self.labels.shrink_to_fit();
    }

    /// Fills in failure links, inherited outputs, flags and rows. Each needs only shallower states.
    fn link_failures(&mut self) {
        self.failure = vec![ROOT; self.nodes.len()];
        for state in 0..self.nodes.len() {
            let failure = self.failure[state];
            let has_row = state < self.table.rows();
            if has_row {
                self.table.copy_row(failure as usize, state);
            }
            for child in self.children(state as u32) {
                let byte = self.labels[child];
                if state > 0 {
                    self.failure[child] = self.step(failure, byte);
                    self.inherit_outputs(child);
                }
                self.flag(child, state);
                if has_row {
                    self.table.set(state, byte, self.arrival_in(child));
                }
            }
        }
    }

    /// Appends the literals that end at the failure state to those that end at `state`.
    fn inherit_outputs(&mut self, state: usize) {
        let inherited = self.node(self.failure[state]).output;
        match self.outputs(state as u32).last() {
            Some(last) => self.outputs[last as usize].next = inherited,
            None => self.nodes[state].output = inherited,
        }
    }

    /// Sets the flags of a node whose parent and failure state have theirs.
    fn flag(&mut self, state: usize, parent: usize) {
        let holds_match =
            self.nodes[parent].holds_match() || self.nodes[state].output != NO_LITERAL;
        if !holds_match {
            return;
        }
        let follow = !self.children(state as u32).is_empty()
            || self.node(self.failure[state]).must_be_followed();
        self.nodes[state].depth |= Node::HOLDS_MATCH | if follow { Node::FOLLOW } else { 0 };
    }

    /// Whether several literals can end on one byte.
    pub(super) fn has_shared_ends(&self) -> bool {
        self.has_shared_ends
    }

    /// Whether the table has a row for every state.
    #[inline(always)]
    pub(super) fn is_all_in_table(&self) -> bool {
        self.table.rows() == self.nodes.len()
    }

    /// Whether the state's prefix has at most `DEPTH` bytes. It reads nothing that may be out of cache.
    #[inline(always)]
    pub(super) fn is_within<const DEPTH: usize>(&self, state: u32) -> bool {
        state < self.level_ends[DEPTH]
    }

    pub(super) fn state_count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn failure(&self, state: u32) -> u32 {
        self.failure[state as usize]
    }

    /// The state after one more byte.
    #[inline]
    pub(super) fn step(&self, state: u32, byte: u8) -> u32 {
        self.transition(state, byte).state()
    }

    #[inline(always)]
    pub(super) fn transition(&self, state: u32, byte: u8) -> Transition {
        match self.table().get(state, byte) {
            Some(next) => next,
            None => self.transition_from_deep(state, byte),
        }
    }

    #[inline(always)]
    pub(super) fn table(&self) -> View<'_> {
        self.table.view()
    }

    /// KMP's step over the trie, from a state with no row. The root always has one.
    #[cold]
    #[inline(never)]
    pub(super) fn transition_from_deep(&self, mut state: u32, byte: u8) -> Transition {
        let label = self.case.fold(byte);
        loop {
            let children = self.children(state);
            if let Ok(nth) = self.labels[children.clone()].binary_search(&label) {
                return self.arrival_in(children.start + nth);
            }
            state = self.failure[state as usize];
            if let Some(next) = self.table().get(state, byte) {
                return next;
            }
        }
    }

    fn arrival_in(&self, state: usize) -> Transition {
        Transition::new(state as u32, self.nodes[state].output != NO_LITERAL)
    }

    pub(super) fn children(&self, state: u32) -> Range<usize> {
        let state = state as usize;
        self.first_child[state] as usize..self.first_child[state + 1] as usize
    }

    #[inline]
    pub(crate) fn node(&self, state: u32) -> Node {
        self.nodes[state as usize]
    }

    /// The match of `literal` that ends at the cursor, which then owes the next that ends there.
    #[inline(always)]
    pub(super) fn report(&self, literal: u32, cursor: &mut Cursor) -> Match {
        let (found, next) = self.output(literal, cursor.position);
        cursor.owed = if cursor.mode == Mode::Overlapping {
            next
        } else {
            NO_LITERAL
        };
        found
    }

    /// The match of `literal` that ends at `end`, and the next literal that ends there too.
    #[inline(always)]
    pub(super) fn output(&self, literal: u32, end: u64) -> (Match, u32) {
        let Output { len, next } = self.outputs[literal as usize];
        (Match::new(end, len, literal), next)
    }

    /// The literals that end at `state`, in the order they are reported.
    pub(crate) fn outputs(&self, state: u32) -> impl Iterator<Item = u32> {
        let listed = |literal| (literal != NO_LITERAL).then_some(literal);
        core::iter::successors(listed(self.node(state).output), move |&literal| {
            listed(self.outputs[literal as usize].next)
        })
    }

    /// The state of the longest suffix of the state's prefix that can still grow.
    pub(crate) fn growing(&self, mut state: u32) -> u32 {
        while state != ROOT && self.children(state).is_empty() {
            state = self.failure[state as usize];
        }
        state
    }

    /// The length of that suffix.
    pub(crate) fn pending(&self, state: u32) -> usize {
        self.node(self.growing(state)).depth() as usize
    }

    /// The state after only the last `len` bytes of the state's prefix.
    pub(crate) fn shortened(&self, mut state: u32, len: u64) -> u32 {
        while u64::from(self.node(state).depth()) > len {
            state = self.failure[state as usize];
        }
        state
    }

    /// A literal that begins with the state's prefix.
    pub(crate) fn literal_through(&self, mut state: u32) -> u32 {
        while let Some(child) = self.children(state).next() {
            state = child as u32;
        }
        self.node(state).output
    }

    /// The states after each byte of `text`, from the root.
    pub(crate) fn path(&self, text: &[u8]) -> impl Iterator<Item = u32> {
        text.iter().scan(ROOT, |state, &byte| {
            *state = self.step(*state, byte);
            Some(*state)
        })
    }
}

/// Gives each byte that occurs in a literal a class of its own, and all others one more. Bytes of
/// one class share a column of the table.
fn byte_classes(literals: &Literals, case: Case) -> [u8; 256] {
    let mut used = [false; 256];
    for &byte in literals.iter().flatten() {
        used[usize::from(case.fold(byte))] = true;
    }
    core::array::from_fn(|byte| {
        let byte = usize::from(case.fold(byte as u8));
        let before = if used[byte] { &used[..byte] } else { &used };
        before.iter().filter(|&&used| used).count() as u8
    })
}
