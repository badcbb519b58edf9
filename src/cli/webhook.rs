//! `roomd webhook`: add, list, remove, enable and test the endpoints that are told of changes.

use super::remote::{Client, Remote};
use super::table::Table;
use super::{Failure, Outcome, output};
use crate::proto::v1::{
    CreateWebhookRequest, DeleteWebhookRequest, EnableWebhookRequest, ListWebhooksRequest,
    ListWebhooksResponse, TestWebhookRequest, Webhook,
};

#[derive(clap::Args)]
#[command(after_help = "\
These need an admin whose token is not tied to a site. `roomd outbox` shows what is yet to be sent.
An address that is not public needs `roomd serve --webhook-allow CIDR`.")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Send every site's changes to a URL from now on, and print the secret that signs them
    Add {
        /// Where to post, such as https://example.org/hooks/rooms
        url: String,
    },
    /// List the webhooks, without their secrets
    List,
    /// Stop sending to a webhook, and forget its backlog
    Remove(Which),
    /// Go on sending to a webhook that answered 410, or retry now one that is failing
    Enable(Which),
    /// Send a test message, and show the answer
    Test(Which),
}

#[derive(clap::Args)]
struct Which {
    /// The webhook's id, or its URL
    webhook: String,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    match args.action {
        Action::Add { url } => add(&client, url).await,
        Action::List => client.show(&list(&client).await?, |listed| {
            let mut table = Table::new(["ID", "URL", "DISABLED"]);
            for webhook in &listed.webhooks {
                table.row([
                    webhook.id.as_str(),
                    &webhook.url,
                    if webhook.disabled { "yes" } else { "" },
                ]);
            }
            table.without_empty_columns().print()
        }),
        Action::Remove(which) => {
            let id = which.id(&client).await?;
            let request = DeleteWebhookRequest { id: id.clone() };
            let reply = client.webhooks().delete_webhook(request).await?.into_inner();
            client.show(&reply, |_| output::line(format_args!("removed webhook {id}")))
        }
        Action::Enable(which) => {
            let id = which.id(&client).await?;
            let request = EnableWebhookRequest { id: id.clone() };
            let reply = client.webhooks().enable_webhook(request).await?.into_inner();
            client.show(&reply, |_| output::line(format_args!("enabled webhook {id}")))
        }
        Action::Test(which) => test(&client, which.id(&client).await?).await,
    }
}

impl Which {
    async fn id(&self, client: &Client) -> Outcome<String> {
        if !self.webhook.contains("://") {
            return Ok(self.webhook.clone());
        }
        // The daemon keeps a URL in its normal form.
        let url = url::Url::parse(&self.webhook).map_or(self.webhook.clone(), String::from);
        let mut found = list(client).await?.webhooks;
        found.retain(|webhook| webhook.url == url);
        let cause = match found.as_slice() {
            [webhook] => return Ok(webhook.id.clone()),
            [] => format!("there is no webhook for {url}"),
            several => format!("there are {} webhooks for {url}", several.len()),
        };
        Err(Failure::bad_input(cause).with_note("give an id from `roomd webhook list`"))
    }
}

async fn add(client: &Client, url: String) -> Outcome {
    let request = CreateWebhookRequest { webhook: Some(Webhook { url, ..Webhook::default() }) };
    let reply = client.webhooks().create_webhook(request).await?.into_inner();
    client.show(&reply, |reply| {
        let id = reply.webhook.as_ref().map_or("", |webhook| &webhook.id);
        output::note(format_args!("added webhook {id}; its secret is shown only this once"));
        output::line(&reply.secret)
    })
}

/// One page holds as many as there can be.
async fn list(client: &Client) -> Outcome<ListWebhooksResponse> {
    Ok(client.webhooks().list_webhooks(ListWebhooksRequest::default()).await?.into_inner())
}

async fn test(client: &Client, id: String) -> Outcome {
    let reply = client.webhooks().test_webhook(TestWebhookRequest { id }).await?.into_inner();
    client.show(&reply, |reply| {
        if !reply.delivered {
            return Ok(());
        }
        output::line(format_args!("delivered: it answered {}", reply.status_code))?;
        reply.body.lines().try_for_each(|line| output::line(output::safe(line)))
    })?;
    if reply.delivered {
        Ok(())
    } else {
        Err(Failure::failed(format!("not delivered: {}", reply.error)))
    }
}
