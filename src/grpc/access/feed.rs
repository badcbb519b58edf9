//! Calendar feeds. Calendar programs send no token, so a feed's link carries a key in its place.
//!
//! The key is a digest of a token's hash and of what the link names. It opens that one feed, gives
//! away nothing of the token, and dies with it. A session is too short for that, so its keys come
//! from a seed that its user has. Those, and the keys of users' own tokens, start with the user's name.

use axum::http::HeaderMap;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};
use tonic::Status;

use super::{Access, Caller, Proof, lowered};
use crate::book::{Error, hash_secret};
use crate::format::calendar;
use crate::grpc::{Api, decode, encode, status};
use crate::limits::{FEED_MEETINGS, FEED_PAST_DAYS};
use crate::model::{Actor, Role, check_name};
use crate::store::{CredentialKind, MeetingFilter};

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

impl Access {
    /// The key to a feed. Empty if the caller has no token.
    pub async fn feed_key(&self, caller: &Caller, link: FeedLink<'_>) -> Result<String, Status> {
        let user = &caller.actor.user;
        let hash = match caller.proof {
            Proof::None => return Ok(String::new()),
            Proof::OperatorToken => return Ok(link.key(&caller.hash)),
            Proof::OwnToken => caller.hash.clone(),
            Proof::Session => {
                let mut connection = self.store.read().await?;
                let seed =
                    connection.credentials_of(CredentialKind::FeedSeed, Some(user)).await?.pop();
                seed.ok_or_else(|| status::unauthenticated("the session has ended"))?.hash
            }
        };
        Ok(format!("{}.{}", URL_SAFE_NO_PAD.encode(user), link.key(&hash)))
    }

    async fn identify_by_key(&self, key: &str, link: FeedLink<'_>) -> Result<Caller, Status> {
        let (user, key) = key.split_once('.').unwrap_or(("", key));
        // Comparing digests keeps the time taken from telling how much of a guess was right.
        let given = hash_secret(key.as_bytes());
        let fits = |hash: &[u8]| hash_secret(link.key(hash).as_bytes()) == given;
        let user = URL_SAFE_NO_PAD.decode(user).ok().and_then(|name| String::from_utf8(name).ok());
        let caller = match user.filter(|name| check_name("", name).is_ok()) {
            None => {
                let hash =
                    self.tokens().await?.live_by_hash.keys().find(|hash| fits(hash)).cloned();
                self.identify(hash.unwrap_or_default()).await
            }
            Some(user) => {
                let mut connection = self.store.read().await?;
                let mut held =
                    connection.credentials_of(CredentialKind::FeedSeed, Some(&user)).await?;
                held.extend(connection.credentials_of(CredentialKind::Token, Some(&user)).await?);
                let ceiling = connection.user(&user).await?.and_then(|user| user.access());
                drop(connection);
                match held.into_iter().find(|held| fits(&held.hash)) {
                    Some(seed) if seed.kind == CredentialKind::FeedSeed => {
                        lowered(seed.actor, ceiling).map(|actor| Caller {
                            actor,
                            site: None,
                            proof: Proof::Session,
                            hash: seed.hash,
                        })
                    }
                    token => self.identify(token.map(|token| token.hash).unwrap_or_default()).await,
                }
            }
        };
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
