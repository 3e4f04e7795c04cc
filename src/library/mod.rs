//! The library's interface. Its types are its own, so that the internal crates are free to change.

mod error;
mod options;
mod value;

use std::fmt;
use std::sync::Arc;

use pcf_syntax::Source;
use pcf_syntax::outcome::Outcome;

use crate::engine::{self, Code};
pub use error::{Diagnostic, Error, Limit};
pub use options::{Options, Strategy};
pub use value::{Integer, Shape, Value};

/// A well-typed program. It is cheap to clone.
#[derive(Clone)]
pub struct Program {
    source: Arc<Source>,
    typed: Arc<pcf_syntax::Program>,
}

/// A program that is ready to run, any number of times.
pub struct Compiled {
    program: Program,
    options: Options,
    code: Code,
}

impl Program {
    /// Parses a program and infers its types. Diagnostics call the file `name`.
    ///
    /// ```
    /// let Err(pcf::Error::Rejected(errors)) = pcf::Program::check("sum.pcf", "1 +\n  true") else {
    ///     panic!("that is ill typed");
    /// };
    /// assert_eq!((errors[0].line(), errors[0].column()), (2, 3));
    /// assert!(errors[0].to_string().contains("sum.pcf:2:3"));
    /// ```
    pub fn check(name: &str, text: &str) -> Result<Program, Error> {
        let source = Arc::new(Source::new(name, text));
        let typed = engine::check_for_its_inputs(&source, None);
        Program::new(source, typed)
    }

    fn new(
        source: Arc<Source>,
        typed: Result<pcf_syntax::Program, Vec<pcf_syntax::Diagnostic>>,
    ) -> Result<Program, Error> {
        let typed = Arc::new(typed.map_err(|errors| Error::rejected(&source, &errors))?);
        Ok(Program { source, typed })
    }

    /// The type of the final term, if there is one.
    pub fn type_of_term(&self) -> Option<String> {
        let term = &self.typed[self.typed.main?.term];
        Some(self.typed.types.show(term.ty))
    }

    /// Matches that miss a value, and arms that cannot be reached.
    ///
    /// ```
    /// let program = pcf::Program::check("head.pcf", "head (x :: _) = x")?;
    /// assert_eq!(program.warnings().len(), 1);
    /// # Ok::<(), pcf::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Diagnostic::all(&self.source, &self.typed.warnings)
    }

    /// Compiles the final term. A program that has none is [`Error::Rejected`].
    pub fn compile(&self, options: &Options) -> Result<Compiled, Error> {
        let reject = |error| Error::rejected(&self.source, &[error]);
        if self.typed.main.is_none() {
            return Err(reject(engine::no_final_term(&self.source)));
        }
        let settings = &options.settings;
        let translation = settings.options(&self.typed);
        let code = Code::new(
            &self.typed,
            settings.engine.unwrap_or_default(),
            &translation,
        );
        Ok(Compiled {
            program: self.clone(),
            options: options.clone(),
            code: code.map_err(reject)?,
        })
    }
}

impl Compiled {
    /// Evaluates the final term, applied to `inputs`.
    ///
    /// The code was made for as many integers as the term's type takes. Given another number of
    /// them, this compiles the program again, or rejects it if the types do not allow that.
    ///
    /// ```
    /// use pcf::{Error, Options, Program};
    ///
    /// let divide = Program::check("divide.pcf", r"\x y. x / y")?.compile(&Options::new())?;
    /// assert_eq!(divide.run(&[(-7).into(), 2.into()])?.to_string(), "-4");
    /// assert_eq!(divide.run(&[7.into()])?.to_string(), "<fun>");
    ///
    /// let Err(Error::Fault { faults, .. }) = divide.run(&[7.into(), 0.into()]) else {
    ///     panic!("that has no value");
    /// };
    /// assert_eq!(faults[0].message(), "division by zero");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn run(&self, inputs: &[Integer]) -> Result<Value, Error> {
        let Program { source, typed } = &self.program;
        if inputs.len() != engine::inputs_of(typed) {
            let typed = pcf_syntax::check(source, None, inputs.len());
            return Program::new(source.clone(), typed)?
                .compile(&self.options)?
                .run(inputs);
        }
        let settings = &self.options.settings;
        let limits = settings.limits(typed);
        let inputs: Vec<_> = inputs.iter().map(|input| input.0.clone()).collect();
        match self.code.run(typed, &inputs, &limits, false).outcome {
            Outcome::Finished { value, faults } if faults.is_empty() => Ok(Value::new(value)),
            Outcome::Finished { value, faults } => {
                let faults: Vec<_> = faults.iter().map(|fault| fault.diagnostic()).collect();
                Err(Error::Fault {
                    result: Value::new(value),
                    faults: Diagnostic::all(source, &faults),
                })
            }
            Outcome::Stopped(limit) => Err(Error::Limit(Limit::new(limit))),
        }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.source.name()).finish()
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Compiled")
            .field(&self.program.source.name())
            .finish()
    }
}
