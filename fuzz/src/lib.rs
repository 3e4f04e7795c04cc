//! What must hold of any input to the front end.

use pcf_syntax::typed::TermKind;
use pcf_syntax::{Program, Source, analyse, query::query};

/// Checks `source`, and asks of it all that a terminal or an editor would.
pub fn check(source: &Source) {
    let (program, errors) = analyse(source);
    assert!(program.is_some() || !errors.is_empty());
    let warnings = program.iter().flat_map(|program| &program.warnings);
    for diagnostic in errors.iter().chain(warnings) {
        assert!(source.first_file().contains(diagnostic.span().unwrap()));
        assert!(!diagnostic.render(source, false).contains('\x1b'));
    }
    if let Some(mut program) = program {
        query(source, &program, source.first_file().end / 2);
        if errors.is_empty() {
            types_agree(&mut program);
        }
    }
}

/// Each variable is used at an instance of its type, and each function at its arguments' types.
fn types_agree(program: &mut Program) {
    let mut types = std::mem::take(&mut program.types);
    let local = program.terms.iter().filter_map(|term| match &term.kind {
        TermKind::Let(group, _) => Some(&**group),
        _ => None,
    });
    let definitions: Vec<_> = local
        .chain(&program.groups)
        .flat_map(|group| &group.definitions)
        .collect();
    for term in &program.terms {
        match &term.kind {
            TermKind::Variable(binder, instance) => {
                let definition = definitions.iter().find(|each| each.binder == *binder);
                let variables = definition.map_or(&[][..], |definition| &definition.variables);
                let given = |name| {
                    instance
                        .get(variables.iter().position(|&it| it == name)?)
                        .copied()
                };
                assert_eq!(
                    types.substitute(program[*binder].ty, given),
                    types.plain(term.ty)
                );
            }
            TermKind::Apply(function, arguments) => {
                let ty = arguments.iter().rfold(term.ty, |to, &argument| {
                    types.intern(pcf_syntax::types::TypeKind::Function(
                        program[argument].ty,
                        to,
                    ))
                });
                assert_eq!(types.plain(program[*function].ty), ty);
            }
            _ => {}
        }
    }
}

/// Formatting settles in one pass. That it keeps the tree, `format` asserts itself.
pub fn format(source: &Source) {
    if let Ok(once) = pcf_syntax::format(source) {
        assert_eq!(pcf_syntax::format(&Source::new("", &once)), Ok(once));
    }
}
