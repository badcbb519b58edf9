//! `MeetingService`.

use std::collections::HashMap;

use futures_util::Stream;
use tonic::{Request, Response, Status, Streaming};

use super::call::Write;
use super::import::Kind;
use super::page::{self, Tokens};
use super::status::{self, Place};
use super::{Api, Reply, decode, encode, mask};
use crate::book::{Action, Answer, Error, Receipt, Row};
use crate::limits::{BATCH_MEETINGS, IMPORT_MEETINGS, NAMED_MEETINGS, REASON_CHARS};
use crate::model::{
    Actor, Date, Event, Invalid, MeetingField, Role, check_id, check_text, composed, content_id,
};
use crate::proto::v1::meeting_service_server::MeetingService;
use crate::proto::v1::*;
use crate::store::MeetingFilter;

const MEETING: Place = Place::Field("meeting");

#[tonic::async_trait]
impl MeetingService for Api {
    async fn submit_meeting(
        &self,
        request: Request<SubmitMeetingRequest>,
    ) -> Reply<SubmitMeetingResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        let mut submission = decode::submission(decode::present("meeting", request.meeting)?)
            .map_err(|fault| MEETING.blame(0, fault))?;
        submission.skips_unavailable = request.skip_unavailable;
        let mut receipt = self.execute(&write, Action::Submit(vec![submission]), MEETING).await?;
        let meeting = meetings_of(&mut receipt, &write).pop();
        let [waiting_dates, skipped_dates, unavailable_dates] = series_dates(&receipt);
        Ok(Response::new(encode::reply!(
            receipt,
            SubmitMeetingResponse { meeting, waiting_dates, skipped_dates, unavailable_dates }
        )))
    }

    async fn batch_submit_meetings(
        &self,
        request: Request<BatchSubmitMeetingsRequest>,
    ) -> Reply<BatchSubmitMeetingsResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        check_batch("meetings", request.meetings.len())?;
        let place = Place::List("meetings");
        let submissions = decode_all(request.meetings, decode::submission, place)?;
        let mut receipt = self.execute(&write, Action::Submit(submissions), place).await?;
        let meetings = meetings_of(&mut receipt, &write);
        Ok(Response::new(encode::reply!(receipt, BatchSubmitMeetingsResponse { meetings })))
    }

    async fn import_meetings(
        &self,
        request: Request<Streaming<ImportMeetingsRequest>>,
    ) -> Reply<ImportMeetingsResponse> {
        self.import_meetings_from(request).await
    }

    async fn get_meeting(&self, request: Request<GetMeetingRequest>) -> Reply<GetMeetingResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let meeting = self.book.meeting(&call.site, &request.id).await?;
        Ok(Response::new(GetMeetingResponse {
            meeting: Some(encode::meeting(meeting, &call.caller.actor)),
        }))
    }

    async fn list_meetings(
        &self,
        request: Request<ListMeetingsRequest>,
    ) -> Reply<ListMeetingsResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let ListMeetingsRequest {
            from_date,
            until_date,
            room,
            series_id,
            owner,
            show_cancelled,
            mine,
            to_approve,
            ..
        } = request;
        let caller = &call.caller.actor;
        let owner = if mine { own_name(caller, &owner)? } else { owner };
        let tokens = Tokens::of(&[
            if to_approve { "requests" } else { "meetings" },
            &call.site,
            &from_date,
            &until_date,
            &room,
            &series_id,
            &owner,
            &show_cancelled.to_string(),
        ]);
        let (from, until) = (
            decode::optional("from_date", &from_date)?,
            decode::optional("until_date", &until_date)?,
        );
        let mut filter = MeetingFilter {
            from,
            until,
            room,
            series_id,
            owner,
            show_cancelled,
            ..Default::default()
        };
        if to_approve {
            let pending = self.book.to_approve(&call.site, caller).await?;
            (filter.from, filter.pending) =
                (from.max(Some(pending.now.0)).min(until.or(Some(Date::LAST))), Some(pending));
        }
        let mut page = tokens.start(request.page_size);
        let (after, limit) = (tokens.read(&request.page_token)?, page.items_to_read());
        let take = |meeting, cursor| page.add(encode::meeting(meeting, &call.caller.actor), cursor);
        let revision = self.book.read_meetings(&call.site, &filter, after, limit, take).await?;
        let (meetings, next_page_token) = page.finish();
        Ok(Response::new(ListMeetingsResponse { meetings, next_page_token, revision }))
    }

    async fn update_meeting(
        &self,
        request: Request<UpdateMeetingRequest>,
    ) -> Reply<UpdateMeetingResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        let UpdateMeetingRequest { meeting, update_mask, scope, skip_unavailable, .. } = request;
        let meeting = Some(decode::present("meeting", meeting)?);
        let mut update = decode::update(MeetingUpdate { meeting, update_mask, scope })
            .map_err(|fault| MEETING.blame(0, fault))?;
        update.skips_unavailable = skip_unavailable;
        let mut receipt = self.execute(&write, Action::Update(vec![update]), MEETING).await?;
        let meeting = meetings_of(&mut receipt, &write).pop();
        let [waiting_dates, skipped_dates, unavailable_dates] = series_dates(&receipt);
        Ok(Response::new(encode::reply!(
            receipt,
            UpdateMeetingResponse { meeting, waiting_dates, skipped_dates, unavailable_dates }
        )))
    }

    async fn batch_update_meetings(
        &self,
        request: Request<BatchUpdateMeetingsRequest>,
    ) -> Reply<BatchUpdateMeetingsResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        check_batch("requests", request.requests.len())?;
        let updates = decode_all(request.requests, decode::update, Place::BatchOfUpdates)?;
        let mut receipt =
            self.execute(&write, Action::Update(updates), Place::BatchOfUpdates).await?;
        let meetings = meetings_of(&mut receipt, &write);
        Ok(Response::new(encode::reply!(receipt, BatchUpdateMeetingsResponse { meetings })))
    }

    async fn cancel_meeting(
        &self,
        request: Request<CancelMeetingRequest>,
    ) -> Reply<CancelMeetingResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        let (scope, etag) = (decode::scope(request.scope)?, decode::etag(&request.etag)?);
        let action = Action::Cancel { id: request.id, scope, etag };
        let (receipt, meeting) = self.execute_for_one(&write, action).await?;
        Ok(Response::new(encode::reply!(receipt, CancelMeetingResponse { meeting })))
    }

    async fn approve_meeting(
        &self,
        request: Request<ApproveMeetingRequest>,
    ) -> Reply<ApproveMeetingResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        let (scope, etag) = (decode::scope(request.scope)?, decode::etag(&request.etag)?);
        let answer = Answer::Approve { skips_unavailable: request.skip_unavailable };
        let action = Action::Answer { id: request.id, scope, etag, answer };
        let (receipt, meeting) = self.execute_for_one(&write, action).await?;
        let [.., unavailable_dates] = series_dates(&receipt);
        Ok(Response::new(encode::reply!(
            receipt,
            ApproveMeetingResponse { meeting, unavailable_dates }
        )))
    }

    async fn decline_meeting(
        &self,
        request: Request<DeclineMeetingRequest>,
    ) -> Reply<DeclineMeetingResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        let (scope, etag) = (decode::scope(request.scope)?, decode::etag(&request.etag)?);
        check_text("reason", &request.reason, REASON_CHARS)?;
        let reason = Some(request.reason.trim()).filter(|reason| !reason.is_empty());
        let answer = Answer::Decline { reason: decode::present("reason", reason)?.into() };
        let action = Action::Answer { id: request.id, scope, etag, answer };
        let (receipt, meeting) = self.execute_for_one(&write, action).await?;
        Ok(Response::new(encode::reply!(receipt, DeclineMeetingResponse { meeting })))
    }

    async fn check_in_meeting(
        &self,
        request: Request<CheckInMeetingRequest>,
    ) -> Reply<CheckInMeetingResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        let (receipt, meeting) = self.execute_for_one(&write, Action::CheckIn(request.id)).await?;
        Ok(Response::new(encode::reply!(receipt, CheckInMeetingResponse { meeting })))
    }

    async fn end_meeting(&self, request: Request<EndMeetingRequest>) -> Reply<EndMeetingResponse> {
        let (write, request) = self.begin_write(request, Role::Member).await?;
        let (receipt, meeting) = self.execute_for_one(&write, Action::End(request.id)).await?;
        Ok(Response::new(encode::reply!(receipt, EndMeetingResponse { meeting })))
    }

    async fn list_meeting_history(
        &self,
        request: Request<ListMeetingHistoryRequest>,
    ) -> Reply<ListMeetingHistoryResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let tokens = Tokens::of(&["history", &call.site, &request.id]);
        let mut page = tokens.start(request.page_size);
        let first = tokens.read(&request.page_token)?.unwrap_or_default();
        let take = |event: Event| {
            page.add(encode::history_entry(&event), (event.revision, event.position + 1))
        };
        self.book.read_history(&call.site, &request.id, first, take).await?;
        let (entries, next_page_token) = page.finish();
        Ok(Response::new(ListMeetingHistoryResponse { entries, next_page_token }))
    }
}

