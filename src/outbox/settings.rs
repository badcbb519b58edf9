//! What the operator says about sending.

use super::mail::MailSettings;
use super::webhook::Network;

#[derive(Clone, Default)]
pub struct Settings {
    /// Where webhooks may go, besides public addresses.
    pub webhook_networks: Vec<Network>,
    pub mail: Option<MailSettings>,
}
