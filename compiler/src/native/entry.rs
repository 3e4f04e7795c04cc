//! The way into native code, and its one way out to the runtime.
//!
//! Native code runs on the runtime's stack. For a service it leaves a request in the context and
//! calls a trampoline that preserves every register. To stop, the trampoline drops that whole
//! stack at once; the service has returned by then, so no destructor is skipped.

use std::arch::naked_asm;
use std::mem::offset_of;

use memmap2::Mmap;
use pcf_runtime::integer::{self, Operator};
use pcf_runtime::word::{self, Word};
use pcf_runtime::{Context, Engine, Frames, Runtime, Safepoints, Stop, header};

/// What native code may ask for. The rest of a request, above its low byte, is a number.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Request {
    /// So many bytes.
    Collect,
    /// The slot in the first operand.
    Remember,
    Refuel,
    /// This operator on the operands. The result replaces the first.
    Arithmetic,
    /// The first operand becomes -1, 0 or 1.
    Compare,
    /// At this site.
    Fault,
    /// The first operand is the thunk.
    BlackHole,
    Overflow,
    Stack,
}

impl Request {
    pub fn with(self, number: usize) -> i64 {
        (number << 8 | self as usize) as i64
    }
}

/// No call is shorter than two bytes, and no two return addresses are closer than this.
const RETURN_SPACING: usize = 2;

pub struct Loaded {
    code: Mmap,
    entries: Vec<u32>,
    safepoints: Safepoints,
    /// By return address: the safepoint, and how far below the frame pointer the slots begin.
    returns: Vec<[u32; 2]>,
}

impl Loaded {
    pub fn new(
        code: Mmap,
        entries: Vec<u32>,
        safepoints: Safepoints,
        calls: &[[u32; 3]],
    ) -> Loaded {
        let mut returns = vec![[0; 2]; code.len() / RETURN_SPACING + 1];
        for &[address, safepoint, slots] in calls {
            returns[address as usize / RETURN_SPACING] = [safepoint, slots];
        }
        Loaded {
            code,
            entries,
            safepoints,
            returns,
        }
    }

    fn address(&self, entry: usize) -> usize {
        self.code.as_ptr() as usize + self.entries[entry] as usize
    }
}

/// What the services work with.
struct Host<'a, 'data> {
    loaded: &'a Loaded,
    runtime: &'a mut Runtime<'data>,
    stop: Option<Stop>,
}

impl Engine for Loaded {
    unsafe fn install(&self, runtime: &mut Runtime<'_>) {
        // SAFETY: the data has as many entries as the code, and nothing runs yet.
        unsafe {
            runtime.set_entries((0..self.entries.len()).map(|entry| self.address(entry)));
            (*runtime.context()).service = trampoline as *const () as usize;
            (*runtime.context()).stack_limit = runtime.stack().end - runtime.stack_bytes();
        }
    }

    unsafe fn enter(&self, runtime: &mut Runtime<'_>, thunk: Word) -> Result<Word, Stop> {
        let (context, stack) = (runtime.context(), runtime.stack().end);
        let mut host = Host {
            loaded: self,
            runtime,
            stop: None,
        };
        // SAFETY: the thunk is live and has code, and `host` outlives the run.
        let value = unsafe {
            (*context).host = &raw mut host as usize;
            enter(
                thunk,
                self.address(header::entry(*word::object(thunk))),
                context,
                stack,
            )
        };
        host.stop.map_or(Ok(value), Err)
    }
}

/// Calls `code(thunk)` on the other stack. A null frame pointer marks its bottom.
#[unsafe(naked)]
unsafe extern "sysv64" fn enter(
    thunk: Word,
    code: usize,
    context: *mut Context,
    stack: usize,
) -> Word {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov r15, rdx",
        "mov [r15 + {host_stack}], rsp",
        "mov rsp, rcx",
        "xor ebp, ebp",
        "call rsi",
        "jmp {leave}",
        host_stack = const offset_of!(Context, host_stack),
        leave = sym leave,
    )
}

/// Returns from [`enter`], from any depth.
#[unsafe(naked)]
unsafe extern "sysv64" fn leave() {
    naked_asm!(
        "mov rsp, [r15 + {host_stack}]",
        "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
        host_stack = const offset_of!(Context, host_stack),
    )
}

/// Native code uses no vector registers, so those need no saving.
#[unsafe(naked)]
unsafe extern "sysv64" fn trampoline() {
    naked_asm!(
        "push rax; push rcx; push rdx; push rsi; push rdi; push r8; push r9; push r10; push r11",
        "mov rdi, r15",
        "mov rsi, rbp",
        "mov rdx, [rsp + 72]",
        "call {service}",
        "test al, al",
        "jnz {leave}",
        "pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi; pop rdx; pop rcx; pop rax",
        "ret",
        service = sym service,
        leave = sym leave,
    )
}

/// Tells whether the run must stop.
unsafe extern "sysv64" fn service(context: *mut Context, frame: usize, address: usize) -> bool {
    // SAFETY: `enter` left its host in the context, and the code that waits for us keeps to the
    // meanings of the requests. It has stored its roots before any that may collect.
    unsafe {
        let Host {
            loaded,
            runtime,
            stop,
        } = &mut *((*context).host as *mut Host<'_, '_>);
        let stack = Stack {
            loaded,
            frame,
            address,
            bottom: runtime.stack().end,
        };
        let (number, [first, second]) = ((*context).request as usize >> 8, (*context).operands);
        let answer = |word| (*context).operands[0] = word;
        let done = match std::mem::transmute::<u8, Request>((*context).request as u8) {
            Request::Collect => runtime.collect(number, &stack),
            Request::Remember => {
                runtime.remember(first as *mut Word);
                Ok(())
            }
            Request::Refuel => runtime.refuel(),
            Request::Arithmetic => runtime
                .arithmetic(Operator::ALL[number], first, second, &stack)
                .map(answer),
            Request::Compare => {
                answer(integer::compare(first, second) as i64 as Word);
                Ok(())
            }
            Request::Fault => Err(Stop::Fault(number as u32)),
            Request::BlackHole => Err(Stop::Fault(header::site(*word::object(first)))),
            Request::Overflow => Err(Stop::Overflow),
            Request::Stack => Err(Stop::Stack),
        };
        *stop = done.err();
        stop.is_some()
    }
}

/// The chain of frames, from the one that asked for a service.
struct Stack<'a> {
    loaded: &'a Loaded,
    frame: usize,
    address: usize,
    bottom: usize,
}

// SAFETY: every call that may collect has a safepoint, and has stored the roots that it lists.
unsafe impl Frames for Stack<'_> {
    fn visit(&self, mut root: impl FnMut(*mut Word)) -> u64 {
        let Loaded {
            code,
            safepoints,
            returns,
            ..
        } = self.loaded;
        let (mut frame, mut address, mut globals) = (self.frame, self.address, 0);
        while frame != 0 {
            let [safepoint, slots] = returns[(address - code.as_ptr() as usize) / RETURN_SPACING];
            globals |=
                safepoints.visit(safepoint, (frame - slots as usize) as *mut Word, &mut root);
            // SAFETY: a frame pointer points to the caller's, which the return address follows.
            [frame, address] = unsafe { *(frame as *const [usize; 2]) };
        }
        globals
    }

    fn bytes(&self) -> usize {
        self.bottom - self.frame
    }
}
