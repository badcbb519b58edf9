//! From the bytes of a mail to an invitation that can be trusted. Nothing here has a socket or a clock.

use super::mime::Part;
use super::trust::Trust;
use crate::format::calendar::{Addressee, Unread, read_invitation};
use crate::format::mail::Address;
use crate::limits::INBOX_BYTES;
use crate::model::Site;
use crate::model::invitation::Invitation;

/// Who may book by invitation.
#[derive(Clone)]
pub struct Policy {
    /// roomd's own.
    pub address: Address,
    /// In lower-case ASCII.
    pub domains: Vec<String>,
    pub trust: Trust,
}

/// What a mail comes to.
#[derive(Debug)]
pub enum Reading {
    /// With the reason. Its sender hears nothing.
    Ignored(String),
    /// A trusted sender's invitation, and why it cannot be read.
    Unreadable {
        sender: Address,
        subject: String,
        why: String,
    },
    Invitation(Address, Invitation),
}

impl Policy {
    /// Reads a mail, of which one byte past the limit is enough to refuse it.
    pub fn read(&self, bytes: &[u8], sites: &[Site]) -> Reading {
        let to = Addressee { address: &self.address, sites };
        let trusted = Part::mail(bytes).and_then(|mail| Ok((self.sender(&mail, to)?, mail)));
        let (sender, mail) = match trusted {
            Ok(trusted) => trusted,
            Err(why) => return Reading::Ignored(why),
        };
        let subject = mail.subject().to_owned();
        match invitation_in(mail, bytes, &sender.as_str().to_lowercase(), to) {
            Ok(invitation) => Reading::Invitation(sender, invitation),
            Err(Unread::Malformed(why)) => Reading::Unreadable { sender, subject, why },
            Err(Unread::NotOne(why)) => {
                Reading::Ignored(format!("from {}: {why}", sender.as_str()))
            }
        }
    }

    /// Who wrote `mail`, if that is a person whose word counts.
    fn sender(&self, mail: &Part, to: Addressee) -> Result<Address, String> {
        let has = |name, start: &str| {
            mail.header(name).iter().any(|value| value.to_ascii_lowercase().starts_with(start))
        };
        if mail.kind() == "multipart/report" || has("Return-Path", "<>") {
            return Err("it is a bounce".into());
        } else if has("Auto-Submitted", "auto-replied") {
            // Google's own invitations say `auto-generated`.
            return Err("it is an automatic reply".into());
        }
        let sender: Address = mail.author().ok_or("it is not from one address")?.parse()?;
        let domain = sender.domain();
        let judged = if to.tags_in(sender.as_str()).is_some() {
            Err("it is roomd's own".into())
        } else if has("Resent-From", "") || has("X-MS-Exchange-MeetingForward-Message", "") {
            // Exchange keeps the organiser in `From` when an attendee forwards a meeting.
            Err("someone has passed it on".into())
        } else if !self.domains.iter().any(|allowed| allowed == domain) {
            Err("that is no --mail-domain".into())
        } else {
            self.trust.check(mail, domain)
        };
        judged.map_err(|why| format!("from {}: {why}", sender.as_str()))?;
        Ok(sender)
    }
}

fn invitation_in(
    mail: Part,
    bytes: &[u8],
    sender: &str,
    to: Addressee,
) -> Result<Invitation, Unread> {
    const KIND: &[u8] = b"text/calendar";
    let unopened = |why| match bytes.windows(KIND.len()).any(|at| at.eq_ignore_ascii_case(KIND)) {
        true => Unread::Malformed(why),
        false => Unread::NotOne(why),
    };
    if bytes.len() > INBOX_BYTES {
        let mebibytes = INBOX_BYTES >> 20;
        return Err(unopened(format!(
            "it is past the limit of {mebibytes} MiB: leave its attachments out"
        )));
    }
    let calendar = mail.calendar().map_err(unopened)?;
    let calendar = calendar.ok_or(Unread::NotOne("it holds no calendar".into()))?;
    read_invitation(&calendar.text(), calendar.parameter("method"), sender, to)
}
