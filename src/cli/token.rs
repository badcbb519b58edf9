//! `roomd token`: who may call the daemon. It works on the database, while a daemon runs or not.

use std::collections::HashMap;

use chrono::{DateTime, TimeDelta, Utc};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::database::{self, Database};
use super::table::Table;
use super::{Failure, Outcome, output};
use crate::book::{Issued, hash_secret, new_secret};
use crate::grpc::TOKEN_STALENESS;
use crate::limits::USERS;
use crate::model::{Actor, DEFAULT_SITE, Role, User, check_name, composed};
use crate::store::{Connection, Credential, CredentialKind, Opener, Store, TokenRecord};

const ROLES: [&str; 3] = ["viewer", "member", "admin"];

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    database: Database,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a token and print it, this once. From the first one on, every call needs a token
    Add(NewToken),
    /// List the tokens, without their secrets
    List,
    /// Make a token useless, on open streams too
    Revoke {
        /// Its name, as `roomd token list` shows it
        name: String,
    },
}

#[derive(clap::Args)]
struct NewToken {
    /// What to revoke it by, such as kim-laptop
    name: String,
    /// viewer reads, member also books, admin does everything
    #[arg(long, required_unless_present = "deliver_mail", value_parser = PossibleValuesParser::new(ROLES).try_map(|name| name.parse::<Role>()))]
    role: Option<Role>,
    /// Whose it is, and who owns the meetings that it submits. A new user is created [default: its name]
    #[arg(long)]
    user: Option<String>,
    /// The only site that it is good for [default: all]
    #[arg(long)]
    site: Option<String>,
    /// Make a token that can only deliver mail, for a mail server to hold
    #[arg(long, conflicts_with_all = ["role", "user", "site"])]
    deliver_mail: bool,
}

pub async fn run(Args { action, database: Database { db } }: Args) -> Outcome {
    let store = match action {
        // The first token may come before the daemon, but so may a mistyped path.
        Action::Add(_) if database::is_absent_file(&db) => {
            let store = database::open(&db, Opener::Tool).await?;
            output::note(format_args!("made a new database, {db}: the token is good only there"));
            store
        }
        Action::Add(_) => database::open(&db, Opener::Tool).await?,
        _ => database::open_existing(&db).await?,
    };
    database::with(store, async |store| match action {
        Action::Add(token) => add(store, token).await,
        Action::List => list(store).await,
        Action::Revoke { name } => revoke(store, &name).await,
    })
    .await
}

async fn add(store: &Store, NewToken { name, role, user, site, .. }: NewToken) -> Outcome {
    let Some(role) = role else { return add_for_mail(store, &name).await };
    let user = composed(user.as_ref().unwrap_or(&name)).into_owned();
    check_name("NAME", &name)?;
    check_name("--user", &user)?;
    let mut transaction = store.write().await?;
    transaction.lock_users().await?;
    if let Some(site) = site.as_deref().filter(|&site| site != DEFAULT_SITE)
        && !transaction.site_settings().await?.iter().any(|(_, known)| known.name == site)
    {
        return Err(Failure::bad_input(format!("--site: there is no site {site:?}")));
    }
    let secret = new_secret()?;
    let hash = hash_secret(secret.as_bytes());
    let token = TokenRecord {
        hash,
        name,
        actor: Actor { user, role },
        site,
        create_time: Utc::now(),
        revoke_time: None,
    };
    check_unused(store, &mut transaction, &token.name).await?;
    if !transaction.insert_token(&token).await? {
        return Err(name_in_use(&token.name));
    }
    let notes = if store.has_users() { admit(&mut transaction, &token).await? } else { Vec::new() };
    transaction.commit().await?;
    tokio::time::sleep(TOKEN_STALENESS).await;
    notes.iter().for_each(output::note);
    output::line(secret)
}

async fn add_for_mail(store: &Store, name: &str) -> Outcome {
    check_name("NAME", name)?;
    if !store.has_users() {
        return Err(Failure::failed(
            "this database is of an older format, which has no such tokens",
        )
        .with_note("start this version's daemon on it first"));
    }
    let nobody = Actor { user: String::new(), role: Role::Viewer };
    let Issued { secret, credential } =
        Issued::new(CredentialKind::MailToken, nobody, TimeDelta::zero())?;
    let (name, expire_time) = (composed(name).into_owned(), DateTime::<Utc>::MAX_UTC);
    let mut transaction = store.write().await?;
    transaction.lock_users().await?;
    check_unused(store, &mut transaction, &name).await?;
    transaction.insert_credential(&Credential { name, expire_time, ..credential }).await?;
    transaction.commit().await?;
    output::line(secret)
}

