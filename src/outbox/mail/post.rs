//! Hands the queue to the mail server.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use chrono::{DateTime, TimeDelta, Utc};

use super::MailSettings;
use super::smtp::{Blame, Refusal, Session};
use crate::limits::{MAIL_RETRY_DAYS, OUTBOX_RETRY_AFTER};
use crate::outbox::sender::{Failure, Progress, backoff};
use crate::store::{self, mail::QueuedMail};

const MAILS_AT_ONCE: usize = 50;
/// What was sent is stored about this often. After a crash, it is sent again.
const SAVE_PERIOD: Duration = Duration::from_secs(1);
/// A server is not kept waiting for longer than this.
const IDLE_TIME: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Post {
    /// And when it was last used.
    session: Option<(Session, Instant)>,
    /// Mails whose fate is not stored yet: each id, and when to try it again, if at all.
    settled: Vec<(String, Option<DateTime<Utc>>)>,
}

impl Post {
    /// Sends some of the mails that are due, and says whether more may be.
    pub async fn send_due(
        &mut self,
        settings: &MailSettings,
        progress: &Progress,
    ) -> store::Result<bool> {
        self.save(progress).await?;
        let mails = progress.store().read().await?.due_mail(Utc::now(), MAILS_AT_ONCE).await?;
        if mails.is_empty()
            && let Some((session, _)) = self.session.take_if(|(_, used)| used.elapsed() > IDLE_TIME)
        {
            session.close().await;
        }
        let (started, mut put_off) = (Instant::now(), HashSet::new());
        for mail in &mails {
            if started.elapsed() > SAVE_PERIOD {
                return Ok(true);
            } else if put_off.contains(&mail.recipient) {
                continue;
            }
            let retry_time = match self.send(settings, mail).await {
                Ok(()) => {
                    progress.succeed();
                    None
                }
                Err(Refusal { blame: Blame::Server, cause }) => {
                    self.save(progress).await?;
                    progress.fail(Failure::new(cause)).await;
                    return Ok(true);
                }
                Err(Refusal { blame, cause }) => {
                    let retry_time = retry_time(mail, Utc::now()).filter(|_| blame != Blame::Never);
                    let fate = if retry_time.is_some() { "is put off" } else { "is given up" };
                    progress.recover();
                    progress.note_refusal(format!("a mail to {} {fate}: {cause}", mail.recipient));
                    put_off.extend(retry_time.map(|_| &mail.recipient));
                    retry_time
                }
            };
            self.settled.push((mail.id.clone(), retry_time));
        }
        self.save(progress).await?;
        Ok(mails.len() == MAILS_AT_ONCE)
    }

    async fn send(&mut self, settings: &MailSettings, mail: &QueuedMail) -> Result<(), Refusal> {
        let mut kept = self.session.take().map(|(session, _)| session);
        loop {
            let (is_kept, mut session) = match kept.take() {
                Some(session) => (true, session),
                None => (
                    false,
                    settings.server.connect(&settings.from).await.map_err(Refusal::of_server)?,
                ),
            };
            match session.send(&settings.from, &mail.recipient, &mail.message).await {
                // A server may end a connection at any moment, which is no failure.
                Err(refusal) if refusal.blame.ends_session() && is_kept => {}
                Err(refusal) if refusal.blame.ends_session() => return Err(refusal),
                answer => {
                    self.session = Some((session, Instant::now()));
                    return answer.map(drop);
                }
            }
        }
    }

    async fn save(&mut self, progress: &Progress) -> store::Result<()> {
        if self.settled.is_empty() {
            return Ok(());
        }
        let mut db = progress.write().await?;
        for (id, retry_time) in &self.settled {
            match retry_time {
                Some(time) => db.put_mail_off(id, *time).await?,
                None => db.delete_mail(id).await?,
            }
        }
        db.commit().await?;
        self.settled.clear();
        Ok(())
    }
}

/// When to try again a mail that was put off `now`, unless it has been tried for long enough.
fn retry_time(mail: &QueuedMail, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
    let is_old = now - mail.create_time > TimeDelta::days(MAIL_RETRY_DAYS.into());
    let pause = backoff(mail.failure_count.saturating_add(1)).min(OUTBOX_RETRY_AFTER);
    // One that has only waited for the server to come back has its chances yet.
    (!is_old || pause < OUTBOX_RETRY_AFTER).then(|| now + pause)
}
