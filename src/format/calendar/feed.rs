//! A calendar of bounded size. It shortens text before it leaves a meeting out, and says what it did.

use chrono_tz::Tz;
use prost::Message;

use super::write::write_with_remark;
use crate::format::meeting::mark_withheld;
use crate::limits::{FEED_BYTES, FEED_MEETINGS};
use crate::model::{Date, SHORTENED};
use crate::proto::v1 as pb;

/// The bytes of a title or a description that are never given up.
const LEAST_TEXT_BYTES: usize = 128;

pub struct Feed {
    meetings: Vec<pb::Meeting>,
    bytes: usize,
    /// What a title or a description is shortened to, once the feed has been full.
    text_bytes: Option<usize>,
    /// Earlier meetings were left out.
    from: Option<Date>,
    /// The date of the first meeting that did not fit.
    cut_at: Option<String>,
}

impl Feed {
    /// A feed of all the meetings, or of those from a date on.
    pub fn new(from: Option<Date>) -> Self {
        Self { meetings: Vec::new(), bytes: 0, text_bytes: None, from, cut_at: None }
    }

    /// Takes the next meeting by date, or says that it is full.
    pub fn add(&mut self, mut meeting: pb::Meeting) -> bool {
        mark_withheld(&mut meeting);
        self.text_bytes.inspect(|&bytes| shorten(&mut meeting, bytes));
        self.bytes += meeting.encoded_len();
        self.meetings.push(meeting);
        while self.bytes > FEED_BYTES && self.text_bytes != Some(LEAST_TEXT_BYTES) {
            // The first step leaves an even share to each of the meetings so far.
            let before = self.text_bytes.unwrap_or(FEED_BYTES / self.meetings.len());
            let bytes = (before / 2).max(LEAST_TEXT_BYTES);
            self.meetings.iter_mut().for_each(|meeting| shorten(meeting, bytes));
            self.bytes = self.meetings.iter().map(Message::encoded_len).sum();
            self.text_bytes = Some(bytes);
        }
        if self.bytes > FEED_BYTES || self.meetings.len() > FEED_MEETINGS {
            self.cut_at = self.meetings.pop().map(|meeting| meeting.date);
        }
        !self.is_cut()
    }

    /// Whether a meeting did not fit.
    pub fn is_cut(&self) -> bool {
        self.cut_at.is_some()
    }

    pub fn write(&self, site: &str, room: &str, zone: Tz) -> Result<String, String> {
        let remarks = [
            self.from.map(|date| format!("This feed is cut: it has no meetings before {date}.")),
            (self.cut_at.as_ref())
                .map(|date| format!("This feed is cut: meetings are missing from {date} on.")),
            self.text_bytes
                .map(|_| "Long text is shortened, so that more meetings fit.".to_owned()),
        ];
        let remark = remarks.into_iter().flatten().collect::<Vec<_>>().join(" ");
        write_with_remark(site, room, zone, &self.meetings, &remark)
    }
}

fn shorten(meeting: &mut pb::Meeting, bytes: usize) {
    for text in [&mut meeting.title, &mut meeting.description] {
        if text.len() > bytes {
            *text =
                [&text[..text.floor_char_boundary(bytes - SHORTENED.len())], SHORTENED].concat();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The unfolded calendar of `count` meetings that are like `meeting`.
    fn feed_of(meeting: pb::Meeting, count: usize) -> String {
        let [date, start, end] = ["2041-03-04", "09:00", "10:00"].map(str::to_owned);
        let meeting = pb::Meeting { date, start, end, ..meeting };
        let mut feed = Feed::new(None);
        _ = (0..count).all(|_| feed.add(meeting.clone()));
        feed.write("default", "", chrono_tz::UTC).unwrap().replace("\r\n ", "")
    }

    #[test]
    fn a_full_feed_keeps_its_meetings_and_shortens_their_text() {
        let (title, description) = ("Weekly".into(), "é".repeat(50_000));
        let text = feed_of(pb::Meeting { title, description, ..Default::default() }, 400);
        for words in ["BEGIN:VEVENT", "SUMMARY:Weekly\r\n", SHORTENED] {
            assert_eq!(text.matches(words).count(), 400, "{words}");
        }
        assert!(text.contains("X-WR-CALDESC:Long text is shortened") && text.len() < FEED_BYTES);
    }

    #[test]
    fn a_feed_that_leaves_meetings_out_says_so() {
        assert!(!feed_of(pb::Meeting::default(), FEED_MEETINGS).contains("X-WR-CALDESC"));
        let needy = pb::Meeting { features: vec!["x".repeat(800); 64], ..Default::default() };
        for (meeting, count) in [(pb::Meeting::default(), FEED_MEETINGS + 1), (needy, 400)] {
            let text = feed_of(meeting, count);
            assert!(text.contains("This feed is cut: meetings are missing from 2041-03-04 on."));
        }
    }
}
