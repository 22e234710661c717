//! Frames messages. A body that makes no sense costs one message and not the connection. It knows
//! no method.

use std::io::{self, BufRead, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use lsp_server::{ErrorCode, ResponseError};
use serde_json::{Value, json};

const MAX_HEADER_BYTES: u64 = 8 << 10;
const MAX_BODY_BYTES: u64 = 1 << 31;

pub(crate) type Answer<T = Value> = Result<T, ResponseError>;

pub(crate) fn refusal(code: ErrorCode, message: impl ToString) -> ResponseError {
    ResponseError { code: code as i32, message: message.to_string(), data: None }
}

/// The next message's JSON, or `None` at the end of the input.
pub(crate) fn read(input: &mut impl BufRead) -> io::Result<Option<serde_json::Result<Value>>> {
    let invalid = |message: String| io::Error::new(io::ErrorKind::InvalidData, message);
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        // What comes before the header's name is the rest of a message whose length was wrong.
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            let parsed = value.trim().parse().ok().filter(|&length: &u64| length <= MAX_BODY_BYTES);
            let bad = || invalid(format!("Content-Length is {:?}, and not a number up to 2 GiB", value.trim()));
            length = Some(parsed.ok_or_else(bad)?);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            break length;
        }
    };
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(invalid(format!("the input ended after {} of a message's {length} bytes", body.len())));
    }
    Ok(Some(serde_json::from_slice(&body).or_else(|_| serde_json::from_slice(&mend(&body)))))
}

/// Editors send what their buffers hold, and dropping a change would lose track of the text. So a
/// byte that is not UTF-8, or half of a surrogate pair, becomes a character of one column.
fn mend(body: &[u8]) -> Vec<u8> {
    let mut mended = Vec::with_capacity(body.len());
    for chunk in body.utf8_chunks() {
        mended.extend(chunk.valid().bytes().chain(chunk.invalid().iter().map(|_| b'?')));
    }
    let escape = |bytes: &[u8], at: usize| {
        let digits = bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let mut at = 0;
    while at < mended.len() {
        at += match (escape(&mended, at), escape(&mended, at + 6)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 12,
            (Some(0xD800..0xE000), _) => {
                mended[at..at + 6].copy_from_slice(b"\\uFFFD");
                6
            }
            _ => 1 + usize::from(mended[at] == b'\\'),
        };
    }
    mended
}

/// The way to the editor, for any thread. After a write has failed, it writes no more.
pub(crate) struct Outbox<W>(Mutex<io::Result<W>>);

impl<W: Write> Outbox<W> {
    pub(crate) fn new(output: W) -> Self {
        Self(Mutex::new(Ok(output)))
    }

    pub(crate) fn notify(&self, method: &str, params: Value) {
        self.send("params", params, json!({ "method": method }));
    }

    /// Its answer is not waited for.
    pub(crate) fn request(&self, method: &str, params: Value) {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        self.send("params", params, json!({ "id": COUNT.fetch_add(1, Relaxed), "method": method }));
    }

    pub(crate) fn respond(&self, id: &Value, answer: Answer) {
        match answer {
            Ok(result) => self.send("result", result, json!({ "id": id })),
            Err(error) => self.send("error", json!(error), json!({ "id": id })),
        }
    }

    /// The failure of an earlier write.
    pub(crate) fn check(&self) -> io::Result<()> {
        match &*self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Ok(_) => Ok(()),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        }
    }

    fn send(&self, key: &str, payload: Value, mut message: Value) {
        (message["jsonrpc"], message[key]) = ("2.0".into(), payload);
        let body = message.to_string();
        let mut output = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok(writer) = &mut *output
            && let Err(error) =
                write!(writer, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| writer.flush())
        {
            *output = Err(error);
        }
    }
}
