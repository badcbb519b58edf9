//! `PlanningService`.

use futures_util::stream::{self, BoxStream, StreamExt};
use prost::Message;
use sha2::{Digest, Sha256};
use tonic::{Request, Response, Status};

use super::access::STREAM_RECHECK;
use super::page::{Space, Tokens};
use super::{Api, Reply, decode, encode, status};
use crate::jobs::{NewJob, Publishing, Term};
use crate::limits::{JOB_DOWNLOAD_BYTES, JOB_DOWNLOADS, REPLY_BYTES, WATCHES};
use crate::model::{EventKind, Role};
use crate::proto::v1::planning_service_server::PlanningService;
use crate::proto::v1::*;
use crate::store::JobRecord;

type Messages<M> = BoxStream<'static, Result<M, Status>>;

const CHUNK_BYTES: usize = 1 << 20;

#[tonic::async_trait]
impl PlanningService for Api {
    type WatchJobStream = Messages<WatchJobResponse>;
    type DownloadJobStream = Messages<DownloadJobResponse>;

    async fn start_job(&self, request: Request<StartJobRequest>) -> Reply<StartJobResponse> {
        let (call, request) = self.begin(request, Role::Member).await?;
        let digest = Sha256::digest(request.encode_to_vec());
        let term = Term::parse(&request.from_date, &request.until_date)?;
        let new = NewJob {
            id: request.id,
            name: request.name,
            problem: decode::present("problem", request.problem)?,
            options: request.options.unwrap_or_default(),
            site_rooms: request.site_rooms.then_some(term),
            fingerprint: digest.first_chunk().copied().map_or(0, i64::from_be_bytes),
        };
        let started = self.jobs.start(&call.site, &call.caller.actor, new).await?;
        Ok(Response::new(StartJobResponse { job: Some(job(started)) }))
    }

