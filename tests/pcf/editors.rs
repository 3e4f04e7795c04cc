//! `pcf lsp`, with a real editor as its client and with messages that no editor would send.

use serde_json::{Value, json};

use crate::binary::{Ended, Folder, ROOT, finish, has_tool};

#[test]
fn neovim_shows_diagnostics_and_types_and_jumps_and_formats() {
    if !has_tool("nvim") {
        return;
    }
    let folder = Folder::with(&[("a.pcf", "(* 𝛌 *) double 𝑥=𝑥*true\n(λ𝑦 . dobule 𝑦)   21\n")]);
    let mut neovim = folder.command("nvim");
    neovim.args([
        "--headless",
        "-n",
        "-i",
        "NONE",
        "-u",
        &format!("{ROOT}/editors/neovim.lua"),
    ]);
    neovim.args([
        "a.pcf",
        "-S",
        &format!("{ROOT}/tests/pcf/neovim_session.lua"),
    ]);
    finish(&mut neovim, b"").exits(0).prints(
        "1 true: expected `int`, but this term has type `bool`\n\
         2 dobule: `dobule` is not defined\n\
         1 true: expected `int`, but this term has type `bool`\n\
         ```pcf\ndouble : int -> int\n```\n\
         at double",
    );
    assert_eq!(
        folder.read("a.pcf"),
        "(* 𝛌 *)\ndouble 𝑥 = 𝑥 * 2\n(λ𝑦. double 𝑦) 21\n".as_bytes()
    );
}

fn serve(bodies: &[String]) -> (Ended, Vec<Value>) {
    let framed = bodies
        .iter()
        .map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    let ended = Folder::with(&[]).piped(&["lsp"], &framed.collect::<String>());
    let frames = ended.stdout.split("Content-Length: ").skip(1);
    let answers = frames.map(|frame| {
        let (length, body) = frame.split_once("\r\n\r\n").unwrap();
        assert_eq!(length.parse(), Ok(body.len()));
        serde_json::from_str(body).unwrap()
    });
    let answers = answers.collect();
    (ended, answers)
}

fn request(method: &str, parameters: Value) -> String {
    json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": parameters }).to_string()
}

fn notice(method: &str, parameters: Value) -> String {
    json!({ "jsonrpc": "2.0", "method": method, "params": parameters }).to_string()
}

fn range(line: u32, start: u32, end: u32) -> Value {
    let place = |character| json!({ "line": line, "character": character });
    json!({ "start": place(start), "end": place(end) })
}

#[test]
fn a_document_is_followed_from_opening_to_closing() {
    let document = json!({ "uri": "untitled:1" });
    let text = "\u{feff}a = if 0 then 1 else ()\r\nf 0  = a\r\n";
    let change = json!([{ "range": range(0, 22, 24), "text": "2" }]);
    let (ended, answers) = serve(&[
        request("initialize", json!({})),
        notice(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": "untitled:1", "text": text } }),
        ),
        notice(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": change }),
        ),
        request(
            "textDocument/definition",
            json!({ "textDocument": document, "position": { "line": 1, "character": 99 } }),
        ),
        request(
            "textDocument/formatting",
            json!({ "textDocument": document }),
        ),
        notice("textDocument/didClose", json!({ "textDocument": document })),
        request("shutdown", Value::Null),
        notice("exit", Value::Null),
    ]);
    ended.exits(0);
    let error = &answers[1]["params"]["diagnostics"][0];
    assert_eq!(error["range"], range(0, 22, 24));
    assert_eq!(
        error["relatedInformation"][0]["location"]["range"],
        range(0, 15, 16)
    );
    assert_eq!(answers[2]["params"]["diagnostics"][0]["severity"], 2);
    assert_eq!(answers[3]["result"]["range"], range(0, 1, 2));
    assert_eq!(
        answers[4]["result"][0]["newText"],
        "a = if 0 then 1 else 2\r\nf 0 = a\r\n"
    );
    assert_eq!(answers[5]["params"]["diagnostics"], json!([]));
}

#[test]
fn a_bad_message_gets_an_error_and_the_server_goes_on() {
    let (ended, answers) = serve(&[
        request("textDocument/hover", json!({})),
        request("initialize", json!({})),
        "{ not json".into(),
        "[1]".into(),
        request("textDocument/rename", json!({})),
        notice("textDocument/didChange", json!(7)),
        request(
            "textDocument/hover",
            json!({ "textDocument": { "uri": "never opened" } }),
        ),
        notice("exit", Value::Null),
    ]);
    ended.exits(1);
    let codes: Vec<_> = answers
        .iter()
        .map(|answer| answer["error"]["code"].as_i64())
        .collect();
    assert_eq!(
        codes,
        [
            Some(-32002),
            None,
            Some(-32700),
            Some(-32600),
            Some(-32601),
            None
        ]
    );
    let endless = "Content-Length: 99999999999999\r\n\r\n";
    Folder::with(&[])
        .piped(&["lsp"], endless)
        .exits(2)
        .says("Content-Length");
}

#[test]
fn the_grammar_colours_every_built_in_function() {
    let grammar = include_str!("../../editors/vscode/pcf.tmLanguage.json");
    let grammar: Value = serde_json::from_str(grammar).unwrap();
    let mut rules = grammar["patterns"].as_array().unwrap().iter();
    let rule = rules
        .find(|rule| rule["name"] == "support.function.pcf")
        .unwrap();
    let words: Vec<_> = rule["match"]
        .as_str()
        .unwrap()
        .split([':', '|', ')'])
        .collect();
    for (name, _) in pcf_syntax::typed::Builtin::NAMES {
        assert!(words.contains(&name), "{name}");
    }
}
