//! Printing and then parsing gives the same tree, for programs and for types.

use bumpalo::Bump;
use fastrand::Rng;

use super::random;
use crate::lexer::lex;
use crate::parser::parse;
use crate::types::{Type, TypeKind, Types};
use crate::{Source, check, format};

const COMMENTS: [&str; 6] = [
    " (* # *) ",
    " -- #\n ",
    "\n -- #  \n\n ",
    "\n(* # *)\n  ",
    " (* #\n  *) ",
    " (*#*)(* # *) -- #\n ",
];

/// The items with random lines and blanks, and one comment for about every `rarity` tokens.
fn scatter(items: &[Vec<&str>], random: &mut Rng, rarity: usize) -> String {
    let mut text = String::new();
    for item in items {
        for token in item {
            text += token;
            text += &match random.usize(..rarity) {
                0 => COMMENTS[random.usize(..6)].replace('#', &text.len().to_string()),
                _ => [" ", " ", " ", "   ", "\t", "\n ", "\n\n    "][random.usize(..7)].into(),
            };
        }
        text += ["\n", ";\n", "\n\n\n", "\n;; -- after\n", "\n\n-- apart\n\n"][random.usize(..5)];
    }
    text
}

#[track_caller]
fn assert_same_tree(one: &str, other: &str) {
    let (arena, sources) = (Bump::new(), [one, other].map(|text| Source::new("", text)));
    let [first, second] = sources.each_ref().map(|source| {
        parse(source, &arena).unwrap_or_else(|errors| panic!("{}", errors[0].render(source, false)))
    });
    assert!(first == second, "{one}\ndiffers from\n{other}");
}

fn formatted(text: &str) -> String {
    format(&Source::new("", text)).unwrap()
}

fn comments(text: &str) -> Vec<&str> {
    lex(text, 0)
        .comments
        .iter()
        .map(|span| text[span.range()].trim_end())
        .collect()
}

#[test]
fn needless_brackets_and_spellings_do_not_change_the_tree() {
    for seed in 0..1000 {
        let mut random = Rng::with_seed(seed);
        let program = random::program(&mut random);
        assert_same_tree(
            &scatter(&program.sparing, &mut random, 20),
            &program.bracketed,
        );
    }
}

#[test]
fn formatting_keeps_the_tree_and_the_comments_and_settles_at_once() {
    for seed in 0..1000 {
        let mut random = Rng::with_seed(seed);
        let program = random::program(&mut random);
        let text = scatter(
            &program.sparing,
            &mut random,
            [3, 15, 200][seed as usize % 3],
        );
        let once = formatted(&text);
        assert_same_tree(&once, &program.bracketed);
        assert_eq!(comments(&once), comments(&text), "{text}");
        assert_eq!(formatted(&once), once, "{text}");
        assert!(!once.contains(" \n") && !once.contains("\n\n\n"), "{once}");
    }
}

#[test]
fn the_style_does_not_depend_on_where_lines_were_broken() {
    for seed in 0..200 {
        let program = random::program(&mut Rng::with_seed(seed));
        let [flat, tall] = [" ", "\n "].map(|blank| {
            let items: Vec<_> = program
                .sparing
                .iter()
                .map(|item| item.join(blank))
                .collect();
            formatted(&items.join("\n"))
        });
        assert_eq!(flat, tall);
    }
}

fn random_type(types: &mut Types, random: &mut Rng, depth: u32, binders: u32) -> Type {
    let form = if depth == 0 {
        random.u8(..2)
    } else {
        random.u8(..7)
    };
    let mut part = |binders| random_type(types, random, depth - 1, binders);
    let kind = match form {
        0 if binders > 0 => TypeKind::Bound(random.u32(..binders)),
        0 | 1 => return [Type::INT, Type::BOOL, Type::UNIT, Type::VOID][random.usize(..4)],
        2 => TypeKind::Function(part(binders), part(binders)),
        3 => TypeKind::Sum(part(binders), part(binders)),
        4 => TypeKind::Tuple((0..2 + depth % 2).map(|_| part(binders)).collect()),
        5 => TypeKind::List(part(binders)),
        _ => TypeKind::Mu(part(binders + 1)),
    };
    types.intern(kind)
}

#[test]
fn a_printed_type_reads_back_as_itself() {
    for seed in 0..1000 {
        let mut types = Types::default();
        let ty = random_type(&mut types, &mut Rng::with_seed(seed), 5, 0);
        let text = types.show(ty);
        let mut program = check(&Source::new("", format!("(bot : {text})")), None, 0).unwrap();
        let again = random_type(&mut program.types, &mut Rng::with_seed(seed), 5, 0);
        assert_eq!(program.main.unwrap().result, again, "{text}");
    }
}
