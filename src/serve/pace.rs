//! Ends a request's body that stalls or trickles, since its call holds a place while it waits.
//!
//! A body starts with a store of patience. Waiting for it uses that up, and its bytes earn it back.
//! Time in which the daemon is not reading costs the client nothing.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::BoxError;
use hyper::body::{Body, Bytes, Frame, Incoming, SizeHint};
use tokio::time::{Instant, Sleep, sleep};
use tonic::Status;

use crate::grpc;
use crate::limits::BODY_BYTES_PER_SECOND;

/// A request's body, which fails with [`too_slow`] when the patience for it runs out.
pub struct Paced {
    body: Incoming,
    full_patience: Duration,
    patience: Duration,
    /// Runs while the body is awaited, and ends with the patience.
    wait: Option<Pin<Box<Sleep>>>,
    has_stalled: Arc<AtomicBool>,
}

impl Paced {
    pub fn new(body: Incoming, patience: Duration) -> Self {
        Self { body, full_patience: patience, patience, wait: None, has_stalled: Arc::default() }
    }

    /// Tells whether the body was too slow, also once it has been handed on.
    pub fn stall_detector(&self) -> impl Fn() -> bool + use<> {
        let has_stalled = self.has_stalled.clone();
        move || has_stalled.load(Ordering::Relaxed)
    }

    fn credit(&mut self, bytes: usize) {
        if let Some(wait) = self.wait.take() {
            self.patience = wait.deadline().saturating_duration_since(Instant::now());
        }
        let earned = Duration::from_secs(bytes as u64) / BODY_BYTES_PER_SECOND;
        self.patience = self.full_patience.min(self.patience + earned);
    }
}

pub fn too_slow(patience: Duration) -> Status {
    grpc::stalled(&format!(
        "the request's body fell {patience:?} behind the least pace, {BODY_BYTES_PER_SECOND} bytes a second"
    ))
}

impl Body for Paced {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        if let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(context)? {
            self.credit(frame.as_ref().and_then(Frame::data_ref).map_or(0, Bytes::len));
            return Poll::Ready(frame.map(Ok));
        }
        let patience = self.patience;
        ready!(self.wait.get_or_insert_with(|| Box::pin(sleep(patience))).as_mut().poll(context));
        self.has_stalled.store(true, Ordering::Relaxed);
        Poll::Ready(Some(Err(too_slow(self.full_patience).into())))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
