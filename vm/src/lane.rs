//! Lets each instruction jump straight to the next, without a computed `goto`.
//!
//! LLVM copies a loop's dispatch to the end of each block that leads to it, but only if there are
//! at most 16 of those. So the instructions go back by way of a few lanes. The dispatch is copied
//! to each lane, and from there to its instructions. This affects only the speed.

#[derive(Clone, Copy)]
pub enum Lane {
    Arithmetic,
    Jump,
    Taken,
    NotTaken,
    Load,
    Allocation,
    Call,
    Return,
    Other,
}

impl Lane {
    /// Does nothing, in a block of the lane's own that the optimiser cannot remove.
    #[inline(always)]
    pub fn pass(self) {
        macro_rules! blocks {
            ($($lane:ident),*) => {
                match self {
                    // SAFETY: it is only a comment.
                    $(Lane::$lane => unsafe {
                        std::arch::asm!(
                            concat!("/* ", stringify!($lane), " */"),
                            options(nomem, nostack, preserves_flags),
                        )
                    },)*
                }
            };
        }
        blocks!(
            Arithmetic, Jump, Taken, NotTaken, Load, Allocation, Call, Return, Other
        )
    }
}