/// Creates or raises the user of the `new` token, so that it may do what its role says, while their
/// other tokens may do just what they could. Returns what to say about that.
async fn admit(transaction: &mut Connection, new: &TokenRecord) -> Outcome<Vec<String>> {
    let Actor { user: name, role } = &new.actor;
    let mut others = transaction.tokens().await?;
    others.retain(|token| {
        token.actor.user == *name && token.revoke_time.is_none() && token.hash != new.hash
    });
    let Some(user) = transaction.user(name).await? else {
        if transaction.user_count().await? >= USERS {
            return Err(Failure::failed(format!("a database holds at most {USERS} users")));
        }
        let highest = others.iter().map(|token| token.actor.role).fold(*role, Role::max);
        transaction.put_users(&[&User::new(name, highest)]).await?;
        return Ok(Vec::new());
    };
    if user.disabled {
        return Err(Failure::failed(format!("the user {name:?} is disabled"))
            .with_note("an admin can enable them with `roomd user enable`"));
    }
    transaction.confirm_role(name, *role).await?;
    if user.role >= *role {
        return Ok(Vec::new());
    }
    let (held, raised) = (user.role.name(), role.name());
    let mut notes = vec![format!("raised the user {name:?} from {held} to {raised}")];
    for token in others.into_iter().filter(|token| token.actor.role > user.role) {
        transaction.set_token_role(token.hash, user.role).await?;
        notes.push(format!("their token {:?} goes on as {held}", token.name));
    }
    for own in transaction.credentials_of(CredentialKind::Token, Some(name)).await? {
        transaction.set_credential_role(own.hash, own.actor.role.min(user.role)).await?;
    }
    transaction.put_users(&[&User { role: *role, ..user }]).await?;
    Ok(notes)
}

async fn list(store: &Store) -> Outcome {
    let time = |time: DateTime<Utc>| time.format("%Y-%m-%d %H:%M UTC").to_string();
    let mut connection = store.read().await?;
    let ceilings =
        if store.has_users() { connection.token_ceilings().await? } else { HashMap::new() };
    let last_column = (!ceilings.is_empty()).then_some("LIMITED");
    let header = ["NAME", "USER", "ROLE", "SITE", "CREATED", "REVOKED"];
    let mut table = Table::new(header.into_iter().chain(last_column));
    for token in connection.tokens().await? {
        let limited = match ceilings.get(&token.actor.user) {
            _ if token.revoke_time.is_some() => None,
            Some(None) => Some("its user is disabled".to_owned()),
            Some(Some(role)) if *role < token.actor.role => {
                Some(format!("its user is a {}", role.name()))
            }
            _ => None,
        };
        let (site, revoked) = (
            token.site.unwrap_or_else(|| "(all)".into()),
            token.revoke_time.map(time).unwrap_or_default(),
        );
        let cells = [
            token.name,
            token.actor.user,
            token.actor.role.name().into(),
            site,
            time(token.create_time),
            revoked,
        ];
        table.row(cells.into_iter().chain(limited));
    }
    for Credential { kind, name, actor, site, create_time, .. } in
        credentials(store, &mut connection).await?
    {
        let role = if kind == CredentialKind::MailToken { "(mail)" } else { actor.role.name() };
        let site = site.unwrap_or_else(|| "(all)".into());
        table.row([name, actor.user, role.into(), site, time(create_time)]);
    }
    table.print()
}

async fn revoke(store: &Store, name: &str) -> Outcome {
    let mut transaction = store.write().await?;
    let mut revoked = false;
    for name in in_force(&mut transaction, name).await? {
        revoked |= transaction.revoke_token(&name, Utc::now()).await?;
    }
    if revoked && store.has_users() {
        transaction.delete_orphaned_credentials().await?;
    } else {
        for other in credentials(store, &mut transaction).await? {
            revoked |=
                other.name == composed(name) && transaction.delete_credential(&other.hash).await?;
        }
    }
    if !revoked {
        return Err(Failure::bad_input(format!("there is no token {name:?} in force")));
    }
    transaction.commit().await?;
    tokio::time::sleep(TOKEN_STALENESS).await;
    output::line(format_args!("revoked {}", output::safe(name)))
}

/// The tokens in force whose name reads as `name`, each in the Unicode form that it was given in.
async fn in_force(connection: &mut Connection, name: &str) -> Outcome<Vec<String>> {
    let live = connection.tokens().await?.into_iter().filter(|token| token.revoke_time.is_none());
    Ok(live.map(|token| token.name).filter(|known| composed(known) == composed(name)).collect())
}

/// The tokens that users made, each called `USER/NAME`, and those that deliver mail.
async fn credentials(store: &Store, connection: &mut Connection) -> Outcome<Vec<Credential>> {
    if !store.has_users() {
        return Ok(Vec::new());
    }
    let mut found = connection.credentials_of(CredentialKind::Token, None).await?;
    found.iter_mut().for_each(|own| own.name = format!("{}/{}", own.actor.user, own.name));
    found.extend(connection.credentials_of(CredentialKind::MailToken, None).await?);
    Ok(found)
}

async fn check_unused(store: &Store, transaction: &mut Connection, name: &str) -> Outcome {
    let others = credentials(store, transaction).await?;
    let is_mail_token = |other: &Credential| {
        other.kind == CredentialKind::MailToken && other.name == composed(name)
    };
    if others.iter().any(is_mail_token) || !in_force(transaction, name).await?.is_empty() {
        return Err(name_in_use(name));
    }
    Ok(())
}

fn name_in_use(name: &str) -> Failure {
    Failure::failed(format!("there is already a token {name:?}"))
        .with_note("revoke it first, or choose another name")
}
