//! Runs planners against the clock: at once for the command line, and from a durable queue for the
//! daemon, which can also publish their plans into the book.

mod attempt;
mod dates;
mod publication;
mod publish;
pub mod runner;
mod site_rooms;
mod start;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;

pub use dates::Term;
pub use publish::Publishing;
pub use start::NewJob;

use crate::book::{Book, Error, Result};
use crate::limits;
use crate::model::{self, Actor, DEFAULT_SITE, Role};
use crate::plan::{self, Report, pb};
use crate::proto::v1::JobContent;
use crate::store::{JobPart, JobRecord, Leases, SiteKey, Store};

/// How often progress is saved, and the database is asked what other replicas have done.
const HEARTBEAT: Duration = Duration::from_secs(1);

/// The planning jobs of every site. Clones share them.
#[derive(Clone)]
pub struct Jobs {
    book: Book,
    store: Store,
    leases: Leases,
    /// Fires when this daemon changes a job.
    changes: watch::Sender<()>,
    /// Bounds the problems that are being validated or scored for callers.
    checks: Arc<Semaphore>,
    shutdown: CancellationToken,
}

impl Jobs {
    pub fn new(book: Book, shutdown: CancellationToken) -> Self {
        Self {
            store: book.store().clone(),
            leases: Leases::new(book.store().clone()),
            book,
            changes: watch::Sender::new(()),
            checks: Arc::new(Semaphore::new(limits::JOB_WORKERS)),
            shutdown,
        }
    }

    /// Runs jobs until shutdown, and then puts those that were running back in the queue.
    pub async fn work(self) {
        let workers = (0..limits::JOB_WORKERS).map(|_| worker::work(self.clone()));
        tokio::select! {
            _ = futures_util::future::join_all(workers) => {}
            () = self.leases.keep(|| self.announce()) => {}
        }
    }

    pub async fn get(&self, site: &str, id: &str) -> Result<JobRecord> {
        model::check_id("id", id)?;
        let site = self.site_key(site).await?;
        let job = self.store.read_reserved().await?.job(site, id).await?;
        job.ok_or_else(|| Error::NotFound(format!("there is no job {id:?}")))
    }

    /// The newest first, after the one with this creation time and id.
    pub async fn list(
        &self,
        site: &str,
        after: Option<&(i64, String)>,
        limit: usize,
    ) -> Result<Vec<JobRecord>> {
        let site = self.site_key(site).await?;
        Ok(self.store.read().await?.jobs(site, after, limit).await?)
    }

    /// Waits until the job is no longer as it was `seen`.
    pub async fn changed(&self, site: &str, seen: &JobRecord) -> Result<JobRecord> {
        let mut changes = self.changes.subscribe();
        loop {
            let job = self.get(site, &seen.id).await?;
            if job != *seen {
                return Ok(job);
            }
            let change = tokio::time::timeout(HEARTBEAT, changes.changed());
            let _ = self.shutdown.run_until_cancelled(change).await.ok_or(Error::Stopping)?;
        }
    }

    pub async fn cancel(&self, site: &str, id: &str, actor: &Actor) -> Result<JobRecord> {
        let job = self.get(site, id).await?;
        check_owner(&job, actor)?;
        let mut db = self.store.write().await?;
        db.cancel_job(job.site, id).await?;
        db.commit().await?;
        self.announce();
        self.get(site, id).await
    }

    /// The job's best solution so far, if it has one and the actor may see it.
    pub async fn solution(&self, job: &JobRecord, actor: &Actor) -> Result<Option<pb::Solution>> {
        if !actor.acts_for(&job.owner) {
            return Ok(None);
        }
        let solution: pb::Solution =
            self.store.read().await?.job_part(job, JobPart::Solution).await?;
        Ok(Some(solution).filter(|solution| solution.status() != plan::Status::Unspecified))
    }

    pub async fn content(&self, job: &JobRecord, actor: &Actor) -> Result<JobContent> {
        check_owner(job, actor)?;
        let input = self.store.read().await?.job_part(job, JobPart::Input).await?;
        Ok(JobContent { solution: self.solution(job, actor).await?, ..input })
    }

    /// The bytes of the job's input and of its solution, or none if the actor may not see them.
    pub async fn sizes(&self, job: &JobRecord, actor: &Actor) -> Result<(usize, usize)> {
        if !actor.acts_for(&job.owner) {
            return Ok((0, 0));
        }
        let mut db = self.store.read().await?;
        let input = db.job_part_size(job, JobPart::Input).await?;
        Ok((input, db.job_part_size(job, JobPart::Solution).await?))
    }

    /// The job's [content](Self::content), encoded. Decoded, a plan takes many times the memory.
    pub async fn encoded_content(&self, job: &JobRecord, actor: &Actor) -> Result<Vec<u8>> {
        /// The number of the field `JobContent.solution`.
        const SOLUTION: u32 = 3;
        check_owner(job, actor)?;
        let mut db = self.store.read().await?;
        let mut content = db.job_part_bytes(job, JobPart::Input).await?;
        let solution = db.job_part_bytes(job, JobPart::Solution).await?;
        let is_blank = |small: pb::Solution| small.status() == plan::Status::Unspecified;
        if solution.len() > limits::REPLY_BYTES
            || !prost::Message::decode(&*solution).is_ok_and(is_blank)
        {
            prost::encoding::bytes::encode(SOLUTION, &solution, &mut content);
        }
        Ok(content)
    }

    pub async fn check(&self, role: Role, problem: pb::Problem, plan: pb::Plan) -> Result<Report> {
        self.compute(move || {
            check_memory(role, plan::memory(&problem))?;
            let planner = plan::open(&problem).map_err(blame("problem"))?;
            planner.check(&plan).map_err(blame("plan"))
        })
        .await
    }

    /// Runs planner code for a caller who waits.
    async fn compute<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let permit = self.checks.clone().acquire_owned().await;
        // The thread holds the permit, as it goes on even if the caller hangs up.
        let task = move || (task(), permit).0;
        worker::in_background(task).await.map_err(Error::Internal)?
    }

    async fn site_key(&self, name: &str) -> Result<SiteKey> {
        let name = if name.is_empty() { DEFAULT_SITE } else { name };
        model::check_name("site", name)?;
        let site = self.store.read_reserved().await?.site(name).await?;
        Ok(site.ok_or_else(|| Error::NotFound(format!("there is no site {name:?}")))?.key)
    }

    fn announce(&self) {
        self.changes.send_replace(());
    }
}

fn check_owner(job: &JobRecord, actor: &Actor) -> Result<()> {
    if actor.acts_for(&job.owner) {
        return Ok(());
    }
    Err(Error::Denied(format!("the job {:?} is for its owner and admins only", job.id)))
}

/// Refuses a member's problem that may need `bytes`, if those are too many.
fn check_memory(role: Role, bytes: usize) -> Result<()> {
    if role == Role::Admin || bytes <= limits::MEMBER_PLAN_BYTES {
        return Ok(());
    }
    Err(Error::PastLimit(format!(
        "the problem may need {} MiB, and a member's may take {} in the daemon: ask an admin, or \
         use `roomd plan` or `roomd check`",
        bytes.div_ceil(1 << 20),
        limits::MEMBER_PLAN_BYTES >> 20
    )))
}

/// Places a planner's complaint within a field of the request.
fn blame(field: &'static str) -> impl Fn(plan::Invalid) -> Error {
    move |plan::Invalid { place, cause }| {
        let field = if place.is_empty() || place == field {
            field.into()
        } else {
            format!("{field}.{place}")
        };
        model::Invalid::new(field, cause).into()
    }
}
