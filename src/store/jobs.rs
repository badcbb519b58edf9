//! The `jobs` table, which is the planners' queue, and `job_parts`, which has their large messages.

use chrono::{DateTime, Utc};

use super::value::{Row, corrupt, values};
use super::{Connection, Result, SiteKey};
use crate::proto::plan::v1::Status;
use crate::proto::v1::JobState;

/// A job, less its problem and its solution.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct JobRecord {
    pub site: SiteKey,
    pub id: String,
    pub name: String,
    pub kind: String,
    pub owner: String,
    /// Of the request that started it, to tell a retry from a clash of ids.
    pub fingerprint: i64,
    pub create_time: DateTime<Utc>,
    pub is_cancelling: bool,
    /// Rises each time that a daemon takes it up.
    pub attempt_count: u32,
    /// Attempts that ended with no word.
    pub crash_count: u32,
    pub state: JobState,
    pub status: Status,
    pub score: Option<f64>,
    pub run_millis: u64,
    pub error: String,
    pub update_time: DateTime<Utc>,
}

impl JobState {
    pub(crate) fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

/// One of a job's large messages.
#[derive(Debug, Clone, Copy)]
pub enum JobPart {
    Input = 0,
    Solution = 1,
}

const COLUMNS: &str = "site, id, name, kind, owner, fingerprint, create_time, cancelling, \
    attempt_count, crash_count, state, status, score, run_millis, error, update_time";

/// Queued or running.
const OPEN: &str = "state < 3";

fn read(row: &mut Row) -> Result<JobRecord> {
    let code = |row: &mut Row| i32::try_from(row.next::<i64>()?).map_err(corrupt);
    Ok(JobRecord {
        site: row.next()?,
        id: row.next()?,
        name: row.next()?,
        kind: row.next()?,
        owner: row.next()?,
        fingerprint: row.next()?,
        create_time: row.next()?,
        is_cancelling: row.next()?,
        attempt_count: row.next()?,
        crash_count: row.next()?,
        state: code(row)?.try_into().map_err(corrupt)?,
        status: code(row)?.try_into().map_err(corrupt)?,
        score: row.next::<String>()?.parse().ok(),
        run_millis: row.next()?,
        error: row.next()?,
        update_time: row.next()?,
    })
}

impl Connection {
    pub async fn job(&mut self, site: SiteKey, id: &str) -> Result<Option<JobRecord>> {
        let sql = format!("SELECT {COLUMNS} FROM jobs WHERE site = ? AND id = ?");
        self.fetch_optional(&sql, &values![site, id], read).await
    }

    /// A site's jobs, the newest first, after the one with this creation time and id.
    pub async fn jobs(
        &mut self,
        site: SiteKey,
        after: Option<&(i64, String)>,
        limit: usize,
    ) -> Result<Vec<JobRecord>> {
        let (time, id) = after.map_or((i64::MAX, ""), |(time, id)| (*time, id.as_str()));
        let sql = format!(
            "SELECT {COLUMNS} FROM jobs WHERE site = ? AND (create_time, id) < (?, ?)
            ORDER BY create_time DESC, id DESC LIMIT ?"
        );
        self.fetch(&sql, &values![site, time, id, limit], read).await
    }

    /// The jobs of all sites that have not ended, the oldest first.
    pub async fn open_jobs(&mut self) -> Result<Vec<JobRecord>> {
        let sql = format!("SELECT {COLUMNS} FROM jobs WHERE {OPEN} ORDER BY create_time, id");
        self.fetch(&sql, &[], read).await
    }

    /// Adds a job that has not run, unless its id is taken. Says whether it did.
    pub async fn insert_job(&mut self, job: &JobRecord) -> Result<bool> {
        let sql = format!(
            "INSERT INTO jobs ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, 0, 0, 0, ?, 0, '', 0, '', ?)
            ON CONFLICT (site, id) DO NOTHING"
        );
        let JobRecord { id, name, kind, owner, .. } = job;
        let (time, state) = (job.create_time, job.state as i64);
        let values = values![job.site, id, name, kind, owner, job.fingerprint, time, state, time];
        Ok(self.execute(&sql, &values).await? == 1)
    }

