//! Refuses a message that would take too much memory to decode.
//!
//! An empty element of a list is two bytes on the wire, and hundreds once it is decoded. So the size
//! of a message does not bound its memory, and the elements of a large one are counted first.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use hyper::Uri;
use hyper::body::{Body, Bytes, Frame, SizeHint};
use prost::DecodeError;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use prost_reflect::{FieldDescriptor, MessageDescriptor};
use tonic::Status;

use crate::book::Error;
use crate::format::message;
use crate::limits::{REQUEST_BYTES, REQUEST_MEMORY_BYTES};

/// A flag and a length come before each message.
const PREFIX_BYTES: usize = 5;
/// A message up to this size cannot come near the limit.
const LIGHT_BYTES: usize = 64 << 10;
/// A decoded string or list. Other fields take less.
const FIELD_BYTES: usize = size_of::<String>();

/// A call's body, which fails in place of the last bytes of a message that is too heavy.
pub struct Weighed {
    body: tonic::body::Body,
    method: Uri,
    /// As much of the present message's prefix as has come.
    prefix: [u8; PREFIX_BYTES],
    /// How much of the present message has come, with its prefix.
    position: usize,
    /// That much of it, if it has to be weighed.
    copy: Vec<u8>,
}

impl Weighed {
    pub fn new(method: Uri, body: tonic::body::Body) -> Self {
        Self { body, method, prefix: [0; PREFIX_BYTES], position: 0, copy: Vec::new() }
    }

    fn see(&mut self, mut data: &[u8]) -> Result<(), Status> {
        while let Some((&byte, rest)) = data.split_first() {
            if let Some(slot) = self.prefix.get_mut(self.position) {
                (*slot, data) = (byte, rest);
                self.position += 1;
                if self.position < PREFIX_BYTES {
                    continue;
                }
            }
            let [_, length @ ..] = self.prefix;
            let length = u32::from_be_bytes(length) as usize;
            let missing = length - (self.position - PREFIX_BYTES);
            let (part, rest) = data.split_at(missing.min(data.len()));
            (self.position, data) = (self.position + part.len(), rest);
            // tonic refuses a longer one by its prefix.
            if (LIGHT_BYTES..=REQUEST_BYTES).contains(&length) {
                self.copy.extend(part);
            }
            if part.len() == missing {
                self.position = 0;
                check(self.method.path(), &std::mem::take(&mut self.copy))?;
            }
        }
        Ok(())
    }
}

impl Body for Weighed {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(context)).transpose()?;
        if let Some(data) = frame.as_ref().and_then(Frame::data_ref) {
            self.see(data)?;
        }
        Poll::Ready(frame.map(Ok))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

fn check(path: &str, encoded: &[u8]) -> Result<(), Status> {
    let request = if encoded.is_empty() { None } else { message::request_of(path) };
    let Some(request) = request else { return Ok(()) };
    let mut bytes = 0;
    // tonic reports a malformed message, but only after it has decoded what comes before the fault.
    let _ = weigh(&lists_in(&request), encoded, &mut bytes);
    if bytes > REQUEST_MEMORY_BYTES {
        return Err(Error::PastLimit(format!(
            "the message has so many elements that they would take over {} MiB: send fewer at once",
            REQUEST_MEMORY_BYTES >> 20
        ))
        .into());
    }
    Ok(())
}

/// A field that is a list of messages, or has one within it.
struct List {
    number: u32,
    /// Zero if it is no list itself.
    element_bytes: usize,
    within: Vec<List>,
}

/// No message of the API holds one of its own type, so this ends.
fn lists_in(message: &MessageDescriptor) -> Vec<List> {
    let list = |field: FieldDescriptor| {
        let element = field.kind().as_message()?.clone();
        let element_bytes = if field.is_list() { bytes_of(&element) } else { 0 };
        Some(List { number: field.number(), element_bytes, within: lists_in(&element) })
    };
    let lists = message.fields().filter_map(list);
    lists.filter(|list| list.element_bytes > 0 || !list.within.is_empty()).collect()
}

