//! What an endpoint is sent, and its signature, by the Standard Webhooks specification.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use chrono::{DateTime, SecondsFormat, Utc};
use ring::hmac;
use serde_json::Value;

use crate::format::message::to_json_line;
use crate::model::Event;
use crate::proto::v1::WatchAllocationResponse;
use crate::store::StampedEvent;

/// Makes a watch's message from a revision, its events, and whether more of them follow.
pub type Encode = fn(u64, &[Event], bool) -> WatchAllocationResponse;

pub struct Message {
    id: String,
    pub body: String,
}

impl Message {
    /// Tells of a revision or a part of one, unless there are no `events`.
    pub fn change(
        webhook_id: &str,
        site: &str,
        events: &[StampedEvent],
        encode: Encode,
    ) -> Option<Self> {
        let (StampedEvent { stamp, event: first, .. }, last) = (events.first()?, events.last()?);
        // The stamp tells sites apart, and also the changes to which a failover gave one number.
        let id = format!("msg_{webhook_id}_{stamp:016x}_{}_{}", first.revision, first.position);
        let events: Vec<Event> = events.iter().map(|stamped| stamped.event.clone()).collect();
        let data = encode(first.revision, &events, !last.event.last);
        Some(Self { id, body: body("allocation.changed", first.time, site, &data) })
    }

    pub fn test(webhook_id: &str, random: u64, now: DateTime<Utc>) -> Self {
        let body = body("webhook.test", now, "", &WatchAllocationResponse::default());
        Self { id: format!("msg_{webhook_id}_{random:016x}_test"), body }
    }

    /// The headers of an attempt that is made `now`.
    pub fn headers(&self, secret: &[u8], now: DateTime<Utc>) -> [(&'static str, String); 3] {
        let Self { id, body } = self;
        let (key, seconds) = (hmac::Key::new(hmac::HMAC_SHA256, secret), now.timestamp());
        let signature = hmac::sign(&key, format!("{id}.{seconds}.{body}").as_bytes());
        [
            ("webhook-id", id.clone()),
            ("webhook-timestamp", seconds.to_string()),
            ("webhook-signature", format!("v1,{}", STANDARD.encode(signature))),
        ]
    }
}

fn body(kind: &str, time: DateTime<Utc>, site: &str, data: &WatchAllocationResponse) -> String {
    let time = time.to_rfc3339_opts(SecondsFormat::Millis, true);
    let (site, data) = (Value::from(site), to_json_line(data));
    format!(r#"{{"type":"{kind}","timestamp":"{time}","site":{site},"data":{data}}}"#)
}

/// A secret as verifiers take it.
pub fn secret_text(secret: &[u8]) -> String {
    format!("whsec_{}", STANDARD.encode(secret))
}
