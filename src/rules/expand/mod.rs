//! Turns a command into edits of single meetings. Who may make them is not asked here.

mod approvals;
mod attendance;
mod closures;
mod draft;
mod groups;
mod import;
mod import_report;
mod imported_rules;
mod invitation;
mod known_series;
mod leftovers;
mod likeness;
mod matching;
mod meetings;
mod own_edits;
mod rooms;
mod series;
mod site;
mod source;
mod unread;

use super::{Action, Budget, Change, Facts, Result};
use crate::model::Actor;
use draft::Draft;

/// What `action` comes to, if `actor` sends it to the site that `facts` describe.
pub fn expand(action: Action, actor: &Actor, facts: &Facts) -> Result<Change> {
    let mut draft = Draft::new(actor, facts, Budget::of(&action));
    match action {
        Action::Submit(submissions) => draft.submit(submissions),
        Action::Update(updates) => draft.update(updates),
        Action::Cancel { id, scope, etag } => draft.cancel(&id, scope, etag),
        Action::Import { meetings, fields } => draft.import(meetings, &fields),
        Action::ImportSource { source, meetings, fields } => {
            draft.import_source(&source, meetings, &fields)
        }
        Action::Publish { name, meetings, fields, replace } => {
            draft.publish(&name, meetings, &fields, replace)
        }
        Action::FillSeries(id) => draft.fill_series(&id),
        Action::Invite(news) => draft.invite(&news),
        Action::FillInvitation(_) => draft.fill_invitation(),
        Action::Accept(ids) => draft.accept(&ids),
        Action::CreateRoom(room) => draft.create_room(room),
        Action::UpdateRoom { name, room, fields, force, etag } => {
            draft.update_room(&name, &room, &fields, force, etag)
        }
        Action::DeleteRoom { name, force, etag } => draft.delete_room(&name, force, etag),
        Action::ImportRooms { rooms, fields, fields_if_set, force } => {
            draft.import_rooms(rooms, &fields, &fields_if_set, force)
        }
        Action::CloseRooms { closing, force } => draft.close_rooms(&closing, force),
        Action::ReopenRooms(closing) => draft.reopen_rooms(&closing),
        Action::UpdateSite { site, fields, force } => draft.update_site(&site, &fields, force),
        Action::Answer { id, scope, etag, answer } => draft.answer(&id, scope, etag, &answer),
        Action::CheckIn(id) => draft.check_in(&id),
        Action::End(id) => draft.end(&id),
        Action::Release(meetings) => draft.release(&meetings),
        Action::Regroup => draft.regroup_site(),
        Action::Improve(improvement) => {
            draft.change.cause = format!("optimize {}", improvement.date);
            draft.change.improvement = Some(improvement);
            Ok(())
        }
    }?;
    draft.finish()
}
