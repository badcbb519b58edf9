//! `roomd token`: who may call the daemon. It works on the database, while a daemon runs or not.

use chrono::{DateTime, Utc};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::database::{self, Database};
use super::table::Table;
use super::{Failure, Outcome, output};
use crate::grpc::{TOKEN_STALENESS, hash_secret};
use crate::model::{Actor, DEFAULT_SITE, Role, check_name, composed};
use crate::store::{Connection, Opener, Store, TokenRecord};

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
    #[arg(long, value_parser = PossibleValuesParser::new(ROLES).try_map(|name| name.parse::<Role>()))]
    role: Role,
    /// Who owns the meetings that it submits [default: its name]
    #[arg(long)]
    user: Option<String>,
    /// The only site that it is good for [default: all]
    #[arg(long)]
    site: Option<String>,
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

async fn add(store: &Store, NewToken { name, role, user, site }: NewToken) -> Outcome {
    let user = composed(user.as_ref().unwrap_or(&name)).into_owned();
    check_name("NAME", &name)?;
    check_name("--user", &user)?;
    let mut transaction = store.write().await?;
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
    if !in_force(&mut transaction, &token.name).await?.is_empty()
        || !transaction.insert_token(&token).await?
    {
        return Err(Failure::failed(format!("there is already a token {:?}", token.name))
            .with_note("revoke it first, or choose another name"));
    }
    transaction.commit().await?;
    tokio::time::sleep(TOKEN_STALENESS).await;
    output::line(secret)
}

async fn list(store: &Store) -> Outcome {
    let time = |time: DateTime<Utc>| time.format("%Y-%m-%d %H:%M UTC").to_string();
    let mut table = Table::new(["NAME", "USER", "ROLE", "SITE", "CREATED", "REVOKED"]);
    for token in store.read().await?.tokens().await? {
        let (site, revoked) = (
            token.site.unwrap_or_else(|| "(all)".into()),
            token.revoke_time.map(time).unwrap_or_default(),
        );
        table.row([
            token.name,
            token.actor.user,
            token.actor.role.name().into(),
            site,
            time(token.create_time),
            revoked,
        ]);
    }
    table.print()
}

async fn revoke(store: &Store, name: &str) -> Outcome {
    let mut transaction = store.write().await?;
    let mut revoked = false;
    for name in in_force(&mut transaction, name).await? {
        revoked |= transaction.revoke_token(&name, Utc::now()).await?;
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

/// The prefix lets people, and scanners for leaked secrets, tell what it is.
fn new_secret() -> Outcome<String> {
    let mut bytes = [0u8; 32];
    getrandom::fill(&mut bytes).map_err(Failure::failed)?;
    Ok(bytes.iter().fold("roomd_".to_owned(), |secret, byte| secret + &format!("{byte:02x}")))
}
