//! A streamed import: its rows are gathered, and applied only if the client ends the stream properly.

use std::time::Duration;

use futures_util::{Stream, StreamExt};
use prost::Message;
use tokio::runtime::Handle;
use tokio::time::{Instant, timeout};
use tonic::{Request, Status};

use super::Api;
use super::access::{Caller, STREAM_RECHECK};
use super::call::{Write, Writes};
use super::status::{self, Place};
use crate::book::{Action, Error, Lapse, Outcome};
use crate::limits::{IMPORT_BYTES, IMPORT_SILENCE_SECONDS, IMPORTS, LISTED_VIOLATIONS};
use crate::model::{Invalid, Role};

/// Rows that are decoded before other calls get a turn on the thread.
const ROWS_AT_ONCE: usize = 1_024;

/// How to read one kind of import.
pub struct Kind<M, W, T> {
    pub role: Role,
    /// The name of the repeated field that holds the rows.
    pub field: &'static str,
    pub most_rows: usize,
    pub rows: fn(&mut M) -> &mut Vec<W>,
    pub decode: fn(W) -> Result<T, Invalid>,
}

impl Api {
    /// `action` makes the command from the first message, less its rows, and from all the rows.
    pub(super) async fn import<M: Writes + Default + 'static, W: Message, T: Send + 'static>(
        &self,
        request: Request<impl Stream<Item = Result<M, Status>> + Unpin>,
        kind: Kind<M, W, T>,
        action: impl FnOnce(M, Vec<T>) -> Result<Action, Invalid> + Send + 'static,
    ) -> Result<(Outcome, Vec<Lapse>), Status> {
        let (metadata, _, mut stream) = request.into_parts();
        let caller = self.access.authenticate(metadata.as_ref()).await?;
        let first = self.next_message(&mut stream, &caller).await?;
        let mut ended = first.is_none();
        let mut settings = first.unwrap_or_default();
        let call = self.authorize(&metadata, kind.role, settings.site()).await?;
        self.book.site(&call.site).await?;
        let permit = self.imports.clone().try_acquire_owned();
        let permit = permit.map_err(|_| status::overloaded(IMPORTS, "imports"))?;

        let mut part = std::mem::take((kind.rows)(&mut settings));
        let mut write = Write::new(call, &settings)?;
        write.include(&settings);
        // A list for each message, since growing one list of a million would hold the thread too.
        let (mut decoded, mut faults) = (Vec::new(), Vec::new());
        let (mut count, mut bytes) = (0, 0);
        while !ended && faults.len() < LISTED_VIOLATIONS {
            bytes += part.iter().map(Message::encoded_len).sum::<usize>();
            if count + part.len() > kind.most_rows || bytes > IMPORT_BYTES {
                let (rows, field, mebibytes) = (kind.most_rows, kind.field, IMPORT_BYTES >> 20);
                return Err(Error::PastLimit(format!(
                    "an import holds at most {rows} {field} and {mebibytes} MiB"
                ))
                .into());
            }
            let mut rows = Vec::with_capacity(part.len());
            for row in part {
                // Row by row, so that a retry may cut its messages elsewhere.
                write.include(&row);
                match (kind.decode)(row) {
                    Ok(row) => rows.push(row),
                    Err(_) if faults.len() == LISTED_VIOLATIONS => break,
                    Err(fault) => faults.push(Place::List(kind.field).blame(count, fault)),
                }
                count += 1;
                if count % ROWS_AT_ONCE == 0 {
                    tokio::task::yield_now().await;
                }
            }
            decoded.push(rows);
            let next = self.next_message(&mut stream, &caller).await?;
            ended = next.is_none();
            part = std::mem::take((kind.rows)(&mut next.unwrap_or_default()));
        }
        if !faults.is_empty() {
            return Err(status::invalid(faults));
        }
        // tonic reports a stream that the client reset as one that ended. hyper does drop the call,
        // but looks for the reset only when the call is pending.
        tokio::task::yield_now().await;

        // Each pass over all the rows takes a while, so the rest has a thread of its own.
        let (book, runtime) = (self.book.clone(), Handle::current());
        let executed = tokio::task::spawn_blocking(move || {
            // It bounds the rows' memory, so it lasts until they are stored, caller or no caller.
            let _permit = permit;
            let mut rows = Vec::with_capacity(count);
            rows.extend(decoded.into_iter().flatten());
            let mut command = write.command(action(settings, rows)?);
            Ok::<_, Invalid>(runtime.block_on(async {
                let lapses = book.take_in(&write.call.site, &mut command).await?;
                Ok((book.execute(&write.call.site, command).await?.outcome, lapses))
            }))
        });
        match executed.await.map_err(|_| Error::Internal("the import failed".into()))?? {
            Ok(done) => Ok(done),
            Err(error) => Err(self.failed_write(error, Place::List(kind.field))),
        }
    }

    async fn next_message<M>(
        &self,
        stream: &mut (impl Stream<Item = Result<M, Status>> + Unpin),
        caller: &Caller,
    ) -> Result<Option<M>, Status> {
        let give_up = Instant::now() + Duration::from_secs(IMPORT_SILENCE_SECONDS);
        while Instant::now() < give_up {
            let next =
                self.stopping.run_until_cancelled(timeout(STREAM_RECHECK, stream.next())).await;
            let next = next.ok_or(Error::Stopping)?;
            self.access.recheck(caller).await?;
            if let Ok(message) = next {
                return message.transpose();
            }
        }
        Err(status::stalled(&format!(
            "the import sent nothing for the limit of {IMPORT_SILENCE_SECONDS} seconds"
        )))
    }
}
