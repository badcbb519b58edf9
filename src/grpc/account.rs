//! `AccountService`.

use chrono::TimeDelta;
use tonic::{Request, Response, Status};

use super::access::{Caller, Proof};
use super::users::{decode_role, encode_role};
use super::{Api, Reply, TOKEN_STALENESS, encode};
use crate::book::{self, Error, Issued};
use crate::limits::{ADMIN_TOKEN_DAYS, TOKEN_DAYS};
use crate::model::{self, Actor, Invalid, check_name, composed};
use crate::proto::v1::account_service_server::AccountService;
use crate::proto::v1::*;
use crate::store::{Credential, CredentialKind};

const DEFAULT_TOKEN_DAYS: u32 = 90;

#[tonic::async_trait]
impl AccountService for Api {
    async fn create_token(
        &self,
        request: Request<CreateTokenRequest>,
    ) -> Reply<CreateTokenResponse> {
        let (caller, request) = self.begin_for_account(request).await?;
        let mut issued = new_token(&caller, &request)?;
        if !request.site.is_empty() {
            issued.credential.site = Some(self.book.site(&request.site).await?.site.name);
        }
        let (book, credential) = (self.book.clone(), issued.credential.clone());
        self.write_aside(async move { book.add_token(&credential).await }).await?;
        let token = Some(encode_token(issued.credential));
        Ok(Response::new(CreateTokenResponse { token, secret: issued.secret }))
    }

    async fn list_tokens(&self, request: Request<ListTokensRequest>) -> Reply<ListTokensResponse> {
        let (caller, request) = self.begin_for_account(request).await?;
        let tokens = self.tokens_in_reach(&caller, &request.user).await?;
        Ok(Response::new(ListTokensResponse {
            tokens: tokens.into_iter().map(encode_token).collect(),
        }))
    }

    async fn revoke_token(
        &self,
        request: Request<RevokeTokenRequest>,
    ) -> Reply<RevokeTokenResponse> {
        let (caller, request) = self.begin_for_account(request).await?;
        check_name("name", &request.name)?;
        let (name, book) = (composed(&request.name), self.book.clone());
        let mut tokens = self.tokens_in_reach(&caller, &request.user).await?.into_iter();
        let token = tokens.find(|token| token.name == name);
        let token = token.ok_or_else(|| Error::NotFound(format!("there is no token {name:?}")))?;
        self.end_access(async move { book.end_credential(&token.hash).await }).await?;
        Ok(Response::new(RevokeTokenResponse {}))
    }

    async fn sign_out(&self, request: Request<SignOutRequest>) -> Reply<SignOutResponse> {
        let (caller, request) = self.begin_for_account(request).await?;
        require_session(&caller)?;
        let book = self.book.clone();
        let end = async move {
            match request.everywhere {
                true => book.end_sessions(&caller.actor.user).await,
                false => book.end_credential(caller.hash()).await,
            }
        };
        self.end_access(end).await?;
        Ok(Response::new(SignOutResponse {}))
    }

    async fn reset_feed_links(
        &self,
        request: Request<ResetFeedLinksRequest>,
    ) -> Reply<ResetFeedLinksResponse> {
        let (caller, _) = self.begin_for_account(request).await?;
        require_session(&caller)?;
        let book = self.book.clone();
        self.end_access(async move { book.replace_feed_seed(&caller.actor.user).await }).await?;
        Ok(Response::new(ResetFeedLinksResponse {}))
    }
}

impl Api {
    async fn begin_for_account<M>(&self, request: Request<M>) -> Result<(Caller, M), Status> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        caller.require_user()?;
        Ok((caller, request.into_inner()))
    }

    /// Returns once what `write` has ended is refused on every replica.
    async fn end_access(
        &self,
        write: impl Future<Output = book::Result<()>> + Send + 'static,
    ) -> Result<(), Status> {
        self.write_aside(write).await?;
        tokio::time::sleep(TOKEN_STALENESS).await;
        Ok(())
    }

    /// Those of `user`'s tokens that `caller` may see and revoke. A weak token has no say over others.
    async fn tokens_in_reach(
        &self,
        caller: &Caller,
        user: &str,
    ) -> Result<Vec<Credential>, Status> {
        let is_admin = caller.require_admin_of_all();
        let user = match &*composed(user) {
            own if own.is_empty() || own == caller.actor.user => caller.actor.user.clone(),
            other => {
                is_admin.clone()?;
                self.book.user(other).await?.name
            }
        };
        let mut tokens = self.book.credentials_of(CredentialKind::Token, &user).await?;
        if is_admin.is_err() && caller.proof != Proof::Session {
            tokens.retain(|token| token.hash == caller.hash() || token.maker == caller.hash());
        }
        Ok(tokens)
    }
}

fn require_session(caller: &Caller) -> Result<(), Status> {
    if caller.proof != Proof::Session {
        return Err(Error::NotFound("the caller has a token, and no session".into()).into());
    }
    Ok(())
}

/// A token that may do no more than `caller`, and is for their site.
fn new_token(caller: &Caller, request: &CreateTokenRequest) -> Result<Issued, Status> {
    caller.require_no_own_token("another")?;
    let name = composed(&request.name).into_owned();
    check_name("name", &name)?;
    let role = decode_role(request.role)?.unwrap_or(caller.actor.role.min(model::Role::Member));
    let site = Some(&*request.site).filter(|site| !site.is_empty()).or(caller.site.as_deref());
    caller.require(role, site.unwrap_or_default())?;
    // The provider is not asked again until its user signs in, which a former admin need never do.
    let most = if role == model::Role::Admin { ADMIN_TOKEN_DAYS } else { TOKEN_DAYS };
    let days = if request.days == 0 { DEFAULT_TOKEN_DAYS.min(most) } else { request.days };
    if days > most {
        let cause = format!("a token with the role {} lasts at most {most} days", role.name());
        return Err(Invalid::new("days", cause).into());
    }
    let actor = Actor { user: caller.actor.user.clone(), role };
    let mut issued = Issued::new(CredentialKind::Token, actor, TimeDelta::days(days.into()))?;
    (issued.credential.name, issued.credential.site) = (name, site.map(str::to_owned));
    if caller.proof == Proof::OperatorToken {
        issued.credential.maker = caller.hash().to_vec();
    }
    Ok(issued)
}

fn encode_token(token: Credential) -> Token {
    Token {
        name: token.name,
        user: token.actor.user,
        role: encode_role(token.actor.role).into(),
        site: token.site.unwrap_or_default(),
        create_time: Some(encode::timestamp(token.create_time)),
        expire_time: Some(encode::timestamp(token.expire_time)),
    }
}
