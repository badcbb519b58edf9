//! The messages in a body. In gRPC and in Connect's streams, each follows a flag byte and its length.

use std::time::Duration;

use futures_util::stream::{self, Stream, TryStreamExt};
use http_body_util::{BodyExt, StreamBody};
use hyper::HeaderMap;
use hyper::body::{Body as _, Bytes, Frame};
use prost::bytes::BytesMut;
use tokio::runtime::Handle;
use tonic::body::Body;
use tonic::{Code, Status};

use super::gzip;
use crate::book::Error;
use crate::limits::{REQUEST_BYTES, STANDARD_REQUEST_BYTES};

pub const PLAIN: u8 = 0;
pub const COMPRESSED: u8 = 1;
const PREFIX_BYTES: usize = 5;
/// How long the rest of a refused request is still read.
const LINGER: Duration = Duration::from_secs(2);

pub fn framed(flag: u8, message: &[u8]) -> Bytes {
    [&[flag][..], &(message.len() as u32).to_be_bytes(), message].concat().into()
}

/// [`framed`], and compressed if that is allowed and worth it.
pub async fn packed(message: Bytes, may_compress: bool) -> Result<Bytes, Status> {
    Ok(match may_compress && gzip::is_worth_it(message.len()) {
        true => framed(COMPRESSED, &gzip::deflate(message).await?),
        false => framed(PLAIN, &message),
    })
}

/// A body whose parts are made only when they are asked for.
pub fn body_of(parts: impl Stream<Item = Result<Bytes, Status>> + Send + 'static) -> Body {
    Body::new(StreamBody::new(parts.map_ok(Frame::data)))
}

/// Reads a body one message at a time, and gives each as plain bytes.
///
/// Broken framing is `INTERNAL`, as gRPC has it.
pub struct Reader {
    body: Body,
    buffer: BytesMut,
    /// The most in one message, both as it is sent and once it is inflated.
    most_bytes: usize,
    is_request: bool,
    has_ended: bool,
    /// Whether the headers announced gzip.
    pub is_compressed: bool,
    pub trailers: Option<HeaderMap>,
}

impl Reader {
    pub fn of_request(path: &str, body: Body) -> Self {
        let most_bytes =
            if super::is_standard(path) { STANDARD_REQUEST_BYTES } else { REQUEST_BYTES };
        Self::new(body, most_bytes, true)
    }

    pub fn of_response(body: Body) -> Self {
        Self::new(body, usize::MAX, false)
    }

    fn new(body: Body, most_bytes: usize, is_request: bool) -> Self {
        let (buffer, has_ended) = (BytesMut::new(), body.is_end_stream());
        Self {
            body,
            buffer,
            most_bytes,
            is_request,
            has_ended,
            is_compressed: false,
            trailers: None,
        }
    }

    /// The whole body, as one message with no prefix.
    pub async fn bare(mut self) -> Result<Bytes, Status> {
        let announced = usize::try_from(self.body.size_hint().lower()).unwrap_or(usize::MAX);
        if announced > self.most_bytes || self.fill(self.most_bytes.saturating_add(1)).await? {
            return Err(too_large(self.most_bytes));
        }
        // A stream that the client reset can look like one that ended, and what came of it like a
        // whole message. hyper drops such a call, but only when the call is pending.
        tokio::task::yield_now().await;
        let message = self.take(self.buffer.len());
        if self.is_compressed { gzip::inflate(message, self.most_bytes).await } else { Ok(message) }
    }

    pub async fn next(&mut self) -> Result<Option<Bytes>, Status> {
        let cut_short = || Status::internal("the body ends in the middle of a message");
        self.fill(PREFIX_BYTES).await?;
        let Some(&[flag, length @ ..]) = self.buffer.first_chunk::<PREFIX_BYTES>() else {
            return if self.buffer.is_empty() { Ok(None) } else { Err(cut_short()) };
        };
        match flag {
            PLAIN => {}
            COMPRESSED if self.is_compressed => {}
            COMPRESSED => {
                return Err(Status::internal("a message is compressed, but no header says how"));
            }
            _ => {
                return Err(Status::internal(
                    "each message of a stream must follow a flag byte, 0 or 1, and four bytes of length",
                ));
            }
        }
        let length = u32::from_be_bytes(length) as usize;
        if length > self.most_bytes {
            return Err(too_large(self.most_bytes));
        }
        if !self.fill(PREFIX_BYTES + length).await? {
            return Err(cut_short());
        }
        let message = self.take(PREFIX_BYTES + length).slice(PREFIX_BYTES..);
        Ok(Some(if flag == PLAIN {
            message
        } else {
            gzip::inflate(message, self.most_bytes).await?
        }))
    }

    pub fn into_stream(self) -> impl Stream<Item = Result<Bytes, Status>> + Send {
        stream::try_unfold(self, |mut reader| async move {
            Ok(reader.next().await?.map(|message| (message, reader)))
        })
    }

    /// Reads until the buffer has `bytes`, and tells whether the body had so many.
    async fn fill(&mut self, bytes: usize) -> Result<bool, Status> {
        while self.buffer.len() < bytes && !self.has_ended {
            match self.body.frame().await.map(|frame| frame.map(Frame::into_data)) {
                Some(Ok(Ok(data))) => self.buffer.extend_from_slice(&data),
                Some(Ok(Err(frame))) => self.trailers = frame.into_trailers().ok(),
                // tonic would take this code for the proper end of an import.
                Some(Err(status)) if status.code() == Code::Cancelled => {
                    return Err(Status::aborted("the request was cut off"));
                }
                Some(Err(status)) => return Err(status),
                None => self.has_ended = true,
            }
        }
        Ok(self.buffer.len() >= bytes)
    }

    /// An idle stream keeps no memory from its last message.
    fn take(&mut self, bytes: usize) -> Bytes {
        match bytes == self.buffer.len() {
            true => std::mem::take(&mut self.buffer).freeze(),
            false => self.buffer.split_to(bytes).freeze(),
        }
    }
}

impl Drop for Reader {
    /// Many clients send all before they read, and would see a broken pipe in place of a refusal.
    fn drop(&mut self) {
        if self.is_request
            && !self.has_ended
            && let Ok(runtime) = Handle::try_current()
        {
            let mut body = std::mem::take(&mut self.body);
            runtime.spawn(tokio::time::timeout(LINGER, async move {
                while let Some(Ok(_)) = body.frame().await {
                    tokio::task::yield_now().await;
                }
            }));
        }
    }
}

pub fn too_large(most_bytes: usize) -> Status {
    let most = match most_bytes >> 20 {
        0 => format!("{} KiB", most_bytes >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    };
    Error::PastLimit(format!("a message holds at most {most}")).into()
}
