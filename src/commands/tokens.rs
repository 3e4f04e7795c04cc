//! `pcf tokens`

use pcf_semantics::domains::{Listing, list_tokens};
use serde_json::json;

use crate::cli::exploring::Values;
use crate::cli::input::Input;
use crate::cli::{Exit, Status, output};
use crate::settings::{StrategyFlag, count};

const VALUES: &str = "The integers that an argument ranges over, both ends included";

/// List the tokens of a program's denotation: the finite things that are true of it
#[derive(clap::Args)]
#[command(mut_arg("values", |values| values.default_value("0..3").help(VALUES)))]
#[command(after_help = "\
`X ↦ b` says that the result has b if the argument has all of X, and `{}` that this is a function. \
`pcf derive --token` proves one.

Examples:
  pcf tokens factorial.pcf --values 0..5
  pcf tokens -s name -e 'rec s. 1 :: s' --size 5")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// List those of up to N symbols, counting each constant, constructor, ↦ and ⊥
    #[arg(long, value_name = "N", default_value_t = 7)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=2000))]
    size: u16,
    #[command(flatten)]
    values: Values,
    /// Give up on one result after about N calls
    #[arg(long, value_name = "N", default_value = "10000", value_parser = count::<u64>)]
    fuel: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(
    Arguments {
        input,
        strategy,
        size,
        values,
        fuel,
        json,
    }: Arguments,
) -> Status {
    let program = input.check(0)?.with_final_term()?.program;
    let listing = list_tokens(
        &program,
        strategy.of(&program),
        size.into(),
        values.range(),
        fuel,
    );
    let Some(Listing {
        tokens,
        is_complete,
        has_value,
    }) = listing
    else {
        return Err(Exit::Limit
            .because("there are too many tokens to try; lower --size, or narrow --values"));
    };
    if json {
        output::line(json!({"tokens": tokens, "complete": is_complete}))?;
    } else {
        output::stream(|out| tokens.iter().try_for_each(|token| writeln!(out, "{token}")))?;
    }
    if !is_complete {
        output::note(
            "some results were not found in time and count as ⊥; if they are only slow, \
             raise --fuel",
        );
    } else if !has_value {
        output::note("the program means ⊥, which has no tokens");
    } else if tokens.is_empty() {
        output::note(format!(
            "every token has more than {size} symbols; raise --size"
        ));
    }
    Ok(())
}
