//! The firm rules, one function for each thing that they say. To add one, list it in [`RULES`].

/// Ends a rule with a message, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

mod answers;
mod changes;
mod check_in;
mod flexible;
mod history;
mod house_rules;
mod keepers;
mod members;
mod optimum;
mod places;
mod privacy;
mod promises;
mod refusals;
mod series;
mod unavailable;
mod weight;

use std::rc::Rc;

pub use optimum::comparisons;
pub use privacy::a_guess_gets_the_same_answer_right_or_wrong;
pub use series::is_tangled;

use super::intent::{Due, Flaw, Intent, Open};
use super::model::*;

/// What is wrong, if anything.
pub type Verdict = Result<(), String>;
type Rule = (&'static str, fn(&Case) -> Verdict);

macro_rules! rules {
    ($($rule:path,)+) => { &[$((stringify!($rule), $rule)),+] };
}

/// A fault is reported under the first rule that it breaks, so the narrow ones come first.
pub const RULES: &[Rule] = rules![
    answers::the_daemon_never_fails,
    answers::a_refusal_or_a_dry_run_changes_nothing,
    answers::the_events_tell_every_move,
    // 8. What passes a limit is refused, as is what makes no sense.
    refusals::a_flawed_command_is_refused,
    // 1. No two meetings overlap in a room.
    places::no_two_meetings_overlap,
    places::a_room_suits_its_meeting,
    keepers::a_kept_room_goes_only_to_whom_it_may,
    keepers::a_request_holds_nothing_until_it_is_approved,
    keepers::a_declined_request_has_its_reason,
    keepers::asking_again_keeps_the_time_that_was_used,
    // A time changes by itself only as the manual says.
    flexible::a_meeting_moves_itself_only_within_its_window,
    flexible::a_flexible_meeting_displaces_nobody,
    flexible::no_nearer_start_was_free,
    flexible::nobody_waits_while_a_start_is_free,
    check_in::attendance_is_as_the_commands_left_it,
    check_in::a_waiting_meeting_takes_the_rest_of_its_time,
    // 5. What has ended is history.
    history::what_has_ended_stays_as_it_was,
    history::the_days_that_a_meeting_has_used_stay_used,
    history::a_part_is_what_its_meeting_had_used,
    history::a_series_gains_nothing_in_the_past,
    // 2. A promised place ends only when it is given up, cancelled or forced.
    promises::a_confirmed_meeting_has_its_place,
    promises::a_promise_is_not_taken_back,
    promises::a_settled_meeting_stays_in_its_room,
    promises::a_meeting_in_the_promise_time_keeps_a_place,
    promises::force_weakens_no_more_than_it_must,
    promises::a_freed_place_goes_to_the_earliest_request,
    // 4. A member's edit gains nothing that a new request could not.
    members::a_member_changes_only_their_own,
    members::a_member_gains_no_privilege,
    members::a_member_widens_a_promise_only_by_weight,
    members::a_member_joins_no_series_of_another,
    members::filling_gains_no_privilege,
    house_rules::nothing_gets_round_a_rule,
    house_rules::a_dry_run_gets_round_no_rule,
    house_rules::a_window_keeps_the_notice,
    house_rules::a_rule_refuses_only_what_breaks_it,
    // 3. Any other place is lost only to more weight, or to a promise.
    weight::a_place_is_lost_only_to_weight_or_a_promise,
    // 7. Private text reaches its owner and admins alone.
    privacy::no_answer_quotes_private_text,
    privacy::what_is_made_private_is_private,
    privacy::the_parts_of_a_private_meeting_are_private,
    // 6. A series is its rule, its zone and its exceptions.
    series::a_cancelled_date_stays_cancelled,
    series::no_date_is_booked_twice,
    series::an_exception_keeps_what_is_its_own,
    series::every_new_date_is_the_rules,
    series::every_date_of_the_rule_is_booked,
    series::a_new_date_keeps_a_promise_that_is_free,
    unavailable::only_dates_that_cannot_be_promised_are_left_out,
    // 1. An acknowledged change is never lost.
    changes::the_meetings_are_as_asked,
    changes::the_rooms_and_settings_are_as_asked,
    // 4 and 5. Asking for less is allowed, and the past blocks nothing.
    refusals::asking_for_less_is_allowed,
    refusals::a_refusal_has_a_reason,
    optimum::no_allocation_places_more_weight,
];

/// One command, and all that a rule may look at.
pub struct Case<'a> {
    pub before: &'a World,
    pub command: &'a Command,
    /// What the command asks for, whatever became of it.
    pub asked: Result<&'a Intent, Flaw>,
    pub answer: &'a Answer,
    /// What should have happened, given the answer: for a refusal or a dry run, nothing.
    pub intent: &'a Intent,
    /// What a watcher was told.
    pub events: &'a [Event],
    pub after: &'a World,
    /// The meetings that read differently afterwards.
    pub changes: Vec<Change<'a>>,
}

#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub old: Option<&'a Meeting>,
    pub new: &'a Meeting,
}

