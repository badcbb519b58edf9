//! Mail.

#[derive(Clone)]
pub struct MailSettings;
