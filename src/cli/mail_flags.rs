//! The flags of `roomd serve` that set mail up.

use super::Outcome;
use crate::model::PublicUrl;
use crate::outbox::mail::MailSettings;

#[derive(clap::Args)]
pub struct MailFlags {}

impl MailFlags {
    pub fn settings(&self, _: Option<&PublicUrl>) -> Outcome<Option<MailSettings>> {
        Ok(None)
    }
}