    async fn get_job(&self, request: Request<GetJobRequest>) -> Reply<GetJobResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let found = self.jobs.get(&call.site, &request.id).await?;
        let (_, bytes) = self.jobs.sizes(&found, &call.caller.actor).await?;
        let (mut solution, mut solution_omitted) = (None, bytes > REPLY_BYTES);
        if !solution_omitted {
            solution = self.jobs.solution(&found, &call.caller.actor).await?;
            // A running job may have stored a larger one since.
            solution_omitted = solution.take_if(|s| s.encoded_len() > REPLY_BYTES).is_some();
        }
        Ok(Response::new(GetJobResponse { job: Some(job(found)), solution, solution_omitted }))
    }

    async fn list_jobs(&self, request: Request<ListJobsRequest>) -> Reply<ListJobsResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let tokens = Tokens::of(&["jobs", &call.site]);
        let (mut page, after) =
            (tokens.start(request.page_size), tokens.read(&request.page_token)?);
        for record in self.jobs.list(&call.site, after.as_ref(), page.items_to_read()).await? {
            let cursor = (record.create_time.timestamp_millis(), record.id.clone());
            if !page.add(job(record), cursor) {
                break;
            }
        }
        let (jobs, next_page_token) = page.finish();
        Ok(Response::new(ListJobsResponse { jobs, next_page_token }))
    }

    async fn watch_job(&self, request: Request<WatchJobRequest>) -> Reply<Self::WatchJobStream> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let place = self.watches.clone().try_acquire_owned();
        let place = place.map_err(|_| status::overloaded(WATCHES, "watches"))?;
        let first = self.jobs.get(&call.site, &request.id).await?;
        let watcher = (self.jobs.clone(), self.access.clone(), call, place);
        let later = stream::try_unfold((watcher, first.clone()), async |(watcher, seen)| {
            let (jobs, access, call, _) = &watcher;
            while !seen.state.has_ended() {
                access.recheck(&call.caller).await?;
                let change = tokio::time::timeout(STREAM_RECHECK, jobs.changed(&call.site, &seen));
                if let Ok(changed) = change.await {
                    let now = changed?;
                    return Ok(Some((now.clone(), (watcher, now))));
                }
            }
            Ok::<_, Status>(None)
        });
        let records = stream::iter([Ok(first)]).chain(later);
        Ok(Response::new(records.map(|now| Ok(WatchJobResponse { job: Some(job(now?)) })).boxed()))
    }

    async fn cancel_job(&self, request: Request<CancelJobRequest>) -> Reply<CancelJobResponse> {
        let (call, request) = self.begin(request, Role::Member).await?;
        let cancelled = self.jobs.cancel(&call.site, &request.id, &call.caller.actor).await?;
        Ok(Response::new(CancelJobResponse { job: Some(job(cancelled)) }))
    }

    async fn download_job(
        &self,
        request: Request<DownloadJobRequest>,
    ) -> Reply<Self::DownloadJobStream> {
        let (call, request) = self.begin(request, Role::Member).await?;
        let found = self.jobs.get(&call.site, &request.id).await?;
        let (input, solution) = self.jobs.sizes(&found, &call.caller.actor).await?;
        let places = (input + solution).div_ceil(JOB_DOWNLOAD_BYTES).clamp(1, JOB_DOWNLOADS);
        let place = self.downloads.clone().try_acquire_many_owned(places as u32);
        let place = place.map_err(|_| status::overloaded(JOB_DOWNLOADS, "downloads"))?;
        let mut bytes = self.jobs.encoded_content(&found, &call.caller.actor).await?;
        bytes.extend(JobContent { job: Some(job(found)), ..Default::default() }.encode_to_vec());
        let messages = stream::iter((0..bytes.len()).step_by(CHUNK_BYTES)).map(move |start| {
            let _held_until_the_stream_ends = &place;
            let data = bytes[start..bytes.len().min(start + CHUNK_BYTES)].to_vec();
            Ok(DownloadJobResponse { data })
        });
        Ok(Response::new(messages.boxed()))
    }

    async fn check_plan(&self, request: Request<CheckPlanRequest>) -> Reply<CheckPlanResponse> {
        let (call, request) = self.begin(request, Role::Member).await?;
        let problem = decode::present("problem", request.problem)?;
        let plan = decode::present("plan", request.plan)?;
        let mut report = self.jobs.check(call.caller.actor.role, problem, plan).await?;
        let report_truncated = report.encoded_len() > REPLY_BYTES;
        if report_truncated {
            let mut space = Space::for_reply();
            report.tables.clear();
            report.breaches.retain(|breach| space.take(breach));
            report.items.retain(|item| space.take(item));
        }
        Ok(Response::new(CheckPlanResponse { report: Some(report), report_truncated }))
    }

    async fn publish_job(&self, request: Request<PublishJobRequest>) -> Reply<PublishJobResponse> {
        let (call, request) = self.begin(request, Role::Admin).await?;
        let term = Term::parse(&request.from_date, &request.until_date)?;
        let found = self.jobs.get(&call.site, &request.id).await?;
        let name = if request.name.is_empty() { found.name.clone() } else { request.name };
        let how = Publishing {
            name: name.clone(),
            term,
            validate_only: request.validate_only,
            replace: request.replace,
        };
        let mut receipt = self.jobs.publish(&call.site, call.caller.actor, &found, how).await?;
        receipt.events.sort_by_key(|event| match event.kind {
            EventKind::Displaced => 0,
            EventKind::Waiting => 1,
            _ => 2,
        });
        let (created_count, updated_count) =
            (receipt.outcome.created_count, receipt.outcome.updated_count);
        let (unchanged_count, cancelled_count) =
            (receipt.outcome.unchanged_count, receipt.outcome.cancelled_count);
        Ok(Response::new(encode::reply!(
            receipt,
            PublishJobResponse {
                name,
                created_count,
                updated_count,
                unchanged_count,
                cancelled_count
            }
        )))
    }
}

fn job(record: JobRecord) -> Job {
    Job {
        id: record.id,
        name: record.name,
        kind: record.kind,
        owner: record.owner,
        state: record.state.into(),
        status: record.status.into(),
        score: record.score,
        elapsed_seconds: record.run_millis as f64 / 1e3,
        attempt_count: record.attempt_count,
        error: record.error,
        create_time: Some(encode::timestamp(record.create_time)),
        update_time: Some(encode::timestamp(record.update_time)),
    }
}
