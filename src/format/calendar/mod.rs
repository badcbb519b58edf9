//! iCalendar (RFC 5545): other programs' events as meetings, and our meetings as events.

mod entry;
mod event;
mod expand;
mod feed;
mod invitation;
mod kept_rule;
mod lines;
mod observances;
mod reply;
#[cfg(test)]
mod tests;
mod values;
mod write;
mod writer;
mod zone;

use std::collections::{HashMap, HashSet};

pub use entry::{Booking, Content, Entry, OriginalStarts};
pub(super) use expand::{Expander, RuledRow};
pub use feed::Feed;
pub use invitation::{Addressee, Unread, read_invitation};
pub(super) use lines::is_calendar;
pub use lines::mend_folds;
pub use reply::{Reply, Status};
pub(super) use values::Duration;
pub use write::write;

use self::event::Event;
use self::zone::Zones;
use super::options::Options;
use super::outcome::{ContentIds, Import, Refusal};
use crate::model::{MeetingField, content_id};
use crate::proto::v1 as pb;

/// The fields that any program's events can speak of.
const COMMON_FIELDS: [&str; 8] =
    ["title", "description", "private", "date", "start", "end", "end_date", "series_id"];

/// Adds a meeting to `import` for each occurrence of each timed event.
pub(super) fn read(
    text: &str,
    options: &Options,
    import: &mut Import<pb::Meeting>,
) -> Result<(), Refusal> {
    import.count_in("line");
    let calendar = lines::parse(text)?;
    let mut zones = Zones::new(&calendar, options.zone);

    // An event and its changed occurrences share a UID, and may be anywhere in the file.
    let mut families: Vec<Vec<Event>> = Vec::new();
    let (mut family_by_id, mut copies) = (HashMap::new(), HashMap::new());
    let (mut unnamed, mut spoiled, mut uids) = (HashSet::new(), HashSet::new(), Vec::new());
    for component in &calendar.events {
        let mut event = match Event::read(component, &mut zones, options.zone, import) {
            Ok(event) => event,
            Err((line, fault)) => {
                import.reject(line, &fault)?;
                // Its id may be a digest, so its title stands for it too.
                let [uid, title] =
                    ["UID", "SUMMARY"].map(|name| component.text(name).trim().to_owned());
                import.leave_unread(&uid, &title);
                import.leave_unread("", &title);
                spoiled.extend(Some(uid).filter(|uid| !uid.is_empty()));
                continue;
            }
        };
        if event.id.is_empty() {
            event.id = event
                .naming_details()
                .map(|details| content_id(&details, &mut copies))
                .unwrap_or_default();
            unnamed.insert(event.id.clone());
        }
        let family = *family_by_id.entry(event.id.clone()).or_insert(families.len());
        families.resize_with(families.len().max(family + 1), Vec::new);
        families[family].push(event);
        uids.resize(families.len(), component);
    }
    // Without a change that could not be read, its series would have that meeting at the wrong time.
    for (family, first) in families.iter_mut().zip(uids).filter(|_| !spoiled.is_empty()) {
        if spoiled.contains(first.text("UID").trim()) {
            family.drain(..).for_each(|event| import.leave_unread(&event.id, ""));
            import.tally("left out the rest of # series with a bad event");
        }
    }

    for family in families.iter_mut().filter(|family| family.len() > 1) {
        let originals = family.iter().filter(|event| event.replaces.is_none());
        if let Some(series) = originals.max_by_key(|event| event.sequence) {
            let (content, unstated) = (series.content.clone(), series.unstated);
            family.iter_mut().for_each(|event| event.inherit(&content, unstated));
        }
    }

    import.fields = match families.iter().flatten().all(|event| event.is_ours) {
        true => MeetingField::ALL.iter().map(|field| field.1).collect(),
        false => COMMON_FIELDS.to_vec(),
    };
    // The first release wrote no windows, and its files must clear none.
    let has_window =
        |event: &Event| event.content.earliest_start.or(event.content.latest_end).is_some();
    if !families.iter().flatten().any(has_window) {
        import.fields.retain(|field| !["earliest_start", "latest_end"].contains(field));
    }
    let mut expander = Expander::new(options);
    for (family, first) in families.iter().filter_map(|family| Some((family, family.first()?))) {
        let has_no_id = options.has_source && unnamed.contains(&first.id);
        import.content_ids =
            has_no_id.then(|| ContentIds { id: first.id.clone(), has_no_id, former: Vec::new() });
        let faults = import.faults.0;
        expander.add_family(family, import)?;
        if import.faults.0 > faults {
            import.leave_unread(if has_no_id { "" } else { &first.id }, first.content.title.trim());
        }
    }
    Ok(())
}
