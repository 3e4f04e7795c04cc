//! The executables that `pcf build` makes: a copy of `pcf` itself, with a [`Package`] at its end.
//!
//! No linker is needed. In the copy, [`SLOT`] is filled in, which tells it to run that package
//! rather than be `pcf`; so `pcf` itself starts without opening a file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use clap::Parser;
use pcf_compiler::Options;

use crate::cli::input::{Text, integers};
use crate::cli::{Exit, Status, output};
use crate::commands::run;
use crate::package::Package;
use crate::settings::{Budget, Settings, Translation};

/// A mark to find the slot by, then the package's offset and the default limits, plus 1, or 0.
/// Its alignment holds in the file too, so the search can take long strides.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Slot([[u8; 8]; 8]);

static SLOT: Slot = {
    let mut words = [[0; 8]; 8];
    (words[0], words[1], words[2]) = (*b"pcf buil", *b"d fills ", *b"this in:");
    Slot(words)
};

const MARK_WORDS: usize = 3;

/// Where this executable's program is, and the limits that it was built with.
pub struct Built {
    offset: u64,
    budget: Budget,
}

/// A program compiled by pcf
#[derive(Parser)]
#[command(args_override_self = true, max_term_width = 100)]
struct Arguments {
    /// Integers to apply the program to
    #[arg(value_name = "INT", allow_negative_numbers = true)]
    words: Vec<String>,
    /// Show the time of each phase and the use of memory, on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    budget: Budget,
}

/// The bytes of an executable that runs `package`, by default within `budget`.
pub fn make(package: &[u8], budget: &Budget) -> Status<Vec<u8>> {
    let mut bytes = own_bytes_from(0)?;
    let empty = slot().0;
    let size = |bytes: Option<usize>| bytes.map(|bytes| bytes as u64);
    let numbers = [
        Some(bytes.len() as u64),
        budget.fuel,
        size(budget.max_stack),
        size(budget.max_heap),
        size(budget.print_limit),
    ];
    let mut strides = bytes.chunks_exact_mut(size_of::<Slot>());
    let Some(slot) = strides.find(|stride| *stride == empty.as_flattened()) else {
        return Err(Exit::Usage.because("pcf cannot copy itself: its file is packed or altered"));
    };
    for (word, number) in slot.chunks_mut(8).skip(MARK_WORDS).zip(numbers) {
        word.copy_from_slice(&number.map_or(0, |n| n.saturating_add(1)).to_le_bytes());
    }
    bytes.extend_from_slice(package);
    Ok(bytes)
}

impl Built {
    /// `None` if this is `pcf` itself.
    pub fn find() -> Option<Built> {
        let [.., offset, fuel, stack, heap, print] =
            slot().0.map(|word| u64::from_le_bytes(word).checked_sub(1));
        let size = |number: Option<u64>| number.map(|bytes| bytes as usize);
        let budget = Budget {
            fuel,
            max_stack: size(stack),
            max_heap: size(heap),
            print_limit: size(print),
            interrupt: None,
        };
        Some(Built {
            offset: offset?,
            budget,
        })
    }

    pub fn main(self) -> Status {
        let Arguments {
            words,
            stats,
            budget,
        } = crate::cli::words::parse();
        let inputs = integers(&words)?;
        let bytes = own_bytes_from(self.offset)?;
        let package = Package::decode(&bytes).map_err(|_| {
            Exit::Usage.because("this executable is damaged, as by `strip`: build it again")
        })?;
        let translation = Translation {
            unoptimised: !package.optimised,
            ..Translation::default()
        };
        let settings = Settings {
            translation,
            stats,
            budget: budget.or(&self.budget),
            ..Settings::default()
        };
        let text = Text::unpack(&package, None);
        run::check_and_report(text, &inputs, &settings, |checked| {
            let program = &checked.program;
            let options = translation.options(program, &self.budget);
            let serves =
                |wanted: Options| wanted.metered == options.metered && !wanted.count_thunks;
            // Other integers than the code was made for, or fuel, need other code.
            if package.code.is_empty()
                || !serves(settings.options(program))
                || inputs.len() != package.inputs
            {
                return run::evaluate(checked, &inputs, &settings);
            }
            let compiled = pcf_compiler::compile(program, &options);
            let compiled = compiled.map_err(|error| checked.reject(error))?;
            let limits = settings.limits(program);
            // SAFETY: this same compiler made the image, from this source, for these inputs and
            // options. It is part of the executable, so it is as trustworthy as the rest.
            let run = unsafe {
                pcf_compiler::run_image(program, &compiled, package.code, &inputs, &limits)
            };
            Ok((run, limits))
        })
    }
}

fn slot() -> Slot {
    // SAFETY: a static is valid to read. Volatile, as the compiler takes it for a constant.
    unsafe { std::ptr::read_volatile(&SLOT) }
}

fn own_bytes_from(offset: u64) -> Status<Vec<u8>> {
    let read = || -> io::Result<Vec<u8>> {
        // Unlike the path, Linux's link leads to this very file even once it has been replaced.
        let mut file =
            File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))?;
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(offset))?;
        file.read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    read().map_err(|cause| {
        Exit::Usage.because(format!(
            "this program cannot read its own file: {}",
            output::reason(&cause)
        ))
    })
}
