//! `pcf denote` on a `.pcf` file.

use pcf_semantics::denotational::tables::{Element, Recursion, View, first_tuple_pattern};
use pcf_syntax::outcome::{Outcome, Part, Value};
use pcf_syntax::types::{Type, TypeKind};
use pcf_syntax::{Diagnostic, Severity, Strategy};
use serde_json::json;

use super::Arguments;
use crate::cli::columns::columns;
use crate::cli::input::Checked;
use crate::cli::outcome::{explain, reached};
use crate::cli::{Exit, Status, output};
use crate::settings::STUDY_FUEL;

/// The last row of a chain, by default and at most.
const LAST_ROW: u64 = 6;
const MOST_ROWS: u64 = 1000;
const MOST_INTEGERS: i128 = 1000;
const PAGE_WIDTH: usize = 100;

pub fn run(arguments: Arguments) -> Status {
    let (from, to) = (
        arguments.from,
        arguments.to.unwrap_or(arguments.from.saturating_add(5)),
    );
    if !(0..MOST_INTEGERS).contains(&(i128::from(to) - i128::from(from))) {
        let message =
            format!("--from and --to must take in between 1 and {MOST_INTEGERS} integers");
        return Err(Exit::Usage.because(message));
    }
    if arguments.unlifted && arguments.strategy.strategy == Some(Strategy::Value) {
        return Err(Exit::Usage.because("--unlifted is a lazy semantics: leave out `-s value`"));
    }
    let (input, inputs) = arguments.operands.split()?;
    let mut checked = input.check(inputs.len())?;
    let recursion = arguments
        .chain
        .as_deref()
        .map(|name| find(&checked, name))
        .transpose()?;
    if recursion.is_none_or(|recursion| recursion.group.is_none()) {
        checked = checked.with_final_term()?;
    }
    let program = &checked.program;
    let strategy = match arguments.strategy.of(program) {
        Strategy::Value if arguments.unlifted => Strategy::Name,
        strategy => strategy,
    };
    let rows = recursion.map_or(0, |_| arguments.unfold.unwrap_or(LAST_ROW));
    if rows > MOST_ROWS {
        return Err(Exit::Usage.because(format!("with --chain, --unfold is at most {MOST_ROWS}")));
    }
    let limits = arguments
        .budget
        .or_fuel((STUDY_FUEL / (rows + 1)).max(STUDY_FUEL / 100))
        .limits(strategy);
    let unlifted = arguments.unlifted;
    let view = View {
        program,
        strategy,
        unlifted,
        inputs: &inputs,
        integers: from..=to,
        limits: &limits,
    };
    match recursion {
        Some(recursion) => chain(&view, recursion, rows, arguments.json),
        None => denotation(&checked, &view, &arguments),
    }
}

fn find(checked: &Checked, name: &str) -> Status<Recursion> {
    // A name is compared as the lexer reads it.
    let source = pcf_syntax::Source::new("--chain", name);
    let arena = Default::default();
    let name =
        match pcf_syntax::parse_term(&source, source.first_file(), &arena).map(|term| term.kind) {
            Ok(pcf_syntax::tree::TermKind::Variable(name)) => name,
            _ => name,
        };
    Recursion::named(&checked.program, name).ok_or_else(|| {
        Exit::Usage.because(format!(
            "--chain: no definition, `rec` or `let rec` is named `{name}`"
        ))
    })
}

fn denotation(checked: &Checked, view: &View, arguments: &Arguments) -> Status {
    let ty = view.program.main.expect("there is a final term").result;
    let element = view.denote(arguments.unfold);
    if arguments.json {
        let mut whole = element_json(&element);
        whole["type"] = view.program.types.show(ty).into();
        whole["domain"] = view.domain(ty).into();
        output::line(whole)?;
    } else {
        match &element.table {
            Some(table) if !table.entries.is_empty() => {
                let row = |(argument, result): &(String, String)| {
                    vec![argument.clone(), format!("↦ {result}")]
                };
                let mut rows: Vec<_> = table.entries.iter().map(row).collect();
                rows.extend((!table.is_whole).then(|| vec!["…".into()]));
                output::text(columns(&rows, 2).replace("  ↦", " ↦"))?;
            }
            _ => output::line(&element.text)?,
        }
        output::note(format_args!("an element of {}", view.domain(ty)));
    }
    if view.unlifted {
        warn_of_disagreement(checked, ty);
    }
    note_limits(view, [&element]);
    let parts = element
        .is_elided
        .then_some(Part::Elided)
        .into_iter()
        .collect();
    let outcome = match element.limit {
        Some(limit) => Outcome::Stopped(limit),
        None => Outcome::Finished {
            value: Value { parts },
            faults: element.faults,
        },
    };
    explain(&checked.source, &outcome, view.limits)
}

