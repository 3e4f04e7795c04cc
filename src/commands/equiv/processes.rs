//! `pcf equiv` on processes.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use pcf_calculi::equivalence::{Equivalence, Reason, Side, Verdict, compare};
use pcf_calculi::logic::action;
use pcf_calculi::lts::Labels;
use serde_json::{Value, json};

use super::Arguments;
use crate::cli::input::name_of;
use crate::cli::system::{Description, Unfolded, exceeded};
use crate::cli::{self, Exit, Status, output};

#[derive(ValueEnum, Clone, Copy, Debug)]
pub enum By {
    Strong,
    Weak,
    Congruence,
    Trace,
    WeakTrace,
}

/// For each class, the states in it of the left side and of the right.
type Relation = Vec<[Vec<String>; 2]>;

pub fn run(arguments: &Arguments, file: &Path) -> Status {
    let Arguments {
        left,
        right,
        other,
        exploration,
        ..
    } = arguments;
    let (equivalence, adjective) = match arguments.by.unwrap_or(By::Strong) {
        By::Strong => (Equivalence::Strong, "strongly bisimilar"),
        By::Weak => (Equivalence::Weak, "weakly bisimilar"),
        By::Congruence => (Equivalence::Congruence, "observation congruent"),
        By::Trace => (Equivalence::Trace, "trace equivalent"),
        By::WeakTrace => (Equivalence::WeakTrace, "weakly trace equivalent"),
    };
    let mut first = Description::read(file)?;
    let mut second = other.as_deref().map(Description::read).transpose()?;
    // A slip in either should not wait for the left to be explored.
    if let Description::Processes(processes) = &mut first {
        processes.process(left.as_deref(), Some("-l"))?;
    }
    match second.as_mut().unwrap_or(&mut first) {
        Description::Processes(processes) => drop(processes.process(right.as_deref(), Some("-r"))?),
        Description::Listed(_) if other.is_none() && left.is_none() && right.is_none() => {
            return Err(Exit::Usage.because("give a second file, or two states with -l and -r"));
        }
        Description::Listed(_) => {}
    }
    let Unfolded { mut lts, origins } = first.unfold(left.as_deref(), Some("-l"), exploration)?;
    let theirs =
        second
            .as_mut()
            .unwrap_or(&mut first)
            .unfold(right.as_deref(), Some("-r"), exploration)?;
    let roots = [lts.initial, lts.append(&theirs.lts)];
    drop(theirs.lts);
    let verdict = exploration
        .limit
        .with_bounds(|bounds| compare(&lts, roots, equivalence, bounds))
        .map_err(exceeded)?;

    let sides = [
        (&first, &origins),
        (second.as_ref().unwrap_or(&first), &theirs.origins),
    ];
    let relation = match &verdict {
        Verdict::Equivalent(Some(classes)) if arguments.relation => Some(relation(classes, sides)),
        Verdict::Equivalent(None) if arguments.relation => {
            output::note("trace equivalence relates no states but the first two");
            None
        }
        _ => None,
    };
    let names = [(left, file), (right, other.as_deref().unwrap_or(file))].map(|side| match side {
        (Some(process), _) if other.is_none() => format!("`{}`", process.trim()),
        (Some(process), file) => format!("`{}` of {}", process.trim(), name_of(file)),
        (None, file) => name_of(file),
    });
    let printed = match &verdict {
        _ if arguments.json => output::line(to_json(&verdict, relation, &lts.labels)),
        Verdict::Equivalent(_) => output::stream(|out| {
            writeln!(out, "{} and {} are {adjective}", names[0], names[1])?;
            relation.map_or(Ok(()), |relation| write_relation(&relation, out))
        }),
        Verdict::Different(reason) => output::stream(|out| {
            writeln!(out, "{} and {} are not {adjective}", names[0], names[1])?;
            write_reason(reason, &names, &lts.labels, out)
        }),
    };
    cli::verdict(matches!(verdict, Verdict::Equivalent(_)), printed)
}

fn relation(classes: &[u32], sides: [(&Description, &Vec<u32>); 2]) -> Relation {
    let (mut relation, mut places) = (Relation::new(), BTreeMap::new());
    let mut classes = classes.iter();
    for (side, (description, origins)) in sides.into_iter().enumerate() {
        for (&origin, class) in origins.iter().zip(&mut classes) {
            let place = *places.entry(class).or_insert_with(|| {
                relation.push(Default::default());
                relation.len() - 1
            });
            relation[place][side].push(description.name(origin));
        }
    }
    relation
}

fn write_relation(relation: &Relation, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "In each class, every state on the left is related to every state on the right."
    )?;
    for (number, [left, right]) in relation.iter().enumerate() {
        writeln!(out, "class {}", number + 1)?;
        left.iter()
            .try_for_each(|state| writeln!(out, "  left   {state}"))?;
        right
            .iter()
            .try_for_each(|state| writeln!(out, "  right  {state}"))?;
    }
    Ok(())
}

fn write_reason(
    reason: &Reason,
    [left, right]: &[String; 2],
    labels: &Labels,
    out: &mut dyn Write,
) -> io::Result<()> {
    match reason {
        Reason::Formula(formula) => writeln!(
            out,
            "This formula holds of {left} and not of {right}:\n  {formula}"
        ),
        Reason::Trace(side, trace) => {
            let (has, lacks) = if *side == Side::Left {
                (left, right)
            } else {
                (right, left)
            };
            let trace: Vec<_> = trace
                .iter()
                .map(|&label| action(labels.name(label)))
                .collect();
            writeln!(
                out,
                "This is a trace of {has} and not of {lacks}:\n  {}",
                trace.join(" ")
            )
        }
    }
}

fn to_json(verdict: &Verdict, relation: Option<Relation>, labels: &Labels) -> Value {
    let mut whole = match verdict {
        Verdict::Equivalent(_) => json!({"equivalent": true}),
        Verdict::Different(Reason::Formula(formula)) => {
            let (text, depth) = (formula.to_string(), formula.depth());
            json!({"equivalent": false, "side": "left", "formula": text, "depth": depth})
        }
        Verdict::Different(Reason::Trace(side, trace)) => {
            let trace: Vec<_> = trace.iter().map(|&label| labels.name(label)).collect();
            let side = if *side == Side::Left { "left" } else { "right" };
            json!({"equivalent": false, "side": side, "trace": trace})
        }
    };
    if let Some(relation) = relation {
        whole["relation"] = relation
            .iter()
            .map(|[left, right]| json!({"left": left, "right": right}))
            .collect();
    }
    whole
}