    /// Stores a job's progress if it is still open. Says whether it was.
    pub async fn update_job(&mut self, job: &JobRecord) -> Result<bool> {
        let sql = format!(
            "UPDATE jobs SET attempt_count = ?, crash_count = ?, state = ?, status = ?, score = ?,
                run_millis = ?, error = ?, update_time = ?
            WHERE site = ? AND id = ? AND {OPEN}"
        );
        let values = values![
            job.attempt_count,
            job.crash_count,
            job.state as i64,
            job.status as i64,
            job.score.map(|score| score.to_string()).unwrap_or_default(),
            job.run_millis,
            &job.error,
            job.update_time,
            job.site,
            &job.id,
        ];
        Ok(self.execute(&sql, &values).await? == 1)
    }

    /// Ends a job that never ran, and tells the daemon that has or takes any other to stop it.
    pub async fn cancel_job(&mut self, site: SiteKey, id: &str) -> Result<()> {
        let sql = format!(
            "UPDATE jobs SET cancelling = 1, state = CASE attempt_count WHEN 0 THEN ? ELSE state END
            WHERE site = ? AND id = ? AND {OPEN}"
        );
        self.execute(&sql, &values![JobState::Cancelled as i64, site, id]).await.map(drop)
    }

    /// Deletes a site's ended jobs, but for the newest `kept`.
    pub async fn prune_jobs(&mut self, site: SiteKey, kept: usize) -> Result<()> {
        let old = format!(
            "SELECT id FROM jobs WHERE site = ? AND NOT {OPEN}
            ORDER BY create_time DESC, id DESC LIMIT 100 OFFSET ?"
        );
        for id in self.fetch(&old, &values![site, kept], Row::next::<String>).await? {
            for table in ["job_parts", "jobs"] {
                let sql = format!("DELETE FROM {table} WHERE site = ? AND id = ?");
                self.execute(&sql, &values![site, &id]).await?;
            }
        }
        Ok(())
    }

    /// The part as a message, or an empty one if it has not been written.
    pub async fn job_part<M: prost::Message + Default>(
        &mut self,
        job: &JobRecord,
        part: JobPart,
    ) -> Result<M> {
        M::decode(self.job_part_bytes(job, part).await?.as_slice()).map_err(corrupt)
    }

    /// The same, as it is encoded.
    pub async fn job_part_bytes(&mut self, job: &JobRecord, part: JobPart) -> Result<Vec<u8>> {
        let sql = "SELECT body FROM job_parts WHERE site = ? AND id = ? AND part = ?";
        let values = values![job.site, &job.id, part as i64];
        Ok(self.fetch_optional(sql, &values, Row::next).await?.unwrap_or_default())
    }

    /// The number of those bytes, which are not read.
    pub async fn job_part_size(&mut self, job: &JobRecord, part: JobPart) -> Result<usize> {
        let sql = "SELECT CAST(octet_length(body) AS BIGINT) FROM job_parts
            WHERE site = ? AND id = ? AND part = ?";
        let values = values![job.site, &job.id, part as i64];
        Ok(self.fetch_optional(sql, &values, Row::next::<u64>).await?.unwrap_or(0) as usize)
    }

    pub async fn put_job_part(
        &mut self,
        job: &JobRecord,
        part: JobPart,
        message: &impl prost::Message,
    ) -> Result<()> {
        let sql = "INSERT INTO job_parts (site, id, part, body) VALUES (?, ?, ?, ?)
            ON CONFLICT (site, id, part) DO UPDATE SET body = excluded.body";
        let values = values![job.site, &job.id, part as i64, message.encode_to_vec()];
        self.execute(sql, &values).await.map(drop)
    }
}
