//! Watches the mailbox, on one replica at a time.
//!
//! A mail is marked as seen only once it has been delivered. To deliver one twice does no harm, so a
//! crash, or a replica that is slow to learn that it has lost the lease, books nothing twice.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::{Inbox, Mailbox};
use crate::limits::{IMAP_IDLE_TIME, OUTBOX_BACKOFF};
use crate::outbox::backoff;
use crate::store::{self, Lease, Leases};

const LEASE: &str = "inbox/mailbox";
const LEASE_PERIOD: Duration = Duration::from_secs(1);
/// The lease is renewed elsewhere. This is only how soon a holder learns that it has lapsed.
const HOLD_PERIOD: Duration = Duration::from_secs(5);

impl Inbox {
    /// Runs until `stop`, and then leaves the mailbox to other replicas.
    pub async fn watch(self, stop: CancellationToken) {
        metrics::describe_counter!(
            "roomd_inbox_mails_total",
            "Mails that came in, by what became of them"
        );
        metrics::describe_gauge!(
            "roomd_inbox_connected",
            "1 on the replica that watches the mailbox"
        );
        let Some(mailbox) = &self.settings.mailbox else { return };
        while !stop.is_cancelled() {
            if let Err(error) = self.take_turn(mailbox, &stop).await {
                tracing::debug!(%error, "cannot hold the lease on the mailbox");
            }
            stop.run_until_cancelled(sleep(LEASE_PERIOD)).await;
        }
    }

    async fn take_turn(&self, mailbox: &Mailbox, stop: &CancellationToken) -> store::Result<()> {
        let leases = Leases::new(self.book.store().clone());
        let Some(lease) = leases.take(LEASE.into()).await? else { return Ok(()) };
        tokio::select! {
            lost = hold(&lease) => return lost,
            never = self.keep_reading(mailbox) => match never {},
            () = stop.cancelled() => {}
        }
        let Some(mut db) = lease.write().await? else { return Ok(()) };
        lease.end(&mut db).await?;
        db.commit().await
    }

    async fn keep_reading(&self, mailbox: &Mailbox) -> Infallible {
        let (mut failure_count, mut last_cause, mut last_uid) = (0, String::new(), 0);
        loop {
            let started = Instant::now();
            let Err(cause) = self.read_mailbox(mailbox, &mut last_uid).await;
            metrics::gauge!("roomd_inbox_connected").set(0);
            // Servers end a connection that has lasted, as when its token expires.
            if started.elapsed() > 2 * OUTBOX_BACKOFF {
                (failure_count, last_cause) = (0, String::new());
                tracing::info!(cause, "the connection to the mailbox has ended");
            } else if cause != last_cause {
                tracing::warn!(cause, "cannot read the mailbox");
                last_cause = cause;
            }
            failure_count += 1;
            sleep(backoff(failure_count).min(OUTBOX_BACKOFF)).await;
        }
    }

    /// A mail that cannot be delivered now is tried again, and holds up no other. Nor does one that
    /// breaks the connection, as each round begins after `last_uid`, the last that was begun.
    async fn read_mailbox(
        &self,
        mailbox: &Mailbox,
        last_uid: &mut u32,
    ) -> Result<Infallible, String> {
        let (mut session, mut failed_rounds) = (mailbox.open().await?, 0);
        tracing::info!(folder = mailbox.folder, "watching the mailbox");
        metrics::gauge!("roomd_inbox_connected").set(1);
        loop {
            let (mut uids, mut trouble) = (session.unseen().await?, None);
            uids.sort_by_key(|&uid| (uid <= *last_uid, uid));
            for uid in uids {
                *last_uid = uid;
                let Some(message) = session.fetch(uid).await? else {
                    trouble = Some((uid, "the server does not hand it out".into()));
                    continue;
                };
                match self.deliver(message).await {
                    Ok(_) => session.mark(uid).await?,
                    Err(error) => trouble = Some((uid, error.to_string())),
                }
            }
            failed_rounds = if trouble.is_some() { failed_rounds + 1 } else { 0 };
            let mut patience = IMAP_IDLE_TIME;
            if let Some((uid, cause)) = trouble {
                tracing::warn!(uid, cause, "a mail will be tried again");
                patience = backoff(failed_rounds);
            }
            session = session.wait(patience).await?;
        }
    }
}

/// Returns when `lease` has been lost.
async fn hold(lease: &Lease) -> store::Result<()> {
    loop {
        sleep(HOLD_PERIOD).await;
        let Some(db) = lease.write().await? else { return Ok(()) };
        db.commit().await?;
    }
}
