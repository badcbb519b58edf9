//! Keeps the conversion of large messages off the threads that serve calls.

use std::sync::LazyLock;

use tokio::sync::Semaphore;
use tonic::Status;

use crate::book::Error;

/// Converting this much takes about as long as handing it to another thread and back.
pub const LIGHT_BYTES: usize = 16 << 10;

/// More at once would be no faster, and each takes many times its message's size in memory.
static TURNS: LazyLock<Semaphore> =
    LazyLock::new(|| Semaphore::new(std::thread::available_parallelism().map_or(1, usize::from)));

/// Does `work`, which takes time in proportion to `bytes`.
pub async fn run<T: Send + 'static>(
    bytes: usize,
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    if bytes <= LIGHT_BYTES {
        return work();
    }
    let turn = TURNS.acquire().await.map_err(|_| Error::Stopping)?;
    let done = tokio::task::spawn_blocking(move || {
        // The work goes on when its caller hangs up, so it keeps the turn.
        let _turn = turn;
        work()
    });
    done.await.map_err(|_| Error::Internal("a message could not be converted".into()))?
}
