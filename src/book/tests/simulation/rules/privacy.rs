//! Rule 7: nobody else can read private text, test a guess at it, or overwrite it.
//!
//! Overwriting is a change to someone else's meeting, which rule 4 forbids.

use super::*;

/// Events go to every watcher, so they quote no text at all.
pub fn no_answer_quotes_private_text(case: &Case) -> Verdict {
    for event in case.events.iter().chain(&case.answer.events) {
        ensure!(!event.text.contains(TEXT_MARK), "an event says {:?}", event.text);
    }
    let Some(Refusal { message, .. }) = &case.answer.refusal else { return Ok(()) };
    for meeting in case.before.all().filter(|meeting| is_hidden(meeting, case.command.user)) {
        let Details { title, description, .. } = meeting.details;
        let is_quoted = |text| text != 0 && message.contains(&in_words(text));
        ensure!(!is_quoted(title) && !is_quoted(description), "a refusal says {message:?}");
    }
    Ok(())
}

/// Privacy reaches every occurrence in scope, ended and cancelled ones too.
pub fn what_is_made_private_is_private(case: &Case) -> Verdict {
    for (id, open) in &case.intent.touched {
        let Some((wanted, new)) = case.intent.world.get(id).zip(case.after.get(id)) else {
            continue;
        };
        let is_exposed = wanted.details.private && !new.details.private;
        ensure!(!is_exposed || open.fields.has(Field::Private), "{new} is public");
    }
    Ok(())
}

pub fn the_parts_of_a_private_meeting_are_private(case: &Case) -> Verdict {
    let is_hidden = |change: &&Change| {
        change.new.details.private && change.old.is_some_and(|old| !old.details.private)
    };
    for Change { new, .. } in case.changes.iter().filter(is_hidden) {
        for part in case.after.all().filter(|part| part.part_of() == Some(&new.id)) {
            let is_theirs = case.command.user.acts_for(part.details.owner);
            ensure!(part.details.private || !is_theirs, "{new} is private, and {part} is not");
        }
    }
    Ok(())
}

pub fn a_guess_gets_the_same_answer_right_or_wrong(
    meeting: &Meeting,
    user: User,
    [right, wrong]: [&Answer; 2],
) -> Verdict {
    ensure!(right == wrong || !is_hidden(meeting, user), "right: {right:?}, wrong: {wrong:?}");
    Ok(())
}

fn is_hidden(meeting: &Meeting, user: User) -> bool {
    meeting.details.private && !user.acts_for(meeting.details.owner)
}
