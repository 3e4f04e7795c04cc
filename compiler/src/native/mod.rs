//! From a closed program to x86-64 code, through Cranelift.
//!
//! One register is pinned to the context. Between calls variables are in registers. Across a call
//! they are in their slots, where the collector finds them by the return address. They are stored
//! only on the paths that call, so a path that does not pays nothing.

mod arithmetic;
mod choice;
mod control;
mod emitter;
mod entry;
mod image;
mod statement;

use std::fmt::Write;

use cranelift_codegen::Context;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::ExternalName;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, FinalizedRelocTarget};
use pcf_syntax::Diagnostic;

use crate::close::Closed;
pub use image::Image;

pub const IS_PRESENT: bool = true;

const FUNCTION_ALIGNMENT: usize = 32;
/// An instruction that traps.
const PADDING: u8 = 0xcc;

pub fn generate(closed: &Closed) -> Image {
    let (target, mut context) = (target(), Context::new());
    let mut image = Image::default();
    let mut starts = vec![0; closed.program.functions.len()];
    let mut calls = Vec::new();
    for (id, frame) in &closed.functions {
        context.clear();
        emitter::translate(&mut context.func, closed, *id, frame, &mut image.safepoints);
        compile(&mut context, &target);
        let code = context.compiled_code().expect("it was just compiled");
        let start = image.code.len().next_multiple_of(FUNCTION_ALIGNMENT);
        image.code.resize(start, PADDING);
        image.code.extend(code.code_buffer());
        starts[id.index()] = start;
        note_returns(&mut image, code, start);
        for relocation in code.buffer.relocs() {
            let (
                Reloc::X86CallPCRel4,
                FinalizedRelocTarget::ExternalName(ExternalName::User(name)),
            ) = (relocation.kind, &relocation.target)
            else {
                unreachable!("only calls need relocating")
            };
            let callee = context.func.params.user_named_funcs()[*name].index as usize;
            calls.push((
                start + relocation.offset as usize,
                callee,
                relocation.addend,
            ));
        }
    }
    for (at, callee, addend) in calls {
        let distance = starts[callee] as i64 + addend - at as i64;
        image.code[at..at + 4].copy_from_slice(&(distance as i32).to_le_bytes());
    }
    image.entries = closed
        .entries
        .iter()
        .map(|id| starts[id.index()] as u32)
        .collect();
    image
}

/// Each call that has a safepoint carries its number as its source location.
fn note_returns(image: &mut Image, code: &CompiledCode, start: usize) {
    let layout = code.buffer.frame_layout().expect("a function has a frame");
    let slots = layout
        .stackslots
        .values()
        .next()
        .map_or(0, |slot| layout.frame_to_fp_offset - slot.offset);
    let locations = code.buffer.get_srclocs_sorted();
    for call in code.buffer.call_sites() {
        let index = locations.partition_point(|it| it.end < call.ret_addr);
        if let Some(location) = locations
            .get(index)
            .filter(|it| it.start < call.ret_addr && !it.loc.is_default())
        {
            image
                .returns
                .push([start as u32 + call.ret_addr, location.loc.bits(), slots]);
        }
    }
}

pub fn listing(closed: &Closed, as_assembly: bool) -> Result<String, Diagnostic> {
    let (target, mut context) = (target(), Context::new());
    let mut text = String::new();
    for (id, frame) in &closed.functions {
        context.clear();
        emitter::translate(
            &mut context.func,
            closed,
            *id,
            frame,
            &mut Default::default(),
        );
        _ = writeln!(text, "; {}", closed.program.name(*id));
        if as_assembly {
            context.set_disasm(true);
            let assembly = compile(&mut context, &target).vcode.as_deref();
            _ = writeln!(text, "{}", assembly.unwrap_or_default());
        } else {
            _ = writeln!(text, "{}", context.func.display());
        }
    }
    Ok(text)
}

fn compile<'a>(context: &'a mut Context, target: &OwnedTargetIsa) -> &'a CompiledCode {
    let compiled = context.compile(&**target, &mut ControlPlane::default());
    compiled.unwrap_or_else(|error| {
        panic!(
            "Cranelift refused {}: {:?}",
            error.func.display(),
            error.inner
        )
    })
}

/// Any x86-64 processor. Cranelift's own optimiser finds little that ours has left.
fn target() -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "none"),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("enable_verifier", "false"),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    let builder = isa::lookup_by_name("x86_64-unknown-linux-gnu").expect("this is the host");
    builder
        .finish(settings::Flags::new(flags))
        .expect("the settings agree")
}
