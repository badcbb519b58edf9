//! Fetches an invitation, and the meetings that it has booked.

use super::Load;
use crate::book::{Result, Scope};
use crate::model::invitation::Invitation;

impl Load<'_> {
    /// What `news` can touch. If that makes it private, this includes the past.
    pub(super) async fn invitation(&mut self, news: &Invitation) -> Result<()> {
        let id = news.id();
        self.booking(&id).await?;
        let is_private = |one: &Invitation| one.whole().is_some_and(|whole| whole.is_private());
        let known = self.facts.booking.as_ref().map(|booking| &booking.invitation);
        if is_private(news) && known.is_some_and(|known| !is_private(known)) {
            let ids = self.pending.writer.connection().await?.published(self.site, &id).await?;
            self.meetings(&ids).await?;
        }
        Ok(())
    }

    pub(super) async fn booking(&mut self, id: &str) -> Result<()> {
        let booking = self.pending.writer.connection().await?.booking(self.site, id).await?;
        let dates = booking.iter().flat_map(|booking| &booking.dates);
        self.meetings(&dates.map(|asked| &asked.meeting_id).collect::<Vec<_>>()).await?;
        self.facts.booking = booking;
        Ok(())
    }

    /// The invitation that booked the meeting `id`, if a command is for its series.
    pub(super) async fn invitation_of_series(&mut self, id: &str, scope: Scope) -> Result<()> {
        let named = self.facts.meetings.get(id).filter(|_| scope != Scope::This);
        if let Some(id) = named.map(|named| &named.publication).filter(|id| Invitation::is_id(id)) {
            self.facts.booking =
                self.pending.writer.connection().await?.booking(self.site, id).await?;
        }
        Ok(())
    }
}
