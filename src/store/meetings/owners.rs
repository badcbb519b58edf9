//! What depends on whose a meeting is: their weeks, their groups and their check-ins.

use std::collections::HashMap;
use std::sync::Arc;

use super::pages::reaching;
use super::record::read_span;
use crate::model::{Date, Minute, Names};
use crate::store::value::{Row, Value, values};
use crate::store::{Connection, Result, SiteKey, SiteRecord};

impl Connection {
    /// The minutes that each owner has in the week of `monday`.
    pub async fn weekly_minutes(
        &mut self,
        site: SiteKey,
        monday: Date,
    ) -> Result<HashMap<String, i64>> {
        let mut totals = HashMap::new();
        let add = |row: &mut Row| {
            let (owner, mut weeks) = (row.next()?, read_span(row)?.minutes_by_week());
            let minutes = weeks.find(|week| week.0 == monday).map_or(0, |week| week.1);
            *totals.entry(owner).or_default() += minutes;
            Ok(())
        };
        let columns = "m.owner, m.date, m.start_minute, m.last_date, m.end_minute";
        let dates = (monday, monday.plus_days(6));
        self.each_touching(site, dates, columns, ("m.state < 2 AND m.owner <> ''", &[]), add)
            .await?;
        Ok(totals)
    }

    /// The meetings from `today` on whose groups are not those of their owner that are among `wanted`.
    pub async fn misgrouped(
        &mut self,
        site: SiteKey,
        today: Date,
        wanted: &Names,
    ) -> Result<Vec<Arc<str>>> {
        let mut ids = Vec::new();
        let note = |row: &mut Row| {
            if row.next::<Names>()? != row.next::<Names>()?.among(wanted) {
                ids.push(row.next()?);
            }
            Ok(())
        };
        let columns = "m.group_names,
            coalesce((SELECT u.group_names FROM users u WHERE u.name = m.owner), ''), m.id";
        let condition = "m.state < 2 AND (m.owner <> '' OR m.group_names <> '')";
        self.each_touching(site, (today, Date::LAST), columns, (condition, &[]), note).await?;
        Ok(ids)
    }

    /// The id and edition of each member's meeting that is under way in a room, with no check-in. An admin
    /// whose tokens make them no more than a member in this site is one here.
    pub async fn unchecked(
        &mut self,
        site: &SiteRecord,
        today: Date,
        now: Minute,
    ) -> Result<Vec<(String, u32)>> {
        let mut found = Vec::new();
        let note = |row: &mut Row| {
            found.push((row.next()?, row.next()?));
            Ok(())
        };
        // By name, the highest role comes first.
        let condition = "m.state = 0 AND m.attendance = 0
            AND (m.date, m.start_minute) <= (?, ?) AND (m.last_date, m.end_minute) > (?, ?)
            AND CASE (SELECT u.role FROM users u WHERE u.name = m.owner) WHEN 'member' THEN true
                WHEN 'admin' THEN (SELECT min(t.role) FROM tokens t
                    WHERE t.user_name = m.owner AND t.revoke_time = 0 AND t.site IN ('', ?)) = 'member' END";
        let condition = (condition, &values![today, now, today, now, &site.site.name][..]);
        self.each_touching(site.key, (today, today), "m.id, m.edition", condition, note).await?;
        Ok(found)
    }

    /// How many meetings that start on these dates were released.
    pub async fn no_show_count(&mut self, site: SiteKey, first: Date, last: Date) -> Result<u64> {
        let sql = format!("SELECT count(*) {} AND m.attendance = 2", self.starting_between());
        Ok(self.fetch_optional(&sql, &values![site, first, last], Row::next).await?.unwrap_or(0))
    }

    /// Hands `each` the `columns` of the meetings `m` that touch `dates` and meet `condition`.
    pub(super) async fn each_touching(
        &mut self,
        site: SiteKey,
        (first, last): (Date, Date),
        columns: &str,
        (condition, bound): (&str, &[Value]),
        mut each: impl FnMut(&mut Row) -> Result<()>,
    ) -> Result<()> {
        let sources = [
            (self.reaching_from_earlier_days(), &reaching(site, first)[..]),
            (self.starting_between(), &values![site, first, last]),
        ];
        for (source, values) in sources {
            let sql = format!("SELECT {columns} {source} AND {condition}");
            self.for_each(&sql, &[values, bound].concat(), &mut each).await?;
        }
        Ok(())
    }

    /// The meetings `m` that start on some dates. It binds the site, the first and the last.
    fn starting_between(&self) -> String {
        let index = self.indexed_by("meetings_by_start");
        format!(
            "FROM (SELECT * FROM meetings {index} WHERE site = ? AND date >= ? AND date <= ?
                ORDER BY date) m WHERE true"
        )
    }
}
