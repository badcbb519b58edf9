//! Sends commands without waiting for their answers.

use futures_util::FutureExt;
use futures_util::future::join_all;

use super::{Daemon, decode};
use crate::book::tests::simulation::model::{self, Answer};
use crate::book::{Action, Command};
use crate::model::Actor;

impl Daemon {
    /// Queues `commands` in order. The commit of the first is held up until the second is being
    /// decided, unless one of the two has to commit alone. Says whether it was.
    pub async fn send_together(&mut self, commands: &[model::Command]) -> (Vec<Answer>, bool) {
        let commands: Vec<_> = commands.iter().map(|command| self.encode(command)).collect();
        let book = self.rng.choice(&self.running.replicas).unwrap();
        let overlaps =
            commands.len() > 1 && commands[..2].iter().all(|it| !it.action.commits_alone());
        let mut sent = commands.into_iter().map(|command| book.execute("", command));

        // A command that seems to be alone lets others pass, and is stored before the next is
        // decided. This one arrives first, and is dropped before it is queued.
        book.open_site("").await.unwrap();
        let nothing = Command::new(Actor::anonymous_admin(), Action::Submit(Vec::new()));
        let mut decoy = Box::pin(book.execute("", nothing));
        assert!(decoy.as_mut().now_or_never().is_none());

        let mut begun = self.begun.subscribe();
        let answers = if overlaps {
            let (hold, before) = (self.database.hold().await, *begun.borrow());
            let mut second_begun = begun.clone();
            let release = async {
                second_begun.wait_for(|&count| count > before + 1).await.unwrap();
                hold.release().await;
            };
            let first = join_all(sent.next());
            let rest = async {
                begun.wait_for(|&count| count > before).await.unwrap();
                join_all(sent).await
            };
            let (mut first, rest, ()) = tokio::join!(first, rest, release);
            first.extend(rest);
            first
        } else {
            join_all(sent).await
        };
        (answers.into_iter().map(|answer| decode::answer(answer.map(Some))).collect(), overlaps)
    }
}
