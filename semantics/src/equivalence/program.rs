//! An experiment as a whole program, so that anyone can run it.

use pcf_syntax::Strategy;
use pcf_syntax::outcome::Part;
use pcf_syntax::tree::ItemKind;

use super::{Experiment, Observation, Pair};
use crate::operational::one_line;

pub struct Exhibit {
    /// Its final term shows both results, or one where the other would hide it.
    pub program: String,
    /// For each side, the term that puts it in the context.
    pub terms: [String; 2],
}

/// Both results are put in one pair only if that leaves them well within the print limit.
const FEW_PARTS: usize = 400;

impl Pair {
    pub fn exhibit(&self, experiment: &Experiment, strategy: Strategy) -> Exhibit {
        let [left, right, context] = ["left", "right", "context"].map(|name| self.fresh(name));
        let can_be_paired = |result: &Observation| match result {
            Observation::Prints(value) if strategy.is_lazy() => value.parts.len() < FEW_PARTS,
            Observation::Prints(value) => value.parts != [Part::Bottom],
            _ => false,
        };
        let is_paired = experiment.results.iter().all(can_be_paired);
        // Under `value`, a constant that has no value would take the whole program with it.
        let is_delayed = !strategy.is_lazy() && !is_paired && experiment.context == "hole";
        let (parameter, arrow) = if is_delayed {
            (" ()", "unit -> ")
        } else {
            ("", "")
        };
        let terms = [&left, &right].map(|name| match is_delayed {
            true => format!("{context} ({name} ())"),
            false => format!("{context} {name}"),
        });

        let mut text = format!("strategy {strategy}\n\n{}", self.declarations());
        let ty = self.program.types.show(self.ty);
        for (name, term) in [&left, &right].into_iter().zip(self.each(one_line)) {
            text += &format!("{name} : {arrow}{ty}\n{name}{parameter} = {term}\n");
        }
        // `rep` has to know its type from inside the definition.
        let is_unfolded = ["rep ", "unfold "]
            .iter()
            .any(|name| experiment.context.contains(name));
        let hole = if is_unfolded {
            format!("(hole : {ty})")
        } else {
            "hole".into()
        };
        text += &format!("{context} {hole} = {}\n\n", experiment.context);
        for (term, result) in terms.iter().zip(&experiment.results) {
            text += &format!("-- {term} {}\n", result.describe());
        }
        let has_value =
            |result: &Observation| matches!(result, Observation::Prints(_)) && !result.is_bottom();
        text += &match is_paired {
            true => format!("({}, {})\n", terms[0], terms[1]),
            false => format!(
                "{}\n",
                terms[usize::from(!has_value(&experiment.results[0]))]
            ),
        };
        Exhibit {
            program: text,
            terms,
        }
    }

    /// Those of the file, without its strategy and its final term.
    fn declarations(&self) -> String {
        let arena = Default::default();
        let items = pcf_syntax::parse(&self.source, &arena).expect("the file has been checked");
        let kept = items
            .iter()
            .filter(|item| !matches!(item.kind, ItemKind::Strategy(_) | ItemKind::Term(_)));
        let text: String = kept
            .flat_map(|item| [self.source.slice(item.span), "\n"])
            .collect();
        if text.is_empty() { text } else { text + "\n" }
    }

    fn fresh(&self, stem: &str) -> String {
        let definitions = self.program.definitions();
        let mut name = stem.to_string();
        while definitions
            .iter()
            .any(|definition| *self.program[definition.binder].name == name)
        {
            name.push('\'');
        }
        name
    }
}

impl Observation {
    /// What a term does, as the rest of a sentence.
    pub fn describe(&self) -> String {
        const LONGEST: usize = 200;
        match self {
            Observation::Prints(value) => match value.to_string() {
                text if text.len() <= LONGEST => format!("gives {text}"),
                text => format!("gives {}…", &text[..text.floor_char_boundary(LONGEST)]),
            },
            Observation::NeverEnds => "never ends".into(),
            Observation::ReachesLimit => "reaches a limit".into(),
        }
    }
}
