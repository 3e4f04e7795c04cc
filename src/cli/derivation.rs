//! How a derivation of any language is printed.

use clap::{Args, ValueEnum};
use pcf_syntax::derivation::{Derivation, Inference, MAX_DEPTH};
use serde_json::{Value, json};

use super::{Status, output};
use crate::settings::count;

#[derive(Args, Clone, Copy, Debug)]
pub struct Presentation {
    /// How to print the tree
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Show only N levels, up to 200; 0 is 200 [default: as many as hold 250 inferences]
    #[arg(long, value_name = "N", value_parser = count::<usize>)]
    depth: Option<usize>,
    /// Print JSON
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

#[derive(ValueEnum, Clone, Copy, Debug)]
enum Format {
    Text,
    Latex,
    Html,
}

impl Presentation {
    /// For [`Derivation::grow`].
    pub fn depth(self) -> Option<usize> {
        self.depth
            .map(|depth| if depth == 0 { MAX_DEPTH } else { depth })
    }

    pub fn print(self, derivation: &Derivation) -> Status {
        match self.format {
            _ if self.json => output::line(json(derivation)),
            Format::Text => output::text(derivation.text()),
            Format::Latex => output::text(derivation.latex()),
            Format::Html => output::text(derivation.html()),
        }?;
        if derivation.is_elided() && self.depth.is_none() && derivation.depth() < MAX_DEPTH {
            output::note("the tree is large; show more of it with --depth");
        }
        Ok(())
    }
}

pub fn json(derivation: &Derivation) -> Value {
    let mut whole = json!({"depth": derivation.depth(), "elided": derivation.is_elided()});
    whole["derivation"] = inference_json(derivation, derivation.root());
    whole
}

fn inference_json(derivation: &Derivation, inference: &Inference) -> Value {
    let mut node = json!({
        "rule": inference.rule,
        "conclusion": inference.conclusion,
        "condition": inference.condition,
        "elided": inference.elided,
    });
    let premises = derivation.premises(inference);
    node["premises"] = premises
        .map(|one| inference_json(derivation, one))
        .collect();
    node
}
