//! `pcf derive --token`

use pcf_semantics::domains::{Derived, derive};

use super::Arguments;
use crate::cli::{Exit, Status};

const FUEL: u64 = 100_000;

pub fn run(arguments: &Arguments, token: &str) -> Status {
    let (input, integers) = arguments.operands.split()?;
    if let Some(first) = integers.first() {
        return Err(Exit::Usage.because(format!(
            "put the inputs in the token, as in --token '{first} -> {token}'"
        )));
    }
    let mut checked = input.check(0)?.with_final_term()?;
    let text = checked.source.add("--token", token);
    let strategy = arguments.strategy.of(&checked.program);
    let (depth, fuel) = (
        arguments.presentation.depth(),
        arguments.fuel.unwrap_or(FUEL),
    );
    let derived = derive(
        &checked.source,
        &checked.program,
        strategy,
        text,
        depth,
        fuel,
    );
    match derived.map_err(|error| checked.reject(error))? {
        Derived::Yes(derivation) => arguments.presentation.print(&derivation),
        Derived::No => Err(Exit::Negative.because(format!(
            "there is no derivation: under {strategy}, the denotation does not hold `{token}`"
        ))),
        Derived::OutOfFuel => Err(Exit::Limit.because(format!(
            "no derivation of `{token}` was found in {fuel} steps; raise the limit with --fuel"
        ))),
    }
}