impl Api {
    /// Runs an `action` that names one meeting by its `id`, and returns that too.
    async fn execute_for_one(
        &self,
        write: &Write,
        action: Action,
    ) -> Result<(Receipt, Option<Meeting>), Status> {
        check_id("id", action.meeting_ids().first().unwrap_or(&""))?;
        let mut receipt = self.execute(write, action, Place::Top).await?;
        let meeting = meetings_of(&mut receipt, write).pop();
        Ok((receipt, meeting))
    }

    /// `ImportMeetings` from any stream, as only a connection can make tonic's.
    pub async fn import_meetings_from(
        &self,
        request: Request<impl Stream<Item = Result<ImportMeetingsRequest, Status>> + Unpin>,
    ) -> Reply<ImportMeetingsResponse> {
        let kind = Kind {
            role: Role::Member,
            field: "meetings",
            most_rows: IMPORT_MEETINGS,
            rows: |message: &mut ImportMeetingsRequest| &mut message.meetings,
            decode: decode::imported,
        };
        let action = |settings: ImportMeetingsRequest, mut meetings: Vec<Row>| {
            let mask = settings.update_mask.as_ref();
            let fields = mask::fields(mask, &MeetingField::ALL, &mask::FIXED_IN_MEETING, |_| true)?;
            let mut copies = HashMap::new();
            let is_unspelled = |field: &MeetingField| {
                !field.is_in_first_release() && !mask::spells(mask, field.name())
            };
            let unspelled: Vec<_> = fields.iter().copied().filter(is_unspelled).collect();
            for Row { id, details, unstated, .. } in &mut meetings {
                let unset =
                    unspelled.iter().copied().filter(|field| field.text(details).is_empty());
                *unstated |= unset.collect();
                if id.is_empty() {
                    *id = content_id(details, &mut copies);
                }
                details.owner = composed(&details.owner).as_ref().into();
            }
            let source = settings.source.map(decode::source).transpose();
            Ok(match source.map_err(|fault| fault.within("source"))? {
                Some(source) => Action::ImportSource { source: source.into(), meetings, fields },
                None => Action::Import { meetings, fields },
            })
        };
        let (outcome, lapses) = self.import(request, kind, action).await?;
        Ok(Response::new(ImportMeetingsResponse {
            created_count: outcome.created_count,
            updated_count: outcome.updated_count,
            unchanged_count: outcome.unchanged_count,
            revision: outcome.revision,
            lapsed_count: lapses.len() as u32,
            lapses: lapses.iter().take(NAMED_MEETINGS).map(encode::lapse).collect(),
            cancelled_count: outcome.cancelled_count,
            created: outcome.created,
            updated: outcome.updated,
            cancelled: outcome.cancelled,
            warnings: outcome.warnings,
            needs_force: outcome.needs_force,
        }))
    }
}

