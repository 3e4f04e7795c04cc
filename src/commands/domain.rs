//! `pcf domain`

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use pcf_semantics::domains::{Elements, Expression, Order, Presentation, Refusal, System};
use pcf_syntax::{Diagnostic, Source, Span};
use serde_json::json;

use crate::cli::exploring::Values;
use crate::cli::export::Export;
use crate::cli::input::Text;
use crate::cli::output::counted;
use crate::cli::{Exit, Status, output};
use crate::settings::{StrategyFlag, count};

/// Build a finite domain, and list or draw it
#[derive(clap::Args)]
#[command(after_help = "\
An expression is made of 0, 1, T, O, lift D or D⊥, D * E, smash D E, D + E, D -> E, strict D E and \
mu X. D. Text lists the elements, json counts them, and dot and svg give the Hasse diagram.

Examples:
  pcf domain 'lift T -> lift T' -o functions.svg
  pcf domain 'mu N. 1 + lift N' --depth 4
  pcf domain 'lift T * O' --tokens
  pcf domain --type 'bool -> bool' -s name")]
#[command(mut_arg("values", |values| values.help("With --type, the integers of `int`")))]
pub struct Arguments {
    /// The domain; with --type, perhaps a file that declares types
    #[arg(value_name = "EXPR", required_unless_present = "ty")]
    expression: Option<String>,
    /// Take the domain of computations of this .pcf type
    #[arg(long = "type", value_name = "TYPE")]
    ty: Option<String>,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Unfold each recursive equation N times, from the empty order
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = count::<u16>)]
    depth: u16,
    /// Show the information system: tokens, consistent sets and entailment
    #[arg(long)]
    tokens: bool,
    #[command(flatten)]
    export: Export<Format>,
    #[command(flatten)]
    values: Values,
}

#[derive(ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    Text,
    Json,
    Dot,
    Svg,
}

pub fn run(arguments: Arguments) -> Status {
    let format = arguments.export.format();
    if arguments.tokens && matches!(format, Format::Dot | Format::Svg) {
        return Err(
            Exit::Usage.because("--tokens gives text or json; leave it out for the diagram")
        );
    }
    let file = arguments
        .ty
        .as_ref()
        .and(arguments.expression.as_ref())
        .map(PathBuf::from);
    let destination = arguments.export.destination(&file)?;
    let (source, expression) = match &arguments.ty {
        Some(ty) => of_type(ty, file.as_deref(), &arguments)?,
        None => {
            let source = Source::new(
                "<domain>",
                arguments.expression.as_deref().unwrap_or_default(),
            );
            let expression = Expression::parse(&source, source.first_file())
                .map_err(|error| output::reject(&source, &[error]))?;
            (source, expression)
        }
    };
    let refuse = |(refusal, span): (Refusal, Span)| {
        let error = refusal.diagnostic(span);
        let may_shrink = expression.is_recursive() && error.hint.is_none();
        output::reject(
            &source,
            &[if may_shrink {
                error.hint("try a smaller --depth")
            } else {
                error
            }],
        )
    };
    let (mut elements, depth) = (Elements::default(), arguments.depth.into());
    let order = Order::build(&expression, depth, &mut elements).map_err(refuse)?;
    if !arguments.tokens {
        let stage = expression.is_recursive().then_some(depth);
        return destination.stream(|out| write_order(&order, &elements, format, stage, out));
    }
    let system = System::build(&expression, depth, &mut elements).map_err(refuse)?;
    let presentation = system
        .presentation()
        .map_err(|refusal| refuse((refusal, expression.span())))?;
    let names: Vec<_> = system
        .names
        .iter()
        .map(|&token| elements.name(token))
        .collect();
    destination.stream(|out| match format {
        Format::Json => writeln!(out, "{}", system_json(&order, &names, &presentation)),
        _ => write_system(&names, &presentation, out),
    })
}

