//! A pattern's machine, paired with the kernel that runs it.

use super::Backend;
use super::byte::ByteRoutine;
use super::literal::LiteralRoutine;
use super::literal_searcher::LiteralSearcher;
use super::scan::{Scan, Step};
use super::set::{AnySetRoutine, SetSearcher, SmallSetRoutine};
use super::simd::{Lookup, Simd};
use crate::search::Case;
use crate::search::literals::Literals;

pub(in crate::search) struct Engine {
    /// Made for this kind of machine.
    pub(super) kernel: Kernel,
    machine: Machine,
}

/// It decides what a cursor's state means.
#[expect(
    clippy::large_enum_variant,
    reason = "a box would cost every chunk a load"
)]
pub(in crate::search) enum Machine {
    /// The state is the KMP index.
    One(LiteralSearcher),
    /// The state is a node of the automaton. Every real-time pattern runs here too.
    Set(SetSearcher),
}

impl Engine {
    /// `None` if the CPU cannot run the back end.
    pub(in crate::search) fn new(
        literals: &Literals,
        case: Case,
        real_time: bool,
        backend: Backend,
    ) -> Option<Self> {
        let kernels = backend.kernels()?;
        if literals.count() == 1 && !real_time {
            let kernel = match (literals.get(0).len(), case) {
                (1, Case::Sensitive) => kernels.byte,
                (1, Case::AsciiInsensitive) => kernels.folded_byte,
                (_, Case::Sensitive) => kernels.literal,
                (_, Case::AsciiInsensitive) => kernels.folded_literal,
            };
            let machine = Machine::One(LiteralSearcher::new(literals.get(0), case));
            return Some(Self { kernel, machine });
        }
        let set = SetSearcher::new(literals, case, real_time, kernels.small_set.is_some());
        let kernel = kernels
            .small_set
            .filter(|_| set.is_small())
            .unwrap_or(kernels.any_set);
        Some(Self {
            kernel,
            machine: Machine::Set(set),
        })
    }

    #[inline]
    pub(in crate::search) fn machine(&self) -> &Machine {
        &self.machine
    }
}

/// A way to take a scan's next step, written for any back end.
pub(super) trait Routine<S> {
    fn run(simd: S, scan: &mut Scan<'_, '_>) -> Step;
}

/// A routine compiled for a back end that this CPU has.
#[derive(Clone, Copy)]
pub(super) struct Kernel(unsafe fn(&mut Scan<'_, '_>) -> Step);

impl Kernel {
    fn new<S: Simd, R: Routine<S>>(_proof: S) -> Self {
        Self(S::entry::<R>)
    }

    #[inline]
    pub(super) fn run(self, scan: &mut Scan<'_, '_>) -> Step {
        // SAFETY: `new` was given proof that the CPU has the instructions.
        unsafe { self.0(scan) }
    }
}

/// All the kernels of one back end.
pub(super) struct Kernels {
    byte: Kernel,
    folded_byte: Kernel,
    literal: Kernel,
    folded_literal: Kernel,
    small_set: Option<Kernel>,
    any_set: Kernel,
}

impl Kernels {
    pub(super) fn new<S: Simd>(simd: S) -> Self {
        Self {
            byte: Kernel::new::<S, ByteRoutine<false>>(simd),
            folded_byte: Kernel::new::<S, ByteRoutine<true>>(simd),
            literal: Kernel::new::<S, LiteralRoutine<false>>(simd),
            folded_literal: Kernel::new::<S, LiteralRoutine<true>>(simd),
            small_set: None,
            any_set: Kernel::new::<S, AnySetRoutine>(simd),
        }
    }

    pub(super) fn with_lookup<S: Lookup>(simd: S) -> Self {
        Self {
            small_set: Some(Kernel::new::<S, SmallSetRoutine>(simd)),
            ..Self::new(simd)
        }
    }
}
