//! Calendar feeds. Calendar programs send no token, so a feed's link carries a key in its place.
//!
//! The key is a digest of a token's hash, a site and a room. It opens that one feed, gives away
//! nothing of the token, and dies with it.

use axum::http::HeaderMap;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use chrono::Utc;
use chrono_tz::Tz;
use prost::Message;
use sha2::{Digest, Sha256};
use tonic::Status;

use super::{Access, Caller, hash_secret};
use crate::grpc::{Api, decode, encode, status};
use crate::limits::{FEED_BYTES, FEED_MEETINGS, FEED_PAST_DAYS};
use crate::model::{Actor, Date, Role};
use crate::proto::v1 as wire;
use crate::store::MeetingFilter;

fn key_of(token_hash: &[u8], site: &str, room: &str) -> String {
    let subject = ["roomd feed", site, room, ""].join("\0");
    URL_SAFE_NO_PAD.encode(Sha256::new_with_prefix(subject).chain_update(token_hash).finalize())
}

impl Caller {
    /// The key to the feed of `room`, or of every room if that is empty. Empty if they have no token.
    pub fn feed_key(&self, site: &str, room: &str) -> String {
        if self.hash.is_empty() { String::new() } else { key_of(&self.hash, site, room) }
    }
}

impl Access {
    async fn identify_by_key(&self, key: &str, site: &str, room: &str) -> Result<Caller, Status> {
        // Comparing digests keeps the time taken from telling how much of a guess was right.
        let given = hash_secret(key.as_bytes());
        let tokens = self.tokens().await?;
        let hash = tokens
            .live_by_hash
            .keys()
            .find(|hash| hash_secret(key_of(hash, site, room).as_bytes()) == given);
        let caller = self.identify(hash.cloned().unwrap_or_default()).await;
        caller.map_err(|_| {
            status::unauthenticated("this feed's link is wrong, or its token has been revoked")
        })
    }
}

impl Api {
    /// The site's zone and the meetings of a feed, for the holder of `key` or else of a token.
    pub async fn feed(
        &self,
        credentials: &HeaderMap,
        key: &str,
        site: &str,
        room: &str,
    ) -> Result<(Tz, Vec<wire::Meeting>), Status> {
        let site = decode::site_name(site)?;
        if !room.is_empty() {
            crate::model::check_name("room", room)?;
        }
        let mut caller = match key {
            "" => self.access.authenticate(credentials).await?,
            _ => self.access.identify_by_key(key, site, room).await?,
        };
        caller.require(Role::Viewer, site)?;
        if !key.is_empty() {
            // A link is handed to other companies' servers, so it shows nothing private.
            caller.actor = Actor { user: String::new(), role: Role::Viewer };
        }
        let zone = self.book.site(site).await?.site.time_zone;
        if !room.is_empty() {
            self.book.room(site, room).await?;
        }
        let mut filter = MeetingFilter { room: room.to_owned(), ..MeetingFilter::default() };
        let (mut meetings, is_whole) = self.fill_feed(site, &filter, &caller.actor).await?;
        if !is_whole {
            filter.from = Some(Date::today(Utc::now(), zone).plus_days(-FEED_PAST_DAYS));
            meetings = self.fill_feed(site, &filter, &caller.actor).await?.0;
        }
        Ok((zone, meetings))
    }

    /// As many meetings as a feed holds, and whether that is all of them.
    async fn fill_feed(
        &self,
        site: &str,
        filter: &MeetingFilter,
        reader: &Actor,
    ) -> Result<(Vec<wire::Meeting>, bool), Status> {
        let (_, found) = self.book.meetings(site, filter, None, FEED_MEETINGS + 1).await?;
        let (count, mut bytes) = (found.len(), 0);
        let meetings = found
            .into_iter()
            .take(FEED_MEETINGS)
            .map(|(meeting, _)| encode::meeting(meeting, reader));
        let meetings: Vec<_> = meetings
            .take_while(|meeting| {
                bytes += meeting.encoded_len();
                bytes <= FEED_BYTES
            })
            .collect();
        let is_whole = meetings.len() == count;
        Ok((meetings, is_whole))
    }
}
