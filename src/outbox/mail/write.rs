//! Writes the letters that are due into the queue, together with what they tell.

use std::collections::HashMap;

use super::Mail;
use super::due::Due;
use super::gather::{self, Batch, Gathered};
use super::letters::sort_into_letters;
use super::news::{self, News};
use super::seen::Seen;
use super::words::Context;
use crate::format::mail::{Address, Letter};
use crate::limits::MAIL_LINES;
use crate::outbox::sender::Progress;
use crate::store;

/// A letter explains so many meetings, and links to the pages that explain the rest.
const EXPLAINED: usize = 3;

/// For each meeting that a calendar was sent about: its sequence, and whether the calendar holds it.
type Sent<'a> = HashMap<&'a str, (u32, bool)>;

pub async fn write(mail: &Mail, progress: &Progress, site: &str, due: &Due) -> store::Result<()> {
    for batch in gather::batches(&mail.book, site, due).await? {
        if let Some(gathered) = gather::gather(&mail.book, site, &batch, due.since).await? {
            write_batch(mail, progress, site, batch, &gathered).await?;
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
) -> store::Result<()> {
    let (from, public_url) = (&mail.settings.from, &mail.settings.public_url);
    let (mut queued, mut sent) = (Vec::new(), Sent::new());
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
        add_calendars(&mut letter, &news, &context, &to, &mut sent);
        queued.push(mail.seal(&letter, &to));
        // A batch can have thousands of letters, and this task shares its thread.
        tokio::task::yield_now().await;
    }

    let mut seen = Vec::new();
    for change in gathered.changes.iter().filter(|change| !change.is_past) {
        let mut now = change.now.clone();
        if let Some(&(sequence, is_held)) = sent.get(change.meeting.id.as_str()) {
            (now.sequence, now.is_in_calendar) = (sequence, is_held);
        } else if change.events.is_empty()
            && change
                .before
                .as_ref()
                .is_some_and(|before| *before == Seen { revision: before.revision, ..now.clone() })
        {
            continue;
        }
        let json =
            serde_json::to_string(&now).map_err(|error| store::Error::Other(error.to_string()))?;
        seen.push((change.meeting.id.clone(), now.span.last_date(), json));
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
    sent: &mut Sent<'a>,
) {
    let is_list = news.len() > 1;
    let ours = news.iter().filter(|one| !one.members.iter().any(|change| change.is_invited));
    for one in ours.filter(|one| !is_list || one.is_in_calendar()).take(MAIL_LINES) {
        let Some(calendar) = one.calendar(context, to) else { continue };
        let sequence = one.next_sequence(context.time);
        for &change in &one.members {
            // A cancellation brings no date that the calendar lacks.
            let is_new = calendar.method == "REQUEST" && one.holds_room(change);
            let (last, is_held) = (sent.entry(&change.meeting.id))
                .or_insert((change.now.sequence, change.now.is_in_calendar));
            (*last, *is_held) = (sequence.max(*last), *is_held || is_new);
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
