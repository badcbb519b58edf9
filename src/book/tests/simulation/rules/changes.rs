//! Rule 1: what was acknowledged is there, and nothing else has changed.

use super::*;

pub fn the_meetings_are_as_asked(case: &Case) -> Verdict {
    let changed = case.changes.iter().map(|change| &change.new.id);
    for id in changed.chain(case.intent.touched.keys()) {
        let (wanted, open) = (case.intent.world.get(id), case.intent.open(id));
        let Some(new) = case.after.get(id) else {
            ensure!(open.presence, "there is no {id}");
            continue;
        };
        let Some(wanted) = wanted.filter(|_| !case.intent.is_new_date(case.before, new)) else {
            continue;
        };
        ensure!(
            wanted.is_live() == new.is_live() || open.presence || case.left_out(new),
            "{wanted} was asked for, not {new}"
        );
        ensure!(
            wanted.series == new.series || !new.is_live(),
            "{new} is in the series {:?}",
            new.series
        );
        let wrong = mismatch(case, wanted, new);
        let is_withdrawn = !new.is_live() && open.presence;
        ensure!(
            wrong.is_empty() || is_withdrawn,
            "{new} {}",
            contrast(&wanted.details, &new.details, wrong)
        );
    }
    Ok(())
}

pub fn the_rooms_and_settings_are_as_asked(case: &Case) -> Verdict {
    let (wanted, after) = (&case.intent.world, case.after);
    ensure!(wanted.site == after.site, "{:?} was asked for, not {:?}", wanted.site, after.site);
    ensure!(
        wanted.rooms == after.rooms,
        "{:?} were asked for, not {:?}",
        wanted.rooms,
        after.rooms
    );
    Ok(())
}

/// The fields in which `new` is not as `wanted`, and has no excuse.
pub fn mismatch(case: &Case, wanted: &Meeting, new: &Meeting) -> Fields {
    let forced = if case.command.action.is_forced() { Fields::PROMISE } else { Fields::NONE };
    let is_the_rest =
        wanted.details.span.since(case.after.wall) == Some(new.details.span) || !new.is_live();
    let split = if is_the_rest && case.part_split_off(new).is_some() {
        Field::Time.into()
    } else {
        Fields::NONE
    };
    unexplained(case, &wanted.details, new) - case.intent.open(&new.id).fields - forced - split
}

/// The fields in which `new` is not as `wanted`, other than by a time that it took by itself.
pub fn unexplained(case: &Case, wanted: &Details, new: &Meeting) -> Fields {
    let is = case.unmoved(new).details;
    let is_cut = house_rules::is_raised_for_the_notice(case, wanted, &is);
    let wrong = differences(case.after, wanted, &is);
    if is_cut { wrong - Field::Window } else { wrong }
}

/// A preference for a room that is gone is the same as none.
pub fn differences(world: &World, one: &Details, other: &Details) -> Fields {
    let plain = |details: &Details| Details {
        preferred: details.preferred.filter(|&room| !world.rooms[room].removed),
        ..*details
    };
    plain(one).differences(&plain(other))
}

/// The `fields` in which `is` differs from `wanted`, in words.
pub fn contrast(wanted: &Details, is: &Details, fields: Fields) -> String {
    let pairs = fields
        .iter()
        .map(|field| format!("{field:?} {} for {}", is.show(field), wanted.show(field)));
    format!("has {}", pairs.collect::<Vec<_>>().join(", "))
}
