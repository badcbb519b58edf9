//! The reply to a command about one meeting: where that now stands, and what happened to others.

use super::describe::{self, Wording};
use super::remote::Client;
use super::{Outcome, output};
use crate::format::standing;
use crate::model::Minute;
use crate::proto::v1::{
    ApproveMeetingResponse, CancelMeetingResponse, Change, ChangeKind, CheckInMeetingResponse,
    DeclineMeetingResponse, EndMeetingResponse, Meeting, MeetingState, SubmitMeetingResponse,
    UpdateMeetingResponse,
};

pub trait Reply: prost::Name {
    /// The meeting, the changes, and whether those are incomplete.
    fn parts(&self) -> (Option<&Meeting>, &[Change], bool);
}

macro_rules! replies {
    ($($response:ty),*) => {$(
        impl Reply for $response {
            fn parts(&self) -> (Option<&Meeting>, &[Change], bool) {
                (self.meeting.as_ref(), &self.changes, self.changes_truncated)
            }
        }
    )*};
}

replies!(
    SubmitMeetingResponse,
    UpdateMeetingResponse,
    CancelMeetingResponse,
    ApproveMeetingResponse,
    DeclineMeetingResponse,
    CheckInMeetingResponse,
    EndMeetingResponse
);

/// Prints the reply. For people, `remarks` follow it.
pub async fn show(client: &Client, reply: &impl Reply, remarks: &[Option<String>]) -> Outcome {
    if client.json {
        return output::json(reply);
    }
    let (subject, changes, truncated) = reply.parts();
    let subject = subject.cloned().unwrap_or_default();
    let others = changes.iter().filter(|change| change.meeting_id != subject.id);
    let headline = Wording::of(client, [&subject]).await.meeting(&subject);
    describe::print_result(&headline, others, truncated)?;
    remarks.iter().flatten().try_for_each(|remark| output::line(output::safe(remark)))
}

/// That its window gave the meeting another start than `asked`.
pub fn other_time(reply: &impl Reply, asked: Option<&str>) -> Option<String> {
    let (meeting, asked) = (reply.parts().0?, asked?.parse::<Minute>().ok()?);
    let window = standing::window(meeting)?;
    (meeting.state() == MeetingState::Placed && meeting.start.parse() != Ok(asked)).then(|| {
        let start = &meeting.start;
        format!("it starts at {start}, not at {asked}: the nearest time with a room in {window}")
    })
}

/// That an edit has cost the meeting the room for which it now needs approval.
pub fn asks_again(reply: &impl Reply) -> Option<String> {
    let (meeting, changes, _) = reply.parts();
    let Meeting { id, pinned_room, .. } = meeting.filter(|it| standing::awaits_approval(it))?;
    let is_its_loss =
        |change: &&Change| change.meeting_id == *id && change.kind() == ChangeKind::Displaced;
    let given_up = &changes.iter().find(is_its_loss)?.from_room;
    let again = if given_up == pinned_room { " again" } else { "" };
    Some(format!("it has given up {given_up}, and asks for approval{again}"))
}

/// The dates on which a series has no room.
pub fn waiting(dates: &[String]) -> Option<String> {
    on_dates("waiting", dates)
}

pub fn skipped(dates: &[String]) -> Option<String> {
    on_dates("left out, as the clocks skip that time,", dates)
}

pub fn unavailable(dates: &[String]) -> Option<String> {
    on_dates("left out, as no place can be promised,", dates)
}

fn on_dates(what: &str, dates: &[String]) -> Option<String> {
    (!dates.is_empty()).then(|| format!("{what} on {}", dates.join(", ")))
}
