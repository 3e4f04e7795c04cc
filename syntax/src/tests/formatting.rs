//! The house style, by example.

use crate::{Source, format};

#[test]
fn the_house_style() {
    let source = Source::new("", include_str!("untidy.txt"));
    insta::assert_snapshot!(format(&source).unwrap());
}

#[test]
fn the_edges_of_a_file() {
    for (text, formatted) in [
        ("", ""),
        (" ;\n\n", ""),
        ("\n\n-- alone  ", "-- alone\n"),
        (
            "\u{feff}#!pcf\r\n(* a\r\n b *)\r1;",
            "#!pcf\n(* a\n b *)\n1\n",
        ),
        ("a=1;b=- -a;-b", "a = 1\nb = - -a\n-b\n"),
        ("f (* a\n*)\n x", "f (* a\n*)\n  x\n"),
    ] {
        assert_eq!(format(&Source::new("", text)).unwrap(), formatted);
    }
}
