//! Ids for imported rows that have none, made so that the same row gets the same id each time.
//!
//! A public row's id is the digest of its content. A private row's would let anyone test a guess at
//! its text, so that only stands in for one until the daemon has mixed it with a secret.

use std::collections::HashMap;

use super::Details;

const STAND_IN: &str = "roomd-digest:";
/// The length of a digest. The number of a copy, or an occurrence's date, may follow it.
const DIGITS: usize = 16;

/// The id of a row, or what stands in for it. `copies` tells identical rows apart.
pub fn content_id(details: &Details, copies: &mut HashMap<i64, u32>) -> String {
    let fingerprint = details.fingerprint("");
    let prefix = if details.private { STAND_IN } else { "" };
    match *copies.entry(fingerprint).and_modify(|copy| *copy += 1).or_insert(1) {
        1 => format!("{prefix}{fingerprint:016x}"),
        copy => format!("{prefix}{fingerprint:016x}-{copy}"),
    }
}

/// The digest in `id` and what follows it, if that is a stand-in.
pub fn stand_in(id: &str) -> Option<(&str, &str)> {
    split(id.strip_prefix(STAND_IN)?)
}

/// The same if `id` is the bare digest of `row`, and that is private or may become so by joining a series.
pub fn bare_digest<'a>(id: &'a str, row: &Details) -> Option<(&'a str, &'a str)> {
    let is_its_own = |bits: u64| row.has_fingerprint("", bits.cast_signed());
    let may_be_private = row.private || !row.series_id.is_empty();
    split(id).filter(|(digest, _)| {
        may_be_private && u64::from_str_radix(digest, 16).is_ok_and(is_its_own)
    })
}

fn split(id: &str) -> Option<(&str, &str)> {
    let (digest, rest) = id.split_at_checked(DIGITS)?;
    digest.bytes().all(|byte| byte.is_ascii_hexdigit()).then_some((digest, rest))
}
