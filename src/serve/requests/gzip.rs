//! gzip: when to use it, and how.

use std::io::Read;

use flate2::Compression;
use flate2::bufread::{GzEncoder, MultiGzDecoder};
use hyper::HeaderMap;
use hyper::body::Bytes;
use hyper::header::{HeaderName, HeaderValue};
use tonic::Status;

use super::{messages, offload};
use crate::book::Error;

pub const NAME: HeaderValue = HeaderValue::from_static("gzip");

/// What a protocol calls its two headers.
pub struct Headers {
    /// How the sender's messages are compressed.
    pub encoding: HeaderName,
    /// What the sender can read.
    pub accept: HeaderName,
}

pub static HTTP: Headers = Headers::new("content-encoding", "accept-encoding");
pub static GRPC: Headers = Headers::new("grpc-encoding", "grpc-accept-encoding");
pub static CONNECT_STREAM: Headers =
    Headers::new("connect-content-encoding", "connect-accept-encoding");

impl Headers {
    const fn new(encoding: &'static str, accept: &'static str) -> Self {
        Self {
            encoding: HeaderName::from_static(encoding),
            accept: HeaderName::from_static(accept),
        }
    }

    /// Whether a request is in gzip. Any other encoding is an error.
    pub fn is_sent(&self, request: &HeaderMap) -> Result<bool, Status> {
        let mut values = request.get_all(&self.encoding).iter().map(HeaderValue::as_bytes);
        match (values.next(), values.next()) {
            (None, _) => Ok(false),
            (Some(name), None) if name.eq_ignore_ascii_case(b"identity") => Ok(false),
            (Some(name), None) if name.eq_ignore_ascii_case(b"gzip") => Ok(true),
            _ => Err(Status::unimplemented(format!("{} must be gzip or identity", self.encoding))),
        }
    }

    /// Whether to answer a request in gzip.
    ///
    /// gRPC's C library lists it on every call, after `identity`. Such a client gets it only if it
    /// sends it.
    pub fn is_wanted(&self, request: &HeaderMap) -> bool {
        let is_sent = || self.is_sent(request).unwrap_or(false);
        let Some(list) = request.get(&self.accept) else { return is_sent() };
        let mut prefers_plain = false;
        for entry in list.to_str().unwrap_or_default().split(',') {
            let (name, weight) = entry.split_once(';').unwrap_or((entry, ""));
            if weight.split_once('=').is_some_and(|(_, weight)| weight.trim().parse() == Ok(0.0)) {
                continue;
            }
            if name.trim().eq_ignore_ascii_case("gzip") {
                return !prefers_plain || is_sent();
            }
            prefers_plain |= name.trim().eq_ignore_ascii_case("identity");
        }
        false
    }
}

/// Less than this fits one packet as it is.
pub fn is_worth_it(bytes: usize) -> bool {
    bytes >= 1 << 10
}

pub async fn deflate(plain: Bytes) -> Result<Bytes, Status> {
    let work = |plain: Bytes| {
        let mut packed = Vec::new();
        let read = GzEncoder::new(&plain[..], Compression::fast()).read_to_end(&mut packed);
        read.map_err(|error| Error::Internal(format!("cannot compress: {error}")))?;
        Ok(packed.into())
    };
    offload::run(plain.len(), move || work(plain)).await
}

/// Stops as soon as it has passed `most_bytes`.
pub async fn inflate(packed: Bytes, most_bytes: usize) -> Result<Bytes, Status> {
    // Connect sends an empty message as it is.
    if packed.is_empty() {
        return Ok(packed);
    }
    // Only trying tells whether a short message is a light one.
    if packed.len() <= offload::LIGHT_BYTES
        && let Some(plain) = inflate_within(&packed, offload::LIGHT_BYTES.min(most_bytes))?
    {
        return Ok(plain);
    }
    let plain = offload::run(most_bytes, move || inflate_within(&packed, most_bytes)).await?;
    plain.ok_or_else(|| messages::too_large(most_bytes))
}

fn inflate_within(packed: &[u8], most_bytes: usize) -> Result<Option<Bytes>, Status> {
    let mut plain = Vec::new();
    let read = MultiGzDecoder::new(packed).take(most_bytes as u64 + 1).read_to_end(&mut plain);
    read.map_err(|error| Status::internal(format!("a message is not sound gzip: {error}")))?;
    Ok((plain.len() <= most_bytes).then(|| plain.into()))
}
