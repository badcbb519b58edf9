//! Pages: how many items, how many bytes, and the token that leads to the next.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use prost::Message;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::limits::{DEFAULT_PAGE_SIZE, PAGE_SIZE, REPLY_BYTES};
use crate::model::Invalid;

/// The number of items that a request's `page_size` allows.
pub fn size(page_size: u32) -> usize {
    match page_size as usize {
        0 => DEFAULT_PAGE_SIZE,
        size => size.min(PAGE_SIZE),
    }
}

/// The bytes that a reply has left.
pub struct Space {
    bytes_left: usize,
}

impl Space {
    pub fn for_reply() -> Self {
        Self { bytes_left: REPLY_BYTES }
    }

    /// Makes room for an element of a repeated field, or says that there is none.
    pub fn take(&mut self, element: &impl Message) -> bool {
        // A tag and a length come before it.
        let left = self.bytes_left.checked_sub(element.encoded_len() + 6);
        self.bytes_left = left.unwrap_or(0);
        left.is_some()
    }
}

/// Makes and reads the page tokens of one listing. A token of another listing is refused.
#[derive(Clone, Copy)]
pub struct Tokens {
    listing: u32,
}

impl Tokens {
    /// `parameters` are the call's name, and all in its request that chooses items.
    pub fn of(parameters: &[&str]) -> Self {
        let digest = Sha256::digest(parameters.join("\0"));
        Self { listing: digest.iter().take(4).fold(0, |bits, &byte| bits << 8 | u32::from(byte)) }
    }

    pub fn write(&self, cursor: &impl Serialize) -> String {
        // Cursors are numbers and strings, which always serialise.
        URL_SAFE_NO_PAD.encode(serde_json::to_vec(&(self.listing, cursor)).unwrap_or_default())
    }

    /// An empty page, for a request with this `page_size`.
    pub fn start<M: Message, C: Serialize>(self, page_size: u32) -> Page<M, C> {
        let (items, space) = (Vec::new(), Space::for_reply());
        Page { tokens: self, size: size(page_size), items, space, after: None, is_full: false }
    }

    /// Where to go on, or `None` for the first page.
    pub fn read<C: DeserializeOwned>(&self, token: &str) -> Result<Option<C>, Invalid> {
        if token.is_empty() {
            return Ok(None);
        }
        let json = URL_SAFE_NO_PAD.decode(token).unwrap_or_default();
        match serde_json::from_slice::<(u32, C)>(&json) {
            Ok((listing, cursor)) if listing == self.listing => Ok(Some(cursor)),
            _ => Err(Invalid::new("page_token", "did not come from a call with these parameters")),
        }
    }
}

/// A page that is being filled.
pub struct Page<M, C> {
    tokens: Tokens,
    size: usize,
    items: Vec<M>,
    space: Space,
    /// The cursor that follows its last item.
    after: Option<C>,
    is_full: bool,
}

impl<M: Message, C: Serialize> Page<M, C> {
    /// The most that it can need: one more than it holds, to know whether another page follows.
    pub fn items_to_read(&self) -> usize {
        self.size + 1
    }

    /// Takes `item`, which `cursor` follows, or says that it is full. The first always fits.
    pub fn add(&mut self, item: M, cursor: C) -> bool {
        let fits = self.items.len() < self.size && self.space.take(&item);
        self.is_full = !fits && !self.items.is_empty();
        if !self.is_full {
            self.items.push(item);
            self.after = Some(cursor);
        }
        !self.is_full
    }

    /// Its items, and the token for the rest.
    pub fn finish(self) -> (Vec<M>, String) {
        let after = self.after.filter(|_| self.is_full);
        (self.items, after.map(|after| self.tokens.write(&after)).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_serves_only_the_listing_that_made_it() {
        let token = Tokens::of(&["day", "2026-12-21"]).write(&(7, "m1"));
        let read = |date| Tokens::of(&["day", date]).read::<(u64, String)>(&token);
        assert_eq!(read("2026-12-21"), Ok(Some((7, "m1".to_owned()))));
        assert!(read("2026-12-22").is_err());
        assert!(Tokens::of(&["day"]).read::<u64>("???").is_err());
    }

    #[test]
    fn a_page_ends_at_its_size_or_its_bytes_whichever_comes_first() {
        let fill = |bytes, most| {
            let mut page = Tokens::of(&[]).start(most);
            _ = (0..3).all(|cursor| page.add("x".repeat(bytes), cursor));
            let (taken, token) = page.finish();
            (taken.len(), !token.is_empty())
        };
        assert_eq!(fill(1, 3), (3, false));
        assert_eq!(fill(1, 2), (2, true));
        assert_eq!(fill(REPLY_BYTES / 2, 3), (1, true));
    }
}
