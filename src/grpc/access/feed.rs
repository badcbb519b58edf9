//! Calendar feeds. Calendar programs send no token, so a feed's link carries a key in its place.
//!
//! The key is a digest of a token's hash and of what the link names. It opens that one feed, gives
//! away nothing of the token, and dies with it.

use axum::http::HeaderMap;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};
use tonic::Status;

use super::{Access, Caller, hash_secret};
use crate::book::Error;
use crate::format::calendar;
use crate::grpc::{Api, decode, encode, status};
use crate::limits::{FEED_MEETINGS, FEED_PAST_DAYS};
use crate::model::{Actor, Role, check_name};
use crate::store::MeetingFilter;

/// What a feed's link names.
#[derive(Debug, Clone, Copy)]
pub struct FeedLink<'a> {
    pub site: &'a str,
    /// What the room was called when the link was made. Empty for every room.
    pub room: &'a str,
    /// Which room that was, counted from 1. With none it is the first that had the name.
    pub number: Option<usize>,
}

impl FeedLink<'_> {
    fn key(self, token_hash: &[u8]) -> String {
        let mut subject = ["roomd feed", self.site, self.room, ""].join("\0");
        subject.extend(self.number.map(|number| format!("{number}\0")));
        URL_SAFE_NO_PAD.encode(Sha256::new_with_prefix(subject).chain_update(token_hash).finalize())
    }
}

impl Caller {
    /// The key to a feed. Empty if they have no token.
    pub fn feed_key(&self, link: FeedLink) -> String {
        if self.hash.is_empty() { String::new() } else { link.key(&self.hash) }
    }
}

impl Access {
    async fn identify_by_key(&self, key: &str, link: FeedLink<'_>) -> Result<Caller, Status> {
        // Comparing digests keeps the time taken from telling how much of a guess was right.
        let given = hash_secret(key.as_bytes());
        let tokens = self.tokens().await?;
        let hash =
            tokens.live_by_hash.keys().find(|hash| hash_secret(link.key(hash).as_bytes()) == given);
        let caller = self.identify(hash.cloned().unwrap_or_default()).await;
        caller.map_err(|_| {
            status::unauthenticated(
                "this feed's link is wrong, or its token has been revoked or its user disabled",
            )
        })
    }
}

impl Api {
    /// A link that will always show the room that is now called `room`, or every room.
    pub async fn feed_link<'a>(
        &self,
        site: &'a str,
        room: &'a str,
    ) -> Result<FeedLink<'a>, Status> {
        let mut number = None;
        if !room.is_empty() {
            let record = self.book.room(site, room).await?;
            let first = self.book.first_room_called(site, room).await?;
            let name_will_do = first.index == record.index && record.past.would_keep(room);
            number = (!name_will_do).then_some(record.index.get() + 1);
        }
        Ok(FeedLink { site, room, number })
    }

    /// The calendar that `link` names, for the holder of `key` or else of a token.
    pub async fn feed(
        &self,
        credentials: &HeaderMap,
        key: &str,
        link: FeedLink<'_>,
    ) -> Result<String, Status> {
        let site = decode::site_name(link.site)?;
        if !link.room.is_empty() {
            check_name("room", link.room)?;
        }
        let mut caller = match key {
            "" => self.access.authenticate(credentials).await?,
            _ => self.access.identify_by_key(key, FeedLink { site, ..link }).await?,
        };
        caller.require(Role::Viewer, site)?;
        if !key.is_empty() {
            // A link is handed to other companies' servers, so it shows nothing private.
            caller.actor = Actor { user: String::new(), role: Role::Viewer };
        }
        let status = self.book.site(site).await?;
        let room = match (link.room, link.number) {
            (_, Some(number)) => Some(self.book.room_numbered(site, number).await?),
            ("", None) => None,
            (name, None) => Some(self.book.first_room_called(site, name).await?),
        };
        let (room_index, name) = room.map(|record| (record.index, record.room.name)).unzip();

        let _turn = self.feeds.acquire().await.map_err(|_| Error::Stopping)?;
        let mut filter = MeetingFilter { room_index, ..MeetingFilter::default() };
        let mut feed = None;
        if !self.book.has_more_meetings_than(site, &filter, FEED_MEETINGS).await? {
            feed = Some(self.fill_feed(site, &filter, &caller.actor).await?);
        }
        let feed = match feed.filter(|feed| !feed.is_cut()) {
            Some(whole) => whole,
            None => {
                filter.from = Some(status.today.plus_days(-FEED_PAST_DAYS));
                self.fill_feed(site, &filter, &caller.actor).await?
            }
        };
        feed.write(site, &name.unwrap_or_default(), status.site.time_zone).map_err(Status::internal)
    }

    async fn fill_feed(
        &self,
        site: &str,
        filter: &MeetingFilter,
        reader: &Actor,
    ) -> Result<calendar::Feed, Status> {
        let mut feed = calendar::Feed::new(filter.from);
        let take = |meeting, _| feed.add(encode::meeting(meeting, reader));
        self.book.read_meetings(site, filter, None, FEED_MEETINGS + 1, take).await?;
        Ok(feed)
    }
}
