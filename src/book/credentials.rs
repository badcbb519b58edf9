//! Makes and ends sessions, invitations and users' own tokens.

use std::slice;

use chrono::{TimeDelta, Utc};
use sha2::{Digest, Sha256};

use super::{Book, Error, Result};
use crate::limits::{FEED_LINK_DAYS, INVITATION_DAYS, INVITED_DAYS, USER_SESSIONS, USER_TOKENS};
use crate::model::{Actor, Role, User};
use crate::store::CredentialKind::{self, FeedSeed, Invitation, Session, Token};
use crate::store::{Connection, Credential, TokenRecord};

/// The name of a session that an invitation started.
const BY_INVITATION: &str = "invitation";

/// The prefix lets people, and scanners for leaked secrets, tell what it is.
pub fn new_secret() -> Result<String> {
    let mut bytes = [0u8; 32];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::Internal(format!("no random number: {error}")))?;
    Ok(bytes.iter().fold("roomd_".to_owned(), |secret, byte| secret + &format!("{byte:02x}")))
}

/// What is stored of a secret. Secrets are 256 random bits, so a slow hash would add nothing.
pub fn hash_secret(secret: &[u8]) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

/// A new credential, and its secret, which is known only now.
pub struct Issued {
    pub secret: String,
    pub credential: Credential,
}

impl Issued {
    /// For every site, and with no name. It is yet to be stored.
    pub fn new(kind: CredentialKind, actor: Actor, life: TimeDelta) -> Result<Self> {
        let (secret, create_time) = (new_secret()?, Utc::now());
        let credential = Credential {
            hash: hash_secret(secret.as_bytes()),
            kind,
            name: String::new(),
            actor,
            site: None,
            maker: Vec::new(),
            create_time,
            expire_time: create_time + life,
        };
        Ok(Self { secret, credential })
    }
}

impl Credential {
    pub fn is_invited_session(&self) -> bool {
        self.kind == Session && self.name == BY_INVITATION
    }
}

impl Book {
    pub async fn credentials_of(
        &self,
        kind: CredentialKind,
        user: &str,
    ) -> Result<Vec<Credential>> {
        Ok(self.store.read().await?.credentials_of(kind, Some(user)).await?)
    }

    pub async fn add_token(&self, token: &Credential) -> Result<()> {
        let mut transaction = self.begin_for_users().await?;
        let others = transaction.credentials_of(Token, Some(&token.actor.user)).await?;
        if others.iter().any(|other| other.name == token.name) {
            return Err(Error::AlreadyExists(format!("you already have a token {:?}", token.name)));
        }
        if others.len() >= USER_TOKENS {
            let message = format!("a user has at most {USER_TOKENS} tokens: revoke one first");
            return Err(Error::PastLimit(message));
        }
        transaction.insert_credential(token).await?;
        Ok(transaction.commit().await?)
    }

    pub async fn end_credential(&self, hash: &[u8]) -> Result<()> {
        let mut transaction = self.begin_for_users().await?;
        transaction.delete_credential(hash).await?;
        Ok(transaction.commit().await?)
    }

    pub async fn end_sessions(&self, user: &str) -> Result<()> {
        let mut transaction = self.begin_for_users().await?;
        transaction.delete_credentials_of(&[Session], &[user]).await?;
        Ok(transaction.commit().await?)
    }

    /// Ends the feed links that `user` has copied while signed in.
    pub async fn replace_feed_seed(&self, user: &str) -> Result<()> {
        let mut transaction = self.begin_for_users().await?;
        for old in transaction.credentials_of(FeedSeed, Some(user)).await? {
            transaction.delete_credential(&old.hash).await?;
            let hash = hash_secret(new_secret()?.as_bytes());
            transaction.insert_credential(&Credential { hash, ..old }).await?;
        }
        Ok(transaction.commit().await?)
    }

