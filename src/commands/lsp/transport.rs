//! The protocol's framing: headers, an empty line, and so many bytes of JSON.

use std::io::{self, BufRead, Read};

use serde_json::Value;

use crate::cli::{Exit, Status, output};

const LONGEST_HEADER: u64 = 4096;
/// Room for the largest source file, with each of its characters escaped.
const LONGEST_BODY: u64 = 128 << 20;

/// The body of the next message; `None` once the editor has gone.
pub fn receive(input: &mut impl BufRead) -> Status<Option<Vec<u8>>> {
    read(input).map_err(|cause| {
        Exit::Usage.because(format!("cannot read a message: {}", output::reason(&cause)))
    })
}

fn read(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    let length = loop {
        let mut line = String::new();
        if input.take(LONGEST_HEADER).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match (line.trim().split_once(':'), length) {
            (Some((name, value)), _) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value
                    .trim()
                    .parse()
                    .ok()
                    .filter(|&length| length <= LONGEST_BODY);
            }
            (Some(_), _) => {}
            (None, Some(length)) => break length,
            (None, None) => return Err(io::Error::other("it has no Content-Length up to 128 MB")),
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok((body.len() as u64 == length).then_some(body))
}

pub fn send(mut message: Value) -> Status {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    output::text(format_args!("Content-Length: {}\r\n\r\n{body}", body.len()))
}
