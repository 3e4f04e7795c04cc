//! `pcf equiv` on two terms of a `.pcf` file.

use pcf_semantics::domains::{Separation, Undefined};
use pcf_semantics::equivalence::{Experiment, Observation, Pair, Proof, Verdict};
use pcf_syntax::{Strategy, outcome};
use serde_json::{Value, json};

use super::Arguments;
use crate::cli::input::Text;
use crate::cli::output::counted;
use crate::cli::{self, Exit, Status, output};

pub fn run(arguments: Arguments) -> Status {
    if arguments.other.is_some() || arguments.by.is_some() || arguments.relation {
        output::note("a second file, --by and --relation are for processes, and are ignored here");
    }
    let (Some(left), Some(right)) = (&arguments.left, &arguments.right) else {
        return Err(Exit::Usage.because("give the two terms with -l and -r"));
    };
    let text = Text::definitions(arguments.file.as_deref(), "-l")?;
    let (stored, mut source) = (text.stored_strategy(), text.source);
    let terms = [source.add("-l", left), source.add("-r", right)];
    let mut pair =
        Pair::check(&source, terms).map_err(|errors| output::reject(&source, &errors))?;
    pair.program.strategy = stored.or(pair.program.strategy);
    let strategy = arguments.strategy.of(&pair.program);
    let limits = arguments.room.budget(arguments.fuel).limits(strategy);
    let verdict = pair.compare(strategy, &limits, arguments.contexts);
    let sentence = sentence(&verdict, strategy);
    let printed = if arguments.json {
        let mut whole = json(&pair, &verdict, strategy);
        whole["message"] = sentence.into();
        output::line(whole)
    } else if let Verdict::Different(experiment) = &verdict {
        output::text(format_args!(
            "-- {sentence}\n{}",
            pair.exhibit(experiment, strategy).program
        ))
    } else {
        output::line(sentence)
    };
    cli::verdict(!matches!(verdict, Verdict::Different(_)), printed)
}

fn sentence(verdict: &Verdict, strategy: Strategy) -> String {
    match verdict {
        Verdict::Different(_) => {
            format!("The terms differ under {strategy}: this context tells them apart.")
        }
        Verdict::Equal(Proof::SameTerm) => {
            "Proved equal: they are the same term, but for bound names and annotations.".into()
        }
        Verdict::Equal(Proof::SameDenotation) => {
            format!("Proved equal under {strategy}: they have the same denotation.")
        }
        Verdict::Unobservable(separation) => unobservable(separation, strategy),
        Verdict::Undecided { contexts, suspect } => {
            let contexts = counted(*contexts, "context");
            let mut text = format!(
                "Not told apart under {strategy} by the {contexts} tried. That is no proof."
            );
            if let Some(Experiment { context, results }) = suspect {
                let [left, right] = results.each_ref().map(Observation::describe);
                text += &format!(
                    "\nIn `{context}` the left {left} and the right {right}: they differ unless it \
                     is only slow. Raise --fuel or --max-stack to go further."
                );
            }
            text
        }
    }
}

fn unobservable(separation: &Separation, strategy: Strategy) -> String {
    let mut text = format!(
        "The denotations differ under {strategy}, but no context was found that tells them apart.\n"
    );
    let [left, right] = separation
        .results
        .clone()
        .map(|part| outcome::Value { parts: vec![part] });
    text += &format!(
        "In `{}` the left means {left} and the right {right}, where",
        separation.context
    );
    for undefined in &separation.undefined {
        let name = &undefined.name;
        text += &format!(
            "\n  {name} : {}\n  {name} = {}\n",
            undefined.ty, undefined.element
        );
        text += match undefined.is_parallel_or {
            true => "This is parallel or, which no program defines.",
            false => "No term was found that denotes this element.",
        };
    }
    text
}

fn json(pair: &Pair, verdict: &Verdict, strategy: Strategy) -> Value {
    let (name, experiment) = match verdict {
        Verdict::Equal(_) => ("equal", None),
        Verdict::Different(experiment) => ("different", Some(experiment)),
        Verdict::Unobservable(_) => ("unobservable", None),
        Verdict::Undecided { suspect, .. } => ("undecided", suspect.as_ref()),
    };
    let mut whole = json!({"verdict": name, "strategy": strategy.name()});
    if let Verdict::Undecided { contexts, .. } = verdict {
        whole["contexts"] = (*contexts).into();
    }
    if let Verdict::Unobservable(Separation { undefined, .. }) = verdict {
        let describe = |one: &Undefined| json!({"type": one.ty, "element": one.element});
        whole["elements"] = undefined.iter().map(describe).collect();
    }
    if let Some(experiment) = experiment {
        let exhibit = pair.exhibit(experiment, strategy);
        whole["context"] = experiment.context.as_str().into();
        whole["program"] = exhibit.program.into();
        for ((side, term), result) in ["left", "right"]
            .iter()
            .zip(exhibit.terms)
            .zip(&experiment.results)
        {
            let printed = match result {
                Observation::Prints(value) => Some(value.to_string()),
                _ => None,
            };
            whole[side] = json!({"term": term, "result": printed, "behaviour": result.describe()});
        }
    }
    whole
}
