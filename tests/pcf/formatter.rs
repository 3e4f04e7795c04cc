//! What `pcf fmt` does to files.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::binary::{Folder, ROOT};

#[test]
fn check_names_the_files_that_would_change_and_changes_none() {
    let folder = Folder::with(&[("tidy.pcf", "1 + 2\n"), ("untidy.pcf", "a = 1\na+2")]);
    let check = || folder.pcf(&["fmt", "--check", "tidy.pcf", "untidy.pcf"]);
    check().exits(5).prints("untidy.pcf:2: not formatted");
    assert_eq!(folder.read("untidy.pcf"), b"a = 1\na+2");
    folder.pcf(&["fmt", "untidy.pcf"]).exits(0).prints("");
    assert_eq!(folder.read("untidy.pcf"), b"a = 1\na + 2\n");
    check().exits(0).prints("");
}

#[test]
fn a_file_in_error_is_left_alone_and_the_rest_are_formatted() {
    let folder = Folder::with(&[
        ("bad.pcf", "1 +"),
        ("a.imp", "skip "),
        ("ill.pcf", "1+true"),
    ]);
    folder
        .pcf(&["fmt", "bad.pcf", "ill.pcf"])
        .exits(1)
        .says("bad.pcf:1:4");
    assert_eq!(folder.read("bad.pcf"), b"1 +");
    assert_eq!(folder.read("ill.pcf"), b"1 + true\n");
    folder
        .pcf(&["fmt", "a.imp"])
        .exits(2)
        .says("not a .pcf program");
    folder
        .pcf(&["fmt", "absent.pcf"])
        .exits(2)
        .says("absent.pcf");
}

#[test]
fn the_examples_are_in_the_house_style() {
    Folder::with(&[])
        .shell(&format!("pcf fmt --check '{ROOT}'/examples/*.pcf"))
        .exits(0);
}

#[test]
fn a_dash_is_a_filter() {
    let folder = Folder::with(&[]);
    folder
        .piped(&["fmt", "-"], "λx .x")
        .exits(0)
        .prints("λx. x");
    folder.piped(&["fmt", "-"], "1\n").exits(0).prints("1");
}

#[test]
fn links_and_permissions_are_kept() {
    let folder = Folder::with(&[("script.pcf", "#!pcf run\n1+2"), ("locked.pcf", "1+2")]);
    let set_mode =
        |name, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode));
    set_mode("script.pcf", 0o750).unwrap();
    set_mode("locked.pcf", 0o444).unwrap();
    symlink("script.pcf", folder.path("link.pcf")).unwrap();
    // The superuser may write to any file.
    let may_write = fs::File::options()
        .write(true)
        .open(folder.path("locked.pcf"))
        .is_ok();
    let ended = folder.pcf(&["fmt", "link.pcf", "locked.pcf"]);
    if may_write {
        ended.exits(0);
        assert_eq!(folder.read("locked.pcf"), b"1 + 2\n");
    } else {
        ended.exits(2).says("cannot write locked.pcf");
        assert_eq!(folder.read("locked.pcf"), b"1+2");
    }
    assert!(folder.path("link.pcf").is_symlink());
    assert_eq!(folder.read("script.pcf"), b"#!pcf run\n1 + 2\n");
    assert_eq!(
        fs::metadata(folder.path("script.pcf"))
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o750
    );
}

#[test]
fn a_write_that_fails_leaves_the_file_whole() {
    let text = format!("[{}0]", "1,".repeat(5000));
    let folder = Folder::with(&[("a.pcf", &text)]);
    folder
        .shell("trap '' XFSZ; ulimit -f 1; pcf fmt a.pcf")
        .exits(2)
        .says("cannot write a.pcf");
    assert_eq!(folder.read("a.pcf"), text.as_bytes());
    folder.shell("ls -A").prints("a.pcf");
}