/// What an empty one takes.
fn bytes_of(message: &MessageDescriptor) -> usize {
    let bytes = |field: FieldDescriptor| match field.kind().as_message() {
        Some(inner) if !field.is_list() => bytes_of(inner),
        _ => FIELD_BYTES,
    };
    message.fields().map(bytes).sum()
}

fn weigh(lists: &[List], mut encoded: &[u8], bytes: &mut usize) -> Result<(), DecodeError> {
    while !lists.is_empty() && !encoded.is_empty() {
        let (number, wire_type) = decode_key(&mut encoded)?;
        let mut value = encoded;
        skip_field(wire_type, number, &mut encoded, DecodeContext::default())?;
        if let Some(list) = lists.iter().find(|list| list.number == number)
            && wire_type == WireType::LengthDelimited
        {
            decode_varint(&mut value)?;
            *bytes += list.element_bytes;
            weigh(&list.within, &value[..value.len() - encoded.len()], bytes)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::proto::plan::v1 as plan;
    use crate::proto::v1 as pb;

    fn framed(message: &[u8]) -> Vec<u8> {
        [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat()
    }

    fn passes(method: &str, stream: &[u8], frame_bytes: usize) -> bool {
        let method = format!("/roomd.v1.{method}").parse().unwrap();
        let mut body = Weighed::new(method, tonic::body::Body::empty());
        stream.chunks(frame_bytes).all(|frame| body.see(frame).is_ok())
    }

    /// `count` copies of `meeting`, or as many as a message holds.
    fn rows(meeting: pb::Meeting, count: usize) -> Vec<u8> {
        let row = pb::ImportMeetingsRequest { meetings: vec![meeting], ..Default::default() };
        row.encode_to_vec().repeat(count.min(REQUEST_BYTES / row.encoded_len()))
    }

    #[test]
    fn a_full_message_of_the_shortest_valid_meetings_passes() {
        let [date, start, end] = ["2041-03-04", "09:00", "10:00"].map(str::to_owned);
        let rows = rows(pb::Meeting { date, start, end, ..Default::default() }, usize::MAX);
        assert!(passes("MeetingService/ImportMeetings", &framed(&rows).repeat(2), 16_384));
    }

    #[test]
    fn a_heavy_message_is_refused_wherever_the_frames_are_cut_and_however_it_ends() {
        let heavy = [rows(pb::Meeting::default(), 300_000), vec![0xff]].concat();
        let stream = [framed(&[]), framed(&rows(pb::Meeting::default(), 9)), framed(&heavy)];
        for frame_bytes in [3, 16_384, usize::MAX] {
            assert!(!passes("MeetingService/ImportMeetings", &stream.concat(), frame_bytes));
        }
    }

    #[test]
    fn a_damaged_message_is_weighed_without_a_panic() {
        let meeting = pb::Meeting { features: vec!["video".into()], ..Default::default() };
        let (sound, mut random) = (framed(&rows(meeting, 8_000)), fastrand::Rng::with_seed(1));
        for _ in 0..300 {
            let mut damaged = sound.clone();
            let reach = if random.bool() { 64 } else { damaged.len() };
            (0..4).for_each(|_| damaged[random.usize(..reach)] = random.u8(..));
            assert!(passes("MeetingService/ImportMeetings", &damaged, random.usize(1..20_000)));
        }
    }

    #[test]
    fn lists_within_other_fields_are_weighed() {
        let course =
            plan::TimetableProblem { courses: vec![Default::default()], ..Default::default() };
        let mut request = course.encode_to_vec().repeat(1_000_000);
        let (problem, start) =
            (message::descriptor::<plan::Problem>(), message::descriptor::<pb::StartJobRequest>());
        for (outer, field) in [(problem, "timetable"), (start, "problem")] {
            let number = outer.get_field_by_name(field).unwrap().number();
            prost::encoding::bytes::encode(number, &std::mem::take(&mut request), &mut request);
        }
        assert!(!passes("PlanningService/StartJob", &framed(&request), 16_384));
    }
}
