//! Each byte chooses a form of term, so every input parses and the time goes to the type checker.
#![no_main]

const DECLARATIONS: &str = "
data T a = L | N (T a) a
type M a = mu X. unit + a * X
type D = mu D. D -> int
type K a = int
";

/// `#` is a term, `@` a pattern, and `%` a type. The first of each has no parts.
#[rustfmt::skip]
const TERMS: &[&str] = &[
    "x", "y", "f", "g", "1", "true", "()", "[]", "bot", "L", "N", "inl", "inr", "abs", "rep", "fst",
    "(# #)", "(# # #)", "(abs #)", "(rep #)", "(#, #)", "[#, #]", "(# :: #)", "(# + #)", "(# == #)",
    "(# : %)", "(\\@. #)", "(\\x. #)", "(\\y. #)", "(rec x. #)", "(if # then # else #)",
    "(let x = # in #)", "(let f @ = # in #)", "(let y : % = # in #)", "(let (x, y) = # in #)",
    "(let rec f @ = #; g @ = # in #)", "(case # of @ -> # | @ -> #)",
];
#[rustfmt::skip]
const PATTERNS: &[&str] = &[
    "_", "x", "y", "0", "true", "[]", "L", "(N @ @)", "(inl @)", "(inr @)", "(@, @)", "(@ :: @)",
    "(@ : %)",
];
#[rustfmt::skip]
const TYPES: &[&str] = &[
    "a", "b", "int", "bool", "unit", "D", "(% -> %)", "(% + %)", "(% * %)", "(list %)", "(T %)",
    "(M %)", "(K %)", "(mu a. %)",
];
const PROGRAMS: &[&str] = &[
    "x = bot; y = bot; f = bot; g = bot; #",
    "x = bot; y = bot; f @ = #; g @ = #; #",
    "x = bot; y = bot; f : %; f @ = #; g : %; g = #; #",
];

fn write(forms: &[&str], choices: &mut std::slice::Iter<u8>, text: &mut String) {
    let choice = choices.next().map_or(0, |&byte| usize::from(byte));
    for character in forms[choice % forms.len()].chars() {
        match character {
            '#' => write(TERMS, choices, text),
            '@' => write(PATTERNS, choices, text),
            '%' => write(TYPES, choices, text),
            _ => text.push(character),
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut text = DECLARATIONS.to_string();
    write(PROGRAMS, &mut bytes.iter(), &mut text);
    pcf_fuzz::check(&pcf_syntax::Source::new("", text));
});
