//! Where a site's work runs. It blocks, on the allocator and on SQLite, so as a rule it has a thread
//! to itself, where it cannot hold up the network and no client that hangs up can interrupt it.
//!
//! But to wake that thread and be woken by it takes a lone client longer than its commit does. So work
//! that should be brief begins on its caller's thread, and moves as soon as it has to wait.

use std::panic::AssertUnwindSafe;
use std::task::{Context, Waker};

use futures_util::FutureExt;
use tokio::runtime::Handle;
use tokio::task::JoinHandle;

/// Runs `work` to its end, on a thread that does nothing else meanwhile.
pub(super) fn run_apart<T: Send + 'static>(
    work: impl Future<Output = T> + Send + 'static,
) -> JoinHandle<T> {
    tokio::task::spawn_blocking(move || Handle::current().block_on(work))
}

/// Runs `work` on this thread until it has to wait, and the rest of it apart.
pub(super) fn begin_here(work: impl Future<Output = ()> + Send + 'static) {
    let mut work = Box::pin(AssertUnwindSafe(work).catch_unwind());
    if work.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
        run_apart(work);
    }
}

/// Comes before whatever may take long. To work that is already apart it costs next to nothing.
pub(super) async fn leave_caller() {
    tokio::task::yield_now().await;
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[tokio::test]
    async fn work_stays_on_its_callers_thread_until_it_leaves() {
        let (sender, threads) = tokio::sync::oneshot::channel();
        begin_here(async move {
            let first = thread::current().id();
            leave_caller().await;
            sender.send([first, thread::current().id()]).unwrap();
        });
        let on_this_one = threads.await.unwrap().map(|id| id == thread::current().id());
        assert_eq!(on_this_one, [true, false]);
    }
}
