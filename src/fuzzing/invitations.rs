//! A mail, from its bytes to the command that books it.

use std::collections::HashMap;
use std::sync::Arc;

use chrono_tz::Tz;

use crate::allocate::RoomIndex;
use crate::inbox::{Policy, Reading, Trust};
use crate::model::{Actor, DEFAULT_SITE, Role, Room, Site};
use crate::rules::{
    Action, Booking, Catalog, Facts, MeetingRecord, RoomRecord, SiteTime, expand, permit,
};

/// What is stored of an invitation must read back the same, and the same mail again must change nothing.
pub fn invitation(input: &[u8]) {
    let address = "rooms@example.org".parse().expect("an address");
    let policy =
        Policy { address, domains: vec!["example.org".into()], trust: Trust::Server("mx".into()) };
    let site = Site::new(DEFAULT_SITE, Tz::Europe__Berlin);
    let sites = [site.clone(), Site::new("york", Tz::Europe__London)];
    let Reading::Invitation(_, news) = policy.read(input, &sites) else { return };

    let oak = RoomRecord::new(RoomIndex::new(0), Room { name: "Oak".into(), ..Room::default() });
    let mut facts = Facts {
        time: SiteTime::new("2041-03-01T12:00:00Z".parse().expect("a time"), &site),
        site,
        catalog: Arc::new(Catalog::new(vec![oak])),
        revision: 1,
        last_sequence: 0,
        seed: 0,
        meetings: HashMap::new(),
        series: HashMap::new(),
        booking: None,
        first_owners: HashMap::new(),
        taken_ids: Default::default(),
        users: HashMap::new(),
        weekly_minutes: HashMap::new(),
    };
    let ana = Actor { user: "ana".into(), role: Role::Member };
    let decide = |facts: &Facts| expand(Action::Invite(news.clone().into()), &ana, facts);
    let Ok(change) = decide(&facts) else { return };
    let change =
        permit(change, &ana, &facts).expect("the gate refuses dates one by one").into_change();
    assert!(change.edits.iter().all(|edit| edit.after.details.owner == "ana"));

    let stored = serde_json::to_string(&change.booking).expect("it can be stored");
    facts.booking = serde_json::from_str::<Option<Booking>>(&stored).expect("it can be read");
    assert_eq!(facts.booking, change.booking);
    let records = change.edits.into_vec().into_iter().map(|edit| Arc::from(edit.after));
    facts.meetings =
        records.map(|record: Arc<MeetingRecord>| (record.id.clone(), record)).collect();
    assert!(decide(&facts).expect("it passed before").edits.is_empty());
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::panic::catch_unwind;

    /// Swaps digits, bytes and lines among the seeds. `ROOMD_MUTATIONS` makes it go on for longer.
    #[test]
    fn mangled_invitations_do_no_harm() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/seeds/invitation");
        let read = |file: std::io::Result<fs::DirEntry>| fs::read(file.unwrap().path()).unwrap();
        let mut seeds: Vec<_> = fs::read_dir(folder).unwrap().map(read).collect();
        seeds.sort();
        let lines: Vec<_> =
            seeds.iter().flat_map(|seed| seed.split_inclusive(|&b| b == b'\n')).collect();
        let count = std::env::var("ROOMD_MUTATIONS").map_or(1_000, |text| text.parse().unwrap());
        for mut rng in (0..count).map(fastrand::Rng::with_seed) {
            let mut mail = rng.choice(&seeds).unwrap().clone();
            for _ in 0..rng.usize(1..6) {
                let (at, kind) = (rng.usize(..mail.len()), rng.u8(..6));
                let is_wanted =
                    |byte: &u8| if kind < 3 { byte.is_ascii_digit() } else { *byte == b'\n' };
                let next = mail[at..].iter().position(is_wanted).map_or(at, |found| at + found);
                match kind {
                    0..3 => mail[next] = rng.u8(b'0'..=b'9'),
                    3..5 => {
                        drop(mail.splice(next + 1..next + 1, rng.choice(&lines).unwrap().to_vec()))
                    }
                    _ => mail[at] = rng.u8(..),
                }
            }
            let outcome = catch_unwind(|| super::invitation(&mail));
            assert!(outcome.is_ok(), "{}", String::from_utf8_lossy(&mail));
        }
    }
}
