//! `pcf lsp`: a language server on standard input and output.
//!
//! Each message is dealt with before the next is read, and each change checks the whole file.

mod document;
mod transport;

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::cli::{Exit, Status};
use document::Document;
use transport::{receive, send};

/// Serve an editor: diagnostics, types on hover, definitions and formatting
#[derive(clap::Args)]
#[command(after_help = "\
An editor starts this command, and speaks the Language Server Protocol to it.

Examples:
  pcf lsp")]
pub struct Arguments {
    /// Use standard input and output, as is always done; some editors pass this
    #[arg(long)]
    stdio: bool,
}

pub fn run(_: Arguments) -> Status {
    let mut server = Server {
        phase: Phase::New,
        documents: HashMap::new(),
    };
    let mut input = std::io::stdin().lock();
    while let Some(body) = receive(&mut input)? {
        match serde_json::from_slice::<Value>(&body) {
            Ok(message) if message["method"] == "exit" => {
                // The protocol asks for 1 after an exit without a shutdown.
                return if server.phase == Phase::ShutDown {
                    Ok(())
                } else {
                    Err(Exit::Rejected)
                };
            }
            Ok(message) => server.handle(&message)?,
            Err(cause) => reply(&Value::Null, Err((PARSE_ERROR, cause.to_string())))?,
        }
    }
    Ok(())
}

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMETERS: i32 = -32602;
const NOT_INITIALISED: i32 = -32002;

/// A result, or the code and the words of an error.
type Response = Result<Value, (i32, String)>;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    New,
    Running,
    ShutDown,
}

struct Server {
    phase: Phase,
    /// The open ones, by URI.
    documents: HashMap<String, Document>,
}

impl Server {
    fn handle(&mut self, message: &Value) -> Status {
        let parameters = &message["params"];
        match (message["method"].as_str(), message.get("id")) {
            (Some(method), Some(id)) => reply(id, self.request(method, parameters)),
            (Some(method), None) if self.phase == Phase::Running => self.notice(method, parameters),
            (Some(_), None) => Ok(()),
            // We ask the editor nothing, so its answers need no attention.
            _ if message.get("result").or(message.get("error")).is_some() => Ok(()),
            _ => reply(
                &message["id"],
                Err((INVALID_REQUEST, "there is no method".into())),
            ),
        }
    }

    fn request(&mut self, method: &str, parameters: &Value) -> Response {
        let document = self.documents.get(uri(parameters));
        let at_position = |answer: fn(&Document, usize) -> Option<Value>| {
            let Some(document) = document else {
                return Ok(Value::Null);
            };
            match document.offset(&parameters["position"]) {
                Some(offset) => Ok(answer(document, offset).into()),
                None => Err((INVALID_PARAMETERS, "there is no valid position".into())),
            }
        };
        match (self.phase, method) {
            (Phase::New, "initialize") => {
                self.phase = Phase::Running;
                Ok(json!({
                    "serverInfo": { "name": "pcf", "version": env!("CARGO_PKG_VERSION") },
                    "capabilities": {
                        // The whole text at each change.
                        "textDocumentSync": { "openClose": true, "change": 1 },
                        "hoverProvider": true,
                        "definitionProvider": true,
                        "documentFormattingProvider": true,
                    },
                }))
            }
            (Phase::New, _) => Err((NOT_INITIALISED, "`initialize` must come first".into())),
            (Phase::ShutDown, _) => Err((INVALID_REQUEST, "the server has shut down".into())),
            (_, "initialize") => Err((INVALID_REQUEST, "the server is running already".into())),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => at_position(Document::hover),
            (_, "textDocument/definition") => at_position(Document::definition),
            (_, "textDocument/formatting") => Ok(document.and_then(Document::formatting).into()),
            _ => Err((METHOD_NOT_FOUND, format!("`{method}` is not supported"))),
        }
    }

    fn notice(&mut self, method: &str, parameters: &Value) -> Status {
        let (uri, described) = (uri(parameters), &parameters["textDocument"]);
        let document = match method {
            "textDocument/didOpen" => {
                let Some(text) = described["text"].as_str() else {
                    return Ok(());
                };
                Some(Document::new(uri, text.into()))
            }
            "textDocument/didChange" => {
                let Some(document) = self.documents.remove(uri) else {
                    return Ok(());
                };
                let changes = parameters["contentChanges"]
                    .as_array()
                    .into_iter()
                    .flatten();
                Some(changes.fold(document, Document::changed))
            }
            "textDocument/didClose" => None,
            _ => return Ok(()),
        };
        let diagnostics = document
            .as_ref()
            .map(Document::diagnostics)
            .unwrap_or_default();
        let mut published = json!({ "uri": uri, "diagnostics": diagnostics });
        if described["version"].is_i64() {
            published["version"] = described["version"].clone();
        }
        match document {
            Some(document) => self.documents.insert(uri.into(), document),
            None => self.documents.remove(uri),
        };
        send(json!({ "method": "textDocument/publishDiagnostics", "params": published }))
    }
}

fn uri(parameters: &Value) -> &str {
    parameters["textDocument"]["uri"]
        .as_str()
        .unwrap_or_default()
}

fn reply(id: &Value, response: Response) -> Status {
    send(match response {
        Ok(result) => json!({ "id": id, "result": result }),
        Err((code, message)) => json!({ "id": id, "error": { "code": code, "message": message } }),
    })
}
