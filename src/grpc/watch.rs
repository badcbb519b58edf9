//! A watch as a stream, which ends when its token is revoked or the daemon stops.
//!
//! It has no task and no queue: the connection pulls each message when the client has room for it.

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Interval, MissedTickBehavior, interval};
use tokio_util::sync::CancellationToken;
use tonic::{Response, Status};

use super::access::{Access, Caller, STREAM_RECHECK};
use super::call::Call;
use super::{Api, Reply, encode, status};
use crate::book::{Error, Revision, Watch};
use crate::limits::WATCHES;
use crate::model::Date;
use crate::proto::v1::WatchAllocationResponse;

struct Watcher {
    watch: Watch,
    access: Access,
    caller: Caller,
    rechecks: Interval,
    stopping: CancellationToken,
    _place: OwnedSemaphorePermit,
}

impl Api {
    pub(super) async fn watch(
        &self,
        call: Call,
        date: Option<Date>,
        after_revision: Option<u64>,
    ) -> Reply<BoxStream<'static, Result<WatchAllocationResponse, Status>>> {
        let _place = self
            .watches
            .clone()
            .try_acquire_owned()
            .map_err(|_| status::overloaded(WATCHES, "watches"))?;
        let watch = self.book.watch(&call.site, date, after_revision).await?;
        let after_revision = watch.after_revision;
        let mut rechecks = interval(STREAM_RECHECK);
        rechecks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        // A token of its own, so that watchers do not contend for one lock on every message.
        let (access, stopping) = (self.access.clone(), self.stopping.child_token());
        let watcher = Watcher { watch, access, caller: call.caller, rechecks, stopping, _place };

        let messages = stream::try_unfold(watcher, async |mut watcher| {
            let Revision { revision, events, continued } = watcher.next().await?;
            Ok(Some((encode::watch_message(revision, &events, continued), watcher)))
        });
        let mut response = Response::new(messages.boxed());
        response.metadata_mut().insert("roomd-revision", after_revision.into());
        Ok(response)
    }
}

impl Watcher {
    async fn next(&mut self) -> Result<Revision, Status> {
        let next = self.watch.next();
        tokio::pin!(next);
        loop {
            tokio::select! {
                biased;
                () = self.stopping.cancelled() => return Err(Error::Stopping.into()),
                _ = self.rechecks.tick() => self.access.recheck(&self.caller).await?,
                revision = &mut next => return Ok(revision?),
            }
        }
    }
}
