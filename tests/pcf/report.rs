//! `pcf report`, and its page in a real browser.

use crate::binary::{Folder, finish, has_tool};

const PROGRAM: &str = "\
-- </pre><script>document.title = 'ran'</script><img src=nowhere>
fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)
(\\x unused. x + x) (fib 3) (1 / 0)";

#[test]
fn the_page_never_replaces_its_program() {
    let folder = Folder::with(&[("a.pcf", PROGRAM)]);
    folder.pcf(&["report", "a.pcf", "-o", "./a.pcf"]).exits(2);
    assert_eq!(folder.read("a.pcf"), PROGRAM.as_bytes());
}

#[test]
fn the_json_holds_what_the_page_does() {
    let printed = Folder::with(&[("a.pcf", PROGRAM)])
        .pcf(&["report", "a.pcf", "--json"])
        .exits(0);
    let report: serde_json::Value = serde_json::from_str(&printed.stdout).unwrap();
    assert_eq!(report["compare"]["value"]["explanation"]["term"], "1 / 0");
    assert_eq!(report["step"]["need"]["outcome"], "value");
    assert_eq!(report["derive"]["name"]["derivation"]["rule"], "apply");
}

/// The checks are in `report.html`, which loads the page in frames of each width and scheme.
#[test]
fn the_page_works_in_a_browser() {
    if !has_tool("chromium") {
        return;
    }
    let folder = Folder::with(&[
        ("a.pcf", PROGRAM),
        ("test.html", include_str!("report.html")),
    ]);
    folder.pcf(&["report", "a.pcf", "-o", "page.html"]).exits(0);
    let mut chromium = folder.command("chromium");
    // It may run as root, has nothing to fetch, and reads one local file from another.
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--allow-file-access-from-files",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]);
    let dom = finish(chromium.args(["--dump-dom", "test.html"]), b"")
        .exits(0)
        .stdout;
    let verdict = dom
        .split("<output>")
        .nth(1)
        .and_then(|rest| rest.split("</output>").next());
    assert_eq!(verdict, Some("4 frames checked"));
}