fn of_type(text: &str, file: Option<&Path>, arguments: &Arguments) -> Status<(Source, Expression)> {
    let mut file = Text::definitions(file, "--type")?;
    let span = file.source.add("--type", text);
    let program = pcf_syntax::check_type(&file.source, span);
    let mut checked = file.report(program)?;
    let ty = checked.program.main.expect("it stands for the type").result;
    if checked.program.types.has_variables(ty) {
        let error = Diagnostic::error("a type with a variable in it has no one domain");
        return Err(checked.reject(
            error
                .at(span, "")
                .hint("put a type such as `bool` in its place"),
        ));
    }
    let (strategy, integers) = (
        arguments.strategy.of(&checked.program),
        arguments.values.range(),
    );
    let expression = Expression::of_type(&mut checked.program.types, ty, strategy, integers, span);
    let expression = expression.map_err(|refusal| checked.reject(refusal.diagnostic(span)))?;
    Ok((checked.source, expression))
}

fn write_order(
    order: &Order,
    elements: &Elements,
    format: Format,
    stage: Option<usize>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (size, covers) = (order.elements.len(), order.covers());
    match format {
        Format::Json => return writeln!(out, "{{\"elements\": {size}, \"covers\": {covers}}}"),
        Format::Dot => return order.write_dot(elements, out),
        Format::Svg => return out.write_all(order.diagram(elements).svg().as_bytes()),
        Format::Text => {}
    }
    let stage = stage.map_or(String::new(), |depth| format!(", at depth {depth}"));
    writeln!(
        out,
        "{}, {}{stage}",
        counted(size, "element"),
        counted(covers, "cover")
    )?;
    let name = |&element| elements.name(element);
    let width = order
        .elements
        .iter()
        .take(1000)
        .map(|element| name(element).chars().count())
        .max();
    let (width, digits) = (
        width.unwrap_or(0).min(60),
        size.saturating_sub(1).to_string().len(),
    );
    for (point, (element, above)) in order.elements.iter().zip(&order.above).enumerate() {
        let above: Vec<_> = above.iter().map(u32::to_string).collect();
        match above.is_empty() {
            true => writeln!(out, "  {point:digits$}  {}", name(element))?,
            false => writeln!(
                out,
                "  {point:digits$}  {:width$}  below {}",
                name(element),
                above.join(", ")
            )?,
        }
    }
    Ok(())
}

fn write_system(
    names: &[String],
    presentation: &Presentation,
    out: &mut dyn Write,
) -> io::Result<()> {
    let list = |set: &BTreeSet<usize>| {
        set.iter()
            .map(|token| format!("a{token}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    writeln!(
        out,
        "{}, which make {}",
        counted(names.len(), "token"),
        counted(presentation.elements, "element")
    )?;
    let digits = names.len().saturating_sub(1).to_string().len();
    names
        .iter()
        .enumerate()
        .try_for_each(|(token, name)| writeln!(out, "  a{token:<digits$}  {name}"))?;
    writeln!(
        out,
        "A set is consistent if it is not empty and lies within one of"
    )?;
    presentation
        .largest
        .iter()
        .try_for_each(|set| writeln!(out, "  {{{}}}", list(set)))?;
    if presentation.entailments.is_empty() {
        return writeln!(out, "A set entails only its own tokens");
    }
    writeln!(out, "A set entails its own tokens, and what follows by")?;
    presentation
        .entailments
        .iter()
        .try_for_each(|(from, to)| writeln!(out, "  {} ⊢ {}", list(from), list(to)))
}

fn system_json(order: &Order, names: &[String], presentation: &Presentation) -> serde_json::Value {
    let entailments: Vec<_> = presentation
        .entailments
        .iter()
        .map(|(from, to)| json!({"from": from, "to": to}))
        .collect();
    json!({
        "elements": presentation.elements,
        "covers": order.covers(),
        "tokens": names,
        "consistent": presentation.largest,
        "entailment": entailments,
    })
}