    /// Makes the one invitation that `user` has. It ends with the token or session whose hash is `maker`.
    pub async fn invite(&self, inviter: &Actor, maker: &[u8], user: &str) -> Result<Issued> {
        let name = self.user(user).await?.name;
        let mut transaction = self.begin_for_users().await?;
        if transaction.user(&name).await?.is_none_or(|user| user.disabled) {
            let message = format!("the user {name:?} is disabled: enable them first");
            return Err(Error::Precondition { message, meeting_ids: Vec::new() });
        }
        transaction.delete_credentials_of(&[Invitation], &[&name]).await?;
        let invited = Actor { user: name, role: Role::Viewer };
        let mut issued = Issued::new(Invitation, invited, TimeDelta::days(INVITATION_DAYS))?;
        issued.credential.name.clone_from(&inviter.user);
        issued.credential.maker = maker.to_vec();
        transaction.insert_credential(&issued.credential).await?;
        transaction.commit().await?;
        Ok(issued)
    }

    /// Whom the invitation with this `secret` is for. That does not use it up.
    pub async fn invited_user(&self, secret: &str) -> Result<User> {
        invited_user(&mut self.store.read().await?, secret).await
    }

    /// Turns an invitation into a session.
    pub async fn accept_invitation(&self, secret: &str) -> Result<Issued> {
        // A wrong guess must not make writers wait.
        self.invited_user(secret).await?;
        let mut transaction = self.begin_for_users().await?;
        let user = invited_user(&mut transaction, secret).await?;
        transaction.delete_credentials_of(&[Invitation], &[&user.name]).await?;
        let session =
            start_session(&mut transaction, &user, BY_INVITATION, TimeDelta::days(INVITED_DAYS))
                .await?;
        transaction.commit().await?;
        Ok(session)
    }
}

async fn invited_user(connection: &mut Connection, secret: &str) -> Result<User> {
    let gone = || {
        Error::NotFound("this link has been used, or has expired: ask an admin for another".into())
    };
    let found = connection.credentials(&[hash_secret(secret.as_bytes())]).await?.pop();
    let invitation = found.filter(|found| found.kind == Invitation).ok_or_else(gone)?;
    // Or an admin, or whoever took their token, could keep a way back in.
    let inviter = connection.user(&invitation.name).await?;
    let is_maker =
        |token: &TokenRecord| token.hash == invitation.maker && token.revoke_time.is_none();
    let has_maker = !connection.credentials(slice::from_ref(&invitation.maker)).await?.is_empty()
        || connection.tokens().await?.iter().any(is_maker);
    if !has_maker || inviter.and_then(|inviter| inviter.access()) != Some(Role::Admin) {
        return Err(gone());
    }
    connection.user(&invitation.actor.user).await?.ok_or_else(gone)
}

/// A session may do whatever its user may at the time of each call.
pub(super) async fn start_session(
    transaction: &mut Connection,
    user: &User,
    name: &str,
    life: TimeDelta,
) -> Result<Issued> {
    let with_role = |role| Actor { user: user.name.clone(), role };
    let others = transaction.credentials_of(Session, Some(&user.name)).await?;
    for oldest in others.iter().rev().skip(USER_SESSIONS - 1) {
        transaction.delete_credential(&oldest.hash).await?;
    }
    let mut session = Issued::new(Session, with_role(Role::Admin), life)?;
    session.credential.name = name.to_owned();
    transaction.insert_credential(&session.credential).await?;

    let life = life.max(TimeDelta::days(FEED_LINK_DAYS));
    let mut seed = Issued::new(FeedSeed, with_role(Role::Viewer), life)?.credential;
    if let Some(old) = transaction.credentials_of(FeedSeed, Some(&user.name)).await?.pop() {
        transaction.delete_credential(&old.hash).await?;
        (seed.hash, seed.expire_time) = (old.hash, seed.expire_time.max(old.expire_time));
    }
    transaction.insert_credential(&seed).await?;
    Ok(session)
}
