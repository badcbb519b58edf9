//! `roomd account`: the tokens that users make for themselves, through the daemon.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::remote::Remote;
use super::table::Table;
use super::user::print_user;
use super::{Outcome, output};
use crate::format::role;
use crate::proto::v1::account_service_client::AccountServiceClient;
use crate::proto::v1::{
    CreateTokenRequest, GetUserRequest, ListTokensRequest, RevokeTokenRequest, Role,
};

#[derive(clap::Args)]
#[command(
    after_help = "The board has the same at /account. `roomd user edit NAME --mail` chooses your mail."
)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show whose token this is
    Show,
    /// Make a token that may do no more than yours, and print it, this once. --site ties it to a site
    AddToken {
        /// What to revoke it by, such as laptop
        name: String,
        /// The most that it may do [default: member, or viewer for a viewer]
        #[arg(long, value_parser = PossibleValuesParser::new(role::NAMES).try_map(|name| role::parse(&name)))]
        role: Option<Role>,
        /// How long it lasts [default: 90, or 30 with the role admin]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
        days: Option<u32>,
    },
    /// List the tokens that you have made
    Tokens(Whose),
    /// Make one of those tokens useless
    RevokeToken {
        /// Its name, as `roomd account tokens` shows it
        name: String,
        #[command(flatten)]
        whose: Whose,
    },
}

#[derive(clap::Args)]
struct Whose {
    /// Another user, for an admin
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let mut accounts = AccountServiceClient::new(client.service());
    match args.action {
        Action::Show => {
            let reply = client.users().get_user(GetUserRequest::default()).await?.into_inner();
            client.show(&reply, |reply| print_user("you are the", reply.user.as_ref()))
        }
        Action::AddToken { name, role, days } => {
            let (role, days) = (role.unwrap_or_default().into(), days.unwrap_or_default());
            let request = CreateTokenRequest { name, role, site: client.site.clone(), days };
            let reply = accounts.create_token(request).await?.into_inner();
            client.show(&reply, |reply| output::line(&reply.secret))
        }
        Action::Tokens(Whose { user }) => {
            let request = ListTokensRequest { user: user.unwrap_or_default() };
            client.show(&accounts.list_tokens(request).await?.into_inner(), |reply| {
                let mut table = Table::new(["NAME", "ROLE", "SITE", "EXPIRES"]);
                for token in &reply.tokens {
                    let site = if token.site.is_empty() { "(all)" } else { &token.site };
                    let end = token.expire_time.map(|time| time.to_string()).unwrap_or_default();
                    table.row([&token.name, role::name(token.role()), site, &format!("{end:.10}")]);
                }
                table.print()
            })
        }
        Action::RevokeToken { name, whose } => {
            let request =
                RevokeTokenRequest { name: name.clone(), user: whose.user.unwrap_or_default() };
            let reply = accounts.revoke_token(request).await?.into_inner();
            client.show(&reply, |_| output::line(format_args!("revoked {}", output::safe(&name))))
        }
    }
}
