//! A mail's headers, and the calendar among its parts.
//!
//! mail-parser would take every part apart, attached mails too, however deep they go. So it is given
//! only headers, and the one part that is wanted.

use encoding_rs::{Encoding, UTF_8};
use mail_parser::{ContentType, Message, MessageParser, MimeHeaders};

use crate::format::calendar::mend_folds;
use crate::limits::{INBOX_DEPTH, INBOX_HEADER_BYTES, INBOX_PARTS};

/// A mail, or a part of one.
pub struct Part<'a> {
    headers: Option<Message<'a>>,
    whole: &'a [u8],
    body: &'a [u8],
}

impl<'a> Part<'a> {
    /// A mail, after the line that a mail server puts before one that it pipes.
    pub fn mail(bytes: &'a [u8]) -> Result<Self, String> {
        let envelope = lines(bytes).next().filter(|line| line.starts_with(b"From "));
        Self::new(&bytes[envelope.map_or(0, <[u8]>::len)..])
    }

    fn new(whole: &'a [u8]) -> Result<Self, String> {
        let is_blank = |line: &[u8]| matches!(line, b"\n" | b"\r\n");
        let length: usize = lines(whole).take_while(|line| !is_blank(line)).map(<[u8]>::len).sum();
        if length > INBOX_HEADER_BYTES {
            return Err(format!("its headers are past the limit of {INBOX_HEADER_BYTES} bytes"));
        }
        let length = length + lines(&whole[length..]).next().map_or(0, <[u8]>::len);
        let (head, body) = whole.split_at(length);
        Ok(Self { headers: MessageParser::new().parse_headers(head), whole, body })
    }

    /// The values of the header `name` as they were sent, topmost first.
    pub fn header(&self, name: &str) -> Vec<String> {
        let all = self.headers.iter().flat_map(|message| message.headers());
        let named = all.filter(|header| header.name().eq_ignore_ascii_case(name));
        let values =
            named.map(|one| self.whole.get(one.offset_start as usize..one.offset_end as usize));
        values
            .map(|value| String::from_utf8_lossy(value.unwrap_or_default()).trim().into())
            .collect()
    }

    /// The address in `From`, if there is just one.
    pub fn author(&self) -> Option<&str> {
        let mut all = self.headers.as_ref()?.from()?.iter();
        let (first, is_alone) = (all.next()?, all.next().is_none());
        first.address().filter(|_| is_alone && self.header("From").len() == 1)
    }

    pub fn subject(&self) -> &str {
        self.headers.as_ref().and_then(Message::subject).unwrap_or_default()
    }

    /// Such as `text/calendar`, in lower case.
    pub fn kind(&self) -> String {
        let words =
            |kind: &ContentType| format!("{}/{}", kind.ctype(), kind.subtype().unwrap_or(""));
        self.content_type().map(words).unwrap_or_default().to_ascii_lowercase()
    }

    /// A parameter of its type, or nothing.
    pub fn parameter(&self, name: &str) -> &str {
        self.content_type().and_then(|kind| kind.attribute(name)).unwrap_or_default()
    }

    /// Its first calendar. One inside an attached mail is not its own.
    pub fn calendar(self) -> Result<Option<Self>, String> {
        let (mut unread, mut count) = (vec![(self, 0)], 1);
        while let Some((part, depth)) = unread.pop() {
            let kind = part.kind();
            if kind == "text/calendar" {
                return Ok(Some(part));
            } else if !kind.starts_with("multipart/") {
                continue;
            } else if depth == INBOX_DEPTH {
                return Err(format!("its parts lie deeper than the limit of {INBOX_DEPTH}"));
            }
            let inner = divide(part.body, part.parameter("boundary"));
            count += inner.len();
            if count > INBOX_PARTS {
                return Err(format!("it is past the limit of {INBOX_PARTS} parts"));
            }
            for bytes in inner.into_iter().rev() {
                unread.push((Self::new(bytes)?, depth + 1));
            }
        }
        Ok(None)
    }

    /// The content of a calendar part, decoded.
    pub fn text(&self) -> String {
        // Asked for text, mail-parser would spoil a character that a fold has cut in two.
        let encoding = self.header("Content-Transfer-Encoding").pop().unwrap_or("binary".into());
        let head =
            format!("Content-Type: application/ics\nContent-Transfer-Encoding: {encoding}\n\n");
        let part = [head.as_bytes(), self.body].concat();
        let parsed = MessageParser::new().parse(&part);
        let bytes =
            parsed.as_ref().and_then(|message| message.parts.first()).map(|part| part.contents());
        let bytes = bytes.unwrap_or_default();
        match Encoding::for_label_no_replacement(self.parameter("charset").as_bytes()) {
            Some(encoding) if encoding != UTF_8 => encoding.decode(bytes).0.into_owned(),
            _ => UTF_8.decode(&mend_folds(bytes)).0.into_owned(),
        }
    }

    fn content_type(&self) -> Option<&ContentType<'_>> {
        self.headers.as_ref()?.content_type()
    }
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n')
}

/// What lies between the lines of `boundary`, up to one more than the limit of parts.
fn divide<'a>(body: &'a [u8], boundary: &str) -> Vec<&'a [u8]> {
    let (mut parts, mut start, mut at) = (Vec::new(), None, 0);
    for line in lines(body) {
        let rest = line.strip_prefix(b"--").and_then(|rest| rest.strip_prefix(boundary.as_bytes()));
        if let Some(ending @ (b"" | b"--")) = rest.map(<[u8]>::trim_ascii_end) {
            parts.extend(start.replace(at + line.len()).map(|start| &body[start..at]));
            if ending == b"--" || parts.len() > INBOX_PARTS {
                return parts;
            }
        }
        at += line.len();
    }
    parts.extend(start.map(|start| &body[start..]));
    parts
}