impl<'a> Change<'a> {
    pub fn between(before: &'a World, after: &'a World) -> Vec<Self> {
        let mut olds = before.meetings.iter().peekable();
        let changes = after.meetings.iter().filter_map(|(id, new)| {
            let old = olds.next_if(|(old_id, _)| *old_id == id).map(|(_, old)| old);
            let is_same = old.is_some_and(|old| Rc::ptr_eq(old, new) || old.reads_as(new));
            (!is_same).then(|| Self { old: old.map(|old| &**old), new })
        });
        changes.collect()
    }
}

impl<'a> Case<'a> {
    /// Each changed meeting, as it is afterwards.
    pub fn changed(&self) -> impl Iterator<Item = &'a Meeting> {
        self.changes.iter().map(|change| change.new)
    }

    /// Each changed meeting that was live, before and after.
    pub fn edits(&self) -> impl Iterator<Item = (&'a Meeting, &'a Meeting)> {
        let pairs = self.changes.iter().filter_map(|change| Some((change.old?, change.new)));
        pairs.filter(|(old, _)| old.is_live())
    }

    /// The occurrences that a series made, or brought back.
    pub fn new_dates(&self) -> impl Iterator<Item = &'a Meeting> {
        self.changed().filter(|new| self.intent.is_new_date(self.before, new))
    }

    /// The meetings whose place may have gone wrong.
    fn disturbed(&self) -> Vec<&'a Meeting> {
        if self.rooms_changed() { self.after.all().collect() } else { self.changed().collect() }
    }

    /// The parts that were split off meetings under way.
    fn new_parts(&self) -> impl Iterator<Item = &'a Meeting> {
        let made = self.changes.iter().filter(|change| change.old.is_none());
        made.map(|change| change.new).filter(|new| new.part_of().is_some())
    }

    fn part_split_off(&self, meeting: &Meeting) -> Option<&'a Meeting> {
        self.new_parts().find(|part| part.part_of() == Some(&meeting.id))
    }

    /// What `meeting` was before, or was split off.
    fn origin(&self, meeting: &Meeting) -> Option<&'a Meeting> {
        self.before.get(&meeting.id).or_else(|| self.before.get(meeting.part_of()?))
    }

    pub fn rooms_changed(&self) -> bool {
        self.before.rooms != self.after.rooms || self.before.site.hours != self.after.site.hours
    }

    pub fn series_of(&self, meeting: &Meeting) -> Option<&'a Series> {
        self.after.series.get(meeting.series.as_ref()?)
    }

    /// `new` at the time that was asked for, if it has taken another by itself.
    fn unmoved(&self, new: &Meeting) -> Meeting {
        let mut unmoved = new.clone();
        if let Some(asked) =
            self.asked_of(new).filter(|_| self.took_another_time(new) || self.took_the_rest(new))
        {
            unmoved.details.span = asked.span;
        }
        unmoved
    }

    /// What `meeting` asks for after the command, as a meeting or as a new date of its series.
    fn asked_of(&self, meeting: &Meeting) -> Option<Details> {
        if self.intent.is_new_date(self.before, meeting) {
            self.intent.due_for(meeting).map(|due| due.details)
        } else {
            self.intent.world.get(&meeting.id).map(|wanted| wanted.details)
        }
    }

    /// Whether the manual says what `fields` of `meeting` are asked to be.
    fn is_sure_of(&self, meeting: &Meeting, fields: Fields) -> bool {
        let open = if self.intent.is_new_date(self.before, meeting) {
            let due = self.intent.due_for(meeting).filter(|_| !is_tangled(self, meeting));
            due.map_or(Fields::ALL, |due| due.open)
        } else {
            self.intent.open(&meeting.id).fields
        };
        (open & fields).is_empty()
    }

    /// A room that `meeting` could simply be given for `span`, with nobody moving, if `absent` were not there.
    fn free_room(&self, meeting: &Meeting, span: Span, absent: &[&Meeting]) -> Option<RoomKey> {
        let world = self.after;
        let others = || {
            world
                .all()
                .filter(|other| other.id != meeting.id && absent.iter().all(|it| it.id != other.id))
        };
        world
            .live_rooms()
            .find(|&room| world.is_free(Stay { room, span }, &meeting.details, others()))
    }

    /// What the command asks `meeting` to be.
    fn wanted(&self, meeting: &'a Meeting) -> &'a Meeting {
        self.intent.world.get(&meeting.id).unwrap_or(meeting)
    }

    /// Whether the command is meant for that one meeting.
    fn names(&self, meeting: &Meeting) -> bool {
        self.intent.named.contains(&meeting.id)
    }

    /// Whether a batch reaches it more than once, and so may do what its net effect does not show.
    fn edits_twice(&self, meeting: &Meeting) -> bool {
        let Action::Edit(edits) = &self.command.action else { return false };
        let group =
            |id: &str| self.before.get(id).map(|old| old.series.as_ref().unwrap_or(&old.id));
        edits.iter().filter(|edit| group(&edit.id) == group(&meeting.id)).count() > 1
    }
}
