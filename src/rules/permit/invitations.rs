//! What an invitation may have: a promise, whatever the site lets members confirm, but only of a place
//! that is free.
//!
//! The organiser's calendar has changed already, so no date is refused for the sake of another.

use super::Gate;
use crate::rules::{Claim, Edit, Error, Result};

impl Gate<'_> {
    pub(super) fn invited(&self, edit: &mut Edit) -> Result<()> {
        // A room that a member may not pin is still preferred.
        let before = edit.before.as_ref().map(|before| &before.details);
        if self.promise(before, &edit.after.details).is_err() {
            edit.after.unpin();
        }
        self.meeting(edit)?;
        if edit.asks_for_more() {
            // It gives up the place that it was sure of, if it asks for one that cannot be had.
            (edit.claim, edit.keeps_a_place) = (Claim::Yielding, false);
        }
        match self.keepers(edit) {
            Err(Error::Precondition(why)) => edit.decline(&why, self.facts.time),
            other => other?,
        }
        Ok(())
    }
}
