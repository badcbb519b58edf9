//! A letter as a MIME message, in plain text and in HTML.

use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use chrono::{DateTime, Utc};
use mail_builder::MessageBuilder;
use mail_builder::headers::content_type::ContentType;
use mail_builder::headers::raw::Raw;
use mail_builder::mime::MimePart;
use maud::{DOCTYPE, html};

/// The bytes of text in one encoded word, whose line may have 76 characters.
const WORD_BYTES: usize = 39;

/// One mailbox, with its domain in ASCII.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Address(String);

impl Address {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn domain(&self) -> &str {
        self.0.rsplit('@').next().unwrap_or_default()
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let malformed = || format!("{text:.80?} is not an address like kim@example.org");
        let address = text.parse::<lettre::Address>().map_err(|_| malformed())?;
        // A quoted mailbox is lawful, but few programs read it right.
        if text.contains(['"', '<', '>']) || text.contains(char::is_whitespace) {
            return Err(malformed());
        }
        let (mailbox, domain) = (address.user(), address.domain());
        let domain = url::Host::parse(domain).map_err(|_| malformed())?;
        Ok(Self(format!("{mailbox}@{domain}")))
    }
}

/// All of its text is plain, and is escaped where it is written.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Letter {
    pub subject: String,
    pub blocks: Vec<Block>,
    /// What a calendar program acts on.
    pub calendar: Option<Calendar>,
    /// Calendars that the reader has to open, as a mail can act on only one.
    pub attachments: Vec<Calendar>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Block {
    Paragraph(Line),
    List(Vec<Line>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    pub text: String,
    pub link: Option<String>,
}

/// An iCalendar object, and its `METHOD`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Calendar {
    pub method: &'static str,
    pub text: String,
}

/// What a letter is sent under.
pub struct Envelope<'a> {
    /// Its Message-ID, without the angle brackets.
    pub id: &'a str,
    pub from: &'a Address,
    pub to: &'a Address,
    pub time: DateTime<Utc>,
}

impl Letter {
    pub fn say(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Paragraph(Line { text: text.into(), link: None }));
    }

    pub fn link(&mut self, text: impl Into<String>, link: String) {
        self.blocks.push(Block::Paragraph(Line { text: text.into(), link: Some(link) }));
    }

    pub fn to_bytes(&self, Envelope { id, from, to, time }: Envelope) -> Vec<u8> {
        let text = |kind| ContentType::new(kind).attribute("charset", "utf-8");
        let mut forms = vec![
            MimePart::new(text("text/plain"), self.plain()),
            MimePart::new(text("text/html"), self.html()),
        ];
        // Exchange acts on a calendar only if it is the last of the alternatives.
        forms.extend(self.calendar.iter().map(|calendar| {
            let kind = text("text/calendar").attribute("method", calendar.method);
            MimePart::new(kind, calendar.text.as_str())
        }));
        let mut body = MimePart::new("multipart/alternative", forms);
        if !self.attachments.is_empty() {
            let files = self.attachments.iter().zip(1..).map(|(calendar, number)| {
                let file = MimePart::new("application/ics", calendar.text.as_bytes());
                file.attachment(format!("update-{number}.ics"))
            });
            body =
                MimePart::new("multipart/mixed", Vec::from_iter([body].into_iter().chain(files)));
        }
        let message = MessageBuilder::new()
            .from(("roomd", from.as_str()))
            .to(to.as_str())
            .header("Subject", Raw::new(header_text(&self.subject)))
            .date(time.timestamp())
            .message_id(id)
            // These ask the recipient's server for no out-of-office reply.
            .header("Auto-Submitted", Raw::new("auto-generated"))
            .header("X-Auto-Response-Suppress", Raw::new("OOF, AutoReply"));
        let mut bytes = Vec::new();
        message.body(body).serialize(&mut bytes);
        bytes
    }

    fn plain(&self) -> String {
        let line = |Line { text, link }: &Line, indent: &str| {
            let link = link.as_ref().map(|link| format!("{indent}{link}\n"));
            format!("{}\n{}", one_line(text), link.unwrap_or_default())
        };
        let block = |block: &Block| match block {
            Block::Paragraph(one) => line(one, ""),
            Block::List(lines) => {
                lines.iter().flat_map(|one| ["- ".into(), line(one, "  ")]).collect()
            }
        };
        self.blocks.iter().map(block).collect::<Vec<String>>().join("\n")
    }

    fn html(&self) -> String {
        let line = |Line { text, link }: &Line| {
            html! { @if let Some(link) = link { a href=(link) { (one_line(text)) } } @else { (one_line(text)) } }
        };
        let page = html! { (DOCTYPE) html lang="en" { body { @for block in &self.blocks {
            @match block {
                Block::Paragraph(one) => p { (line(one)) },
                Block::List(lines) => ul { @for one in lines { li { (line(one)) } "\n" } },
            }
            "\n"
        } } } };
        page.into_string()
    }
}

/// Keeps a user's text from starting a line of its own, or from turning the rest of one round.
pub fn one_line(text: &str) -> String {
    let is_gap = |c: char| {
        c.is_control() || matches!(c, ' ' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// As encoded words (RFC 2047) unless it is plain, since a reader decodes whatever looks like one.
fn header_text(text: &str) -> String {
    let text = one_line(text);
    if text.is_ascii() && !text.contains("=?") && text.split(' ').all(|word| word.len() < 70) {
        return text;
    }
    let (mut rest, mut words) = (text.as_str(), Vec::new());
    while !rest.is_empty() {
        let part;
        (part, rest) = rest.split_at(rest.floor_char_boundary(WORD_BYTES));
        words.push(format!("=?utf-8?B?{}?=", STANDARD.encode(part)));
    }
    words.join(" ")
}

#[cfg(test)]
mod tests {
    use mail_parser::MessageParser;

    use super::*;

    #[test]
    fn a_users_text_stays_text_in_the_subject_and_both_bodies() {
        let (from, to) =
            ("rooms@example.org".parse().unwrap(), "kim@bücher.example".parse().unwrap());
        let (wide, long) = ("会議 ".repeat(60) + "é", "x".repeat(1_200));
        for text in ["a\r\nBcc: eve@example.org", "=?utf-8?Q?x?=", "<b>&amp;</b>", &wide, &long] {
            let mut letter = Letter { subject: text.into(), ..Letter::default() };
            letter.say(text);
            let envelope = Envelope { id: "1@a", from: &from, to: &to, time: Utc::now() };
            let bytes = letter.to_bytes(envelope);
            assert!(bytes.is_ascii() && bytes.split(|&b| b == b'\n').all(|line| line.len() < 998));
            let read = MessageParser::new().parse(&bytes).unwrap();
            assert_eq!(read.subject(), Some(&*one_line(text)));
            assert_eq!(read.body_text(0).unwrap().trim_end(), one_line(text));
            assert!(read.bcc().is_none() && !read.body_html(0).unwrap().contains("<b>"));
        }
        assert_eq!(to.as_str(), "kim@xn--bcher-kva.example");
    }
}