/// Says so if the program is not one on which the two lazy semantics are known to agree.
fn warn_of_disagreement(checked: &Checked, ty: Type) {
    let Checked { source, program } = checked;
    let note = Diagnostic::new(
        Severity::Note,
        "the lifted semantics, which `run` follows, may differ here",
    );
    let note = match (
        program.types.kind(ty),
        first_tuple_pattern(program),
        program.main,
    ) {
        (TypeKind::Int, Some(pattern), _) => {
            note.at(pattern, "unlifted, this pattern matches even ⊥")
        }
        (TypeKind::Int, None, _) | (_, _, None) => return,
        (_, _, Some(main)) => note.at(
            program[main.term].span,
            format!("this has type `{}`", program.types.show(ty)),
        ),
    };
    let rule = "the two agree on programs of type `int` that match on no tuple or `()`";
    output::diagnostics(source, &[note.note(rule)]);
}

fn note_limits<'a>(view: &View, elements: impl IntoIterator<Item = &'a Element>) {
    if let Some(limit) = elements
        .into_iter()
        .find_map(|element| element.limit_in_table)
    {
        output::note(format_args!(
            "`?` is an entry where {}",
            reached(limit, view.limits)
        ));
    }
}

fn element_json(element: &Element) -> serde_json::Value {
    let outcome = match element.limit {
        Some(_) => "limit",
        None if element.faults.is_empty() => "value",
        None => "fault",
    };
    let entry =
        |(argument, result): &(String, String)| json!({"argument": argument, "result": result});
    let table = element
        .table
        .as_ref()
        .map(|table| table.entries.iter().map(entry).collect::<Vec<_>>());
    json!({"outcome": outcome, "result": element.text, "table": table})
}

fn chain(view: &View, recursion: Recursion, last: u64, is_json: bool) -> Status {
    let name = &view.program[recursion.name].name;
    let elements: Vec<_> = (0..=last)
        .map(|stage| view.approximate(recursion, stage))
        .collect();
    if is_json {
        let rows: Vec<_> = elements.iter().map(element_json).collect();
        output::line(json!({"name": &**name, "chain": rows}))?;
    } else {
        output::text(grid(&elements).unwrap_or_else(|| {
            let row =
                |(stage, element): (usize, &Element)| vec![power(stage), element.text.clone()];
            columns(&elements.iter().enumerate().map(row).collect::<Vec<_>>(), 2)
        }))?;
    }
    if recursion.group.is_none() {
        output::note(format_args!(
            "`{name}` is local: each row is the final term, with that for `{name}`"
        ));
    } else if recursion.within.is_none() {
        output::note(format_args!(
            "`{name}` is not recursive, so its F is constant"
        ));
    }
    note_limits(view, &elements);
    match elements.iter().find_map(|element| element.limit) {
        Some(limit) => Err(Exit::Limit.because(reached(limit, view.limits))),
        None => Ok(()),
    }
}

/// A column for each argument, if the elements are functions and that fits.
fn grid(elements: &[Element]) -> Option<String> {
    let arguments = &elements
        .iter()
        .find_map(|element| element.table.as_ref())?
        .entries;
    let headings = arguments.iter().map(|(argument, _)| argument.clone());
    let mut rows = vec![
        [String::new()]
            .into_iter()
            .chain(headings)
            .collect::<Vec<_>>(),
    ];
    for (stage, element) in elements.iter().enumerate() {
        // The rest are ⊥ or unknown, at every argument alike.
        let result = |index: usize| match &element.table {
            Some(table) => table.entries[index].1.clone(),
            None => element.text.clone(),
        };
        rows.push(
            [power(stage)]
                .into_iter()
                .chain((0..arguments.len()).map(result))
                .collect(),
        );
    }
    let has_tables = rows.iter().flatten().any(|cell| cell.contains('↦'));
    let text = columns(&rows, 1);
    let fits = text.lines().all(|line| line.chars().count() <= PAGE_WIDTH);
    (!arguments.is_empty() && (fits || !has_tables)).then_some(text)
}

/// `⊥`, `F ⊥`, `F² ⊥`
fn power(stage: usize) -> String {
    let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize - '0' as usize);
    match stage {
        0 => "⊥".into(),
        1 => "F ⊥".into(),
        _ => format!(
            "F{} ⊥",
            stage
                .to_string()
                .chars()
                .filter_map(raised)
                .collect::<String>()
        ),
    }
}
