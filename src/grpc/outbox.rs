//! `WebhookService` and `OutboxService`.

use tonic::{Request, Response, Status};

use super::page::Tokens;
use super::status::Place;
use super::{Api, Reply, decode, encode};
use crate::book::Error;
use crate::model::{DEFAULT_SITE, Invalid, Role};
use crate::proto::v1::outbox_service_server::OutboxService;
use crate::proto::v1::webhook_service_server::WebhookService;
use crate::proto::v1::*;
use crate::store::{FollowerRecord, WebhookRecord};

#[tonic::async_trait]
impl WebhookService for Api {
    async fn create_webhook(
        &self,
        request: Request<CreateWebhookRequest>,
    ) -> Reply<CreateWebhookResponse> {
        let given = decode::present("webhook", self.begin_for_outbox(request).await?.webhook)?;
        let created = self.outbox.webhooks().create(&given.url).await;
        let (webhook, secret) =
            created.map_err(|error| self.failed_write(error, Place::Field("webhook")))?;
        Ok(Response::new(CreateWebhookResponse { webhook: Some(encode_webhook(webhook)), secret }))
    }

    async fn list_webhooks(
        &self,
        request: Request<ListWebhooksRequest>,
    ) -> Reply<ListWebhooksResponse> {
        let request = self.begin_for_outbox(request).await?;
        let tokens = Tokens::of(&["webhooks"]);
        let after: String = tokens.read(&request.page_token)?.unwrap_or_default();
        let all = self.outbox.webhooks().list().await?.into_iter().map(encode_webhook);
        let mut page = tokens.start(request.page_size);
        _ = all.filter(|one| one.id > after).all(|one| page.add(one.clone(), one.id));
        let (webhooks, next_page_token) = page.finish();
        Ok(Response::new(ListWebhooksResponse { webhooks, next_page_token }))
    }

    async fn delete_webhook(
        &self,
        request: Request<DeleteWebhookRequest>,
    ) -> Reply<DeleteWebhookResponse> {
        let DeleteWebhookRequest { id } = self.begin_for_outbox(request).await?;
        let deleted = self.outbox.webhooks().delete(&id).await;
        deleted.map_err(|error| self.failed_write(error, Place::Top))?;
        Ok(Response::new(DeleteWebhookResponse {}))
    }

    async fn enable_webhook(
        &self,
        request: Request<EnableWebhookRequest>,
    ) -> Reply<EnableWebhookResponse> {
        let EnableWebhookRequest { id } = self.begin_for_outbox(request).await?;
        let enabled = self.outbox.webhooks().enable(&id).await;
        let webhook = enabled.map_err(|error| self.failed_write(error, Place::Top))?;
        Ok(Response::new(EnableWebhookResponse { webhook: Some(encode_webhook(webhook)) }))
    }

    async fn test_webhook(
        &self,
        request: Request<TestWebhookRequest>,
    ) -> Reply<TestWebhookResponse> {
        let TestWebhookRequest { id } = self.begin_for_outbox(request).await?;
        Ok(Response::new(match self.outbox.webhooks().test(&id).await? {
            Ok(answer) => TestWebhookResponse {
                delivered: answer.status.is_success(),
                status_code: answer.status.as_u16().into(),
                error: answer.failure().map(|failure| failure.cause).unwrap_or_default(),
                body: answer.body,
            },
            Err(error) => TestWebhookResponse { error, ..Default::default() },
        }))
    }
}

#[tonic::async_trait]
impl OutboxService for Api {
    async fn get_outbox(&self, request: Request<GetOutboxRequest>) -> Reply<GetOutboxResponse> {
        self.begin_for_outbox(request).await?;
        let followers = self.outbox.followers().await?.into_iter().map(encode_follower).collect();
        Ok(Response::new(GetOutboxResponse { followers }))
    }

    async fn test_mail(&self, request: Request<TestMailRequest>) -> Reply<TestMailResponse> {
        let TestMailRequest { address } = self.begin_for_outbox(request).await?;
        let to = address.parse().map_err(|cause: String| Invalid::new("address", cause))?;
        let mail = self.outbox.mail().ok_or_else(|| Error::Precondition {
            message: "mail is off: start the daemon with --smtp, --mail-from and --public-url"
                .into(),
            meeting_ids: Vec::new(),
        })?;
        let answer = mail.test(&to).await;
        let accepted = answer.is_ok();
        let (Ok(answer) | Err(answer)) = answer;
        Ok(Response::new(TestMailResponse { accepted, answer }))
    }
}

impl Api {
    /// A follower hears of every site, so its admin must be one of them all.
    async fn begin_for_outbox<M>(&self, request: Request<M>) -> Result<M, Status> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        caller.require_every_site()?;
        caller.require(Role::Admin, DEFAULT_SITE)?;
        Ok(request.into_inner())
    }
}

fn encode_webhook(WebhookRecord { id, url, disabled, create_time, .. }: WebhookRecord) -> Webhook {
    Webhook { id, url, disabled, create_time: Some(encode::timestamp(create_time)) }
}

fn encode_follower(
    (FollowerRecord { name, health, .. }, backlog): (FollowerRecord, u64),
) -> Follower {
    let (error_time, error) = health.last_error.unzip();
    Follower {
        name,
        backlog,
        disabled: health.disabled,
        failure_count: health.failure_count,
        last_error: error.unwrap_or_default(),
        last_error_time: error_time.map(encode::timestamp),
        retry_time: health.retry_time.map(encode::timestamp),
    }
}