/// The `owner` that a listing of the caller's own meetings has.
fn own_name(caller: &Actor, owner: &str) -> Result<String, Status> {
    if caller.user.is_empty() {
        let message = "this daemon has no tokens, so it does not know whose meetings are yours: name an owner";
        return Err(Error::Precondition { message: message.into(), meeting_ids: Vec::new() }.into());
    }
    if !owner.is_empty() && composed(owner) != caller.user {
        return Err(Invalid::new("owner", "cannot name someone else beside `mine`").into());
    }
    Ok(caller.user.clone())
}

fn check_batch(field: &str, count: usize) -> Result<(), Invalid> {
    if count > BATCH_MEETINGS {
        return Err(Invalid::new(
            field,
            format!(
                "{count} is above the limit of {BATCH_MEETINGS} for a batch; import them instead"
            ),
        ));
    }
    Ok(())
}

/// Decodes every element, or names every bad one.
fn decode_all<W, T>(
    list: Vec<W>,
    decode: fn(W) -> Result<T, Invalid>,
    place: Place,
) -> Result<Vec<T>, Status> {
    let (mut decoded, mut faults) = (Vec::new(), Vec::new());
    for (index, element) in list.into_iter().enumerate() {
        match decode(element) {
            Ok(value) => decoded.push(value),
            Err(fault) => faults.push(place.blame(index, fault)),
        }
    }
    if faults.is_empty() { Ok(decoded) } else { Err(status::invalid(faults)) }
}

/// The meetings that a command named, cut down to where they stand if they are too large for a reply.
fn meetings_of(receipt: &mut Receipt, write: &Write) -> Vec<Meeting> {
    let meetings = receipt
        .meetings
        .drain(..)
        .map(|meeting| encode::meeting(meeting, &write.call.caller.actor));
    let meetings: Vec<Meeting> = meetings.collect();
    let mut space = page::Space::for_reply();
    if meetings.iter().all(|meeting| space.take(meeting)) {
        return meetings;
    }
    let standing = |Meeting { id, state, room, etag, .. }| Meeting {
        id,
        state,
        room,
        etag,
        ..Meeting::default()
    };
    meetings.into_iter().map(standing).collect()
}

fn series_dates(Receipt { outcome, .. }: &Receipt) -> [Vec<String>; 3] {
    [&outcome.waiting_dates, &outcome.skipped_dates, &outcome.unavailable_dates]
        .map(|dates| encode::dates(dates))
}
