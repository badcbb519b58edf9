//! Writes the letters that are due into the queue, together with what they tell.

use std::collections::HashMap;

use super::Mail;
use super::due::Due;
use super::gather::{self, Batch, Gathered};
use super::letters::sort_into_letters;
use super::news::{self, Change, Kind, News};
use super::seen::Seen;
use super::unripe::hold_back;
use super::words::Context;
use crate::format::mail::{Address, Letter};
use crate::limits::MAIL_LINES;
use crate::outbox::sender::Progress;
use crate::store;

/// A letter explains so many meetings, and links to the pages that explain the rest.
const EXPLAINED: usize = 3;

/// By meeting: how it stands once the letters are sent.
type Told<'a> = HashMap<&'a str, Seen>;

pub async fn write(mail: &Mail, progress: &Progress, site: &str, due: &Due) -> store::Result<()> {
    for batch in gather::batches(&mail.book, site, due).await? {
        if let Some(mut gathered) = gather::gather(&mail.book, site, &batch, due.since).await? {
            let unripe = hold_back(
                &mut gathered.changes,
                due.last_in_turn(),
                mail.settings.delay,
                mail.book.now(),
            );
            write_batch(mail, progress, site, batch, &gathered, &unripe).await?;
        }
    }
    Ok(())
}

async fn write_batch(
    mail: &Mail,
    progress: &Progress,
    site: &str,
    mut batch: Batch,
    gathered: &Gathered,
    unripe: &[Change],
) -> store::Result<()> {
    let (from, public_url) = (&mail.settings.from, &mail.settings.public_url);
    let told =
        gathered.changes.iter().map(|change| (change.meeting.id.as_str(), change.now.clone()));
    let (mut queued, mut told) = (Vec::new(), Told::from_iter(told));
    for news in sort_into_letters(news::news(&gathered.changes, &gathered.users, gathered.today)) {
        let Some(user) = news.first().map(|one| one.user) else { continue };
        let to: Address = match user.email.parse() {
            Ok(to) => to,
            Err(cause) => {
                progress.note_refusal(format!("user {:?} cannot be mailed: {cause}", user.name));
                continue;
            }
        };
        let (time, explanations) = (mail.book.now(), HashMap::new());
        let mut context = Context { site, from, public_url, time, explanations };
        let bad = news.iter().flat_map(|one| &one.items).filter(|item| item.is_setback(&user.name));
        let mut bad: Vec<_> = bad.map(|item| &item.change.meeting).collect();
        bad.sort_by_key(|meeting| meeting.details.span);
        for meeting in bad.into_iter().take(EXPLAINED) {
            // The news is worth more than its explanation.
            match mail.book.explain_loss(site, &meeting.id).await {
                Ok(found) => _ = context.explanations.insert(meeting.id.clone(), found),
                Err(error) => tracing::debug!(%error, "a mail goes without its explanation"),
            }
        }
        let mut letter = context.letter(&news, batch.unlisted.remove(&user.name).unwrap_or(0));
        add_calendars(&mut letter, &news, &context, &to, &mut told);
        for item in news.iter().flat_map(|one| &one.items).filter(|item| item.kind == Kind::Request)
        {
            told.entry(&item.change.meeting.id).and_modify(|seen| seen.is_asked = true);
        }
        queued.push(mail.seal(&letter, &to));
        // A batch can have thousands of letters, and this task shares its thread.
        tokio::task::yield_now().await;
    }

    let current = gathered.changes.iter().filter(|change| !change.is_past).filter_map(|change| {
        let now = told.remove(change.meeting.id.as_str())?;
        let is_same = change.events.is_empty()
            && change
                .before
                .as_ref()
                .is_some_and(|old| *old == Seen { revision: old.revision, ..now.clone() });
        // What a calendar shows stays noted while its owner gets no mail, to be put right later.
        let is_missed = change.before.as_ref().is_some_and(|old| {
            old.calendar_start.is_some()
                && old.owner == now.owner
                && !gathered.users.get(&old.owner).is_some_and(news::is_reader)
        });
        (!is_same && !is_missed).then_some((change, now))
    });
    let mut seen = Vec::new();
    for (change, state) in current.chain(unripe.iter().filter_map(|one| Some((one, one.untold()?))))
    {
        let json = serde_json::to_string(&state)
            .map_err(|error| store::Error::Other(error.to_string()))?;
        let last_date = state.span.last_date().max(change.now.span.last_date());
        seen.push((change.meeting.id.clone(), last_date, json));
    }
    if seen.is_empty() && queued.is_empty() {
        return Ok(());
    }
    let mut db = progress.write().await?;
    db.put_seen(gathered.site, &seen).await?;
    db.queue_mail(&queued).await?;
    db.commit().await
}

/// A list adds nothing to a calendar, but has an attachment for each entry that is there already.
fn add_calendars<'a>(
    letter: &mut Letter,
    news: &[News<'a>],
    context: &Context,
    to: &Address,
    told: &mut Told<'a>,
) {
    let is_list = news.len() > 1;
    let ours = news.iter().filter(|one| !one.members.iter().any(|change| change.is_invited));
    for one in ours.filter(|one| !is_list || one.has_had_calendar()).take(MAIL_LINES) {
        let Some((calendar, starts)) = one.calendar(context, to) else { continue };
        let sequence = one.next_sequence(context.time);
        for id in one.members.iter().map(|change| change.meeting.id.as_str()) {
            told.entry(id).and_modify(|seen| {
                seen.sequence = sequence.max(seen.sequence);
                seen.calendar_start = starts.get(id).copied().or(seen.calendar_start);
            });
        }
        if is_list {
            letter.attachments.push(calendar);
        } else {
            letter.calendar = Some(calendar);
        }
    }
    if !letter.attachments.is_empty() {
        let footer = letter.blocks.pop();
        letter.say("Open the attachments to bring the entries in your calendar up to date.");
        letter.blocks.extend(footer);
    }
}
