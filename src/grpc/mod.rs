//! The gRPC services. Each method authorises, decodes, calls the book and encodes.

mod access;
mod account;
mod allocations;
mod call;
pub mod deadline;
mod decode;
mod encode;
mod gate;
mod import;
mod inbox;
mod mask;
mod meetings;
mod outbox;
mod page;
mod planning;
mod reports;
mod rooms;
mod sign_in;
mod sites;
mod status;
mod users;
mod watch;
mod weigh;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

pub use access::{Caller, FeedLink, Proof, TOKEN_STALENESS};
pub use decode::room as decode_room;
pub use gate::{code_of, is_grpc};
pub use sign_in::{Callback, INVITATION_PATH, SignInSettings};
pub use status::{overloaded, stalled};

use crate::book::Book;
use crate::inbox::{Inbox, Settings as Receiving};
use crate::jobs::Jobs;
use crate::limits::{FEEDS, IMPORTS, JOB_DOWNLOADS, SIGN_INS, WATCHES};
use crate::model::PublicUrl;
use crate::oidc::Provider;
use crate::outbox::{Outbox, Settings as Sending};
use access::Access;

type Reply<T> = tonic::Result<tonic::Response<T>>;

/// Implements every service. Its methods can be called in-process too, and check the request's
/// `authorization` metadata all the same.
pub struct Api {
    book: Book,
    jobs: Jobs,
    outbox: Outbox,
    inbox: Option<Inbox>,
    access: Access,
    public_url: Option<PublicUrl>,
    provider: Option<Provider>,
    sign_ins: Semaphore,
    watches: Arc<Semaphore>,
    imports: Arc<Semaphore>,
    downloads: Arc<Semaphore>,
    feeds: Semaphore,
    /// Cancelled when the daemon stops, which ends the streams.
    stopping: CancellationToken,
    write_failed: AtomicBool,
}

impl Api {
    pub fn new(
        book: Book,
        stopping: CancellationToken,
        sending: Sending,
        receiving: Option<Receiving>,
        sign_in: SignInSettings,
    ) -> Arc<Self> {
        let outbox = Outbox::new(book.clone(), sending, encode::watch_message);
        let inbox = outbox.mail().cloned().zip(receiving);
        Arc::new(Self {
            access: Access::new(book.store().clone(), sign_in.provider.is_some()),
            public_url: sign_in.public_url,
            provider: sign_in.provider.map(Provider::new),
            sign_ins: Semaphore::new(SIGN_INS),
            jobs: Jobs::new(book.clone(), stopping.clone()),
            inbox: inbox.map(|(mail, settings)| Inbox::new(book.clone(), mail, settings)),
            outbox,
            book,
            watches: Arc::new(Semaphore::new(WATCHES)),
            imports: Arc::new(Semaphore::new(IMPORTS)),
            downloads: Arc::new(Semaphore::new(JOB_DOWNLOADS)),
            feeds: Semaphore::new(FEEDS),
            stopping,
            write_failed: AtomicBool::new(false),
        })
    }

    pub fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    pub fn outbox(&self) -> &Outbox {
        &self.outbox
    }

    /// `None` if invitations are off.
    pub fn inbox(&self) -> Option<&Inbox> {
        self.inbox.as_ref()
    }

    pub fn access(&self) -> &Access {
        &self.access
    }

    pub fn open_watches(&self) -> usize {
        WATCHES - self.watches.available_permits()
    }

    /// Whether the store has failed a write since this was last asked.
    pub fn take_write_failure(&self) -> bool {
        self.write_failed.swap(false, Ordering::Relaxed)
    }
}
