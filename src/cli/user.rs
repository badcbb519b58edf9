//! `roomd user`: add, list, edit, invite and disable users.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use prost_types::FieldMask;

use super::describe::Wording;
use super::remote::{Client, Remote};
use super::table::Table;
use super::{Outcome, flags, list, output, pages};
use crate::format::role;
use crate::proto::v1::{
    CreateUserRequest, DisableUserRequest, InviteUserRequest, MailChoice, Role, SiteMeeting,
    UnlinkUserRequest, UpdateUserRequest, User,
};

#[derive(clap::Args)]
#[command(after_help = "\
These need an admin whose token is not tied to a site, but anyone may edit their own --mail.
`roomd token add` gives a user a token.
`roomd import users FILE` and `roomd export --users` read and write many at once.")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add a user
    Add(Fields),
    /// List the users
    List {
        /// Only those in this group
        #[arg(long)]
        group: Option<String>,
    },
    /// Change the fields whose flags are given. An empty value clears the address or the groups
    Edit(Fields),
    /// End a user's access at once, and list their meetings that have not ended
    Disable {
        /// The user's name
        name: String,
    },
    /// Give a disabled user their access back
    Enable {
        /// The user's name
        name: String,
    },
    /// Print a link that signs one browser in as a user, for a daemon without single sign-on
    Invite {
        /// The user's name
        name: String,
    },
    /// End a user's sessions and own tokens, and let the next sign-in with their address become them
    Unlink {
        /// The user's name
        name: String,
    },
}

#[derive(clap::Args)]
struct Fields {
    /// The user's name, which is the owner of their meetings
    name: String,
    /// Their mail address
    #[arg(long, value_name = "ADDRESS")]
    email: Option<String>,
    /// The most that any of their tokens may do [default for a new user: member]
    #[arg(long, value_parser = PossibleValuesParser::new(role::NAMES).try_map(|name| role::parse(&name)))]
    role: Option<Role>,
    /// A group that they are in; repeat for more
    #[arg(long = "group", value_name = "GROUP")]
    groups: Vec<String>,
    /// Which mail they get. Important leaves out receipts for what they did themselves [default for a new user: everything]
    #[arg(long, value_name = "CHOICE", value_parser = PossibleValuesParser::new(role::MAIL_CHOICES).try_map(|name| role::parse_mail_choice(&name)))]
    mail: Option<MailChoice>,
}

impl From<Fields> for User {
    fn from(fields: Fields) -> Self {
        Self {
            name: fields.name,
            email: fields.email.unwrap_or_default(),
            role: fields.role.unwrap_or_default().into(),
            groups: flags::names(&fields.groups),
            disabled: false,
            mail_choice: fields.mail.unwrap_or_default().into(),
        }
    }
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    match args.action {
        Action::Add(fields) => {
            let request = CreateUserRequest { user: Some(fields.into()) };
            let reply = client.users().create_user(request).await?.into_inner();
            client.show(&reply, |reply| print_user("added", reply.user.as_ref()))
        }
        Action::List { group } => list(&client, &group.unwrap_or_default()).await,
        Action::Edit(fields) => {
            let mask = flags::mask(&[
                ("email", fields.email.is_some()),
                ("role", fields.role.is_some()),
                ("groups", !fields.groups.is_empty()),
                ("mail_choice", fields.mail.is_some()),
            ])?;
            update(&client, "edited", fields.into(), mask).await
        }
        Action::Disable { name } => disable(&client, name).await,
        Action::Enable { name } => {
            let mask = flags::mask(&[("disabled", true)])?;
            update(&client, "enabled", User { name, ..User::default() }, mask).await
        }
        Action::Invite { name } => {
            let reply = client.users().invite_user(InviteUserRequest { name }).await?.into_inner();
            if reply.link.starts_with('/') {
                output::note(
                    "the daemon has no --public-url, so put the board's address before this",
                );
            }
            client.show(&reply, |reply| output::line(&reply.link))
        }
        Action::Unlink { name } => {
            let reply = client.users().unlink_user(UnlinkUserRequest { name }).await?.into_inner();
            client.show(&reply, |reply| print_user("unlinked", reply.user.as_ref()))
        }
    }
}

async fn update(client: &Client, verb: &str, user: User, mask: FieldMask) -> Outcome {
    let request = UpdateUserRequest { user: Some(user), update_mask: Some(mask) };
    let reply = client.users().update_user(request).await?.into_inner();
    client.show(&reply, |reply| print_user(verb, reply.user.as_ref()))
}

/// `added user kim (member, kim@example.org, in design)`.
pub fn print_user(verb: &str, user: Option<&User>) -> Outcome {
    let Some(user) = user else { return Ok(()) };
    let mut facts = vec![role::name(user.role()).to_owned()];
    facts.extend((!user.email.is_empty()).then(|| user.email.clone()));
    facts.extend((!user.groups.is_empty()).then(|| format!("in {}", user.groups.join(", "))));
    facts.extend(chosen_mail(user).map(|choice| format!("mail: {choice}")));
    output::line(output::safe(&format!("{verb} user {} ({})", user.name, facts.join(", "))))
}

/// Their choice of mail, unless it is the usual one.
fn chosen_mail(user: &User) -> Option<&'static str> {
    (user.mail_choice() > MailChoice::Everything)
        .then(|| role::mail_choice_name(user.mail_choice()))
}

async fn list(client: &Client, group: &str) -> Outcome {
    client.show(&pages::users(client, group).await?, |listed| {
        let mut table = Table::new(["NAME", "ROLE", "EMAIL", "GROUPS", "MAIL", "DISABLED"]);
        for user in &listed.users {
            let (groups, disabled) =
                (user.groups.join(", "), if user.disabled { "yes" } else { "" });
            let (role, mail) = (role::name(user.role()), chosen_mail(user).unwrap_or_default());
            table.row([&user.name, role, &user.email, &groups, mail, disabled]);
        }
        table.without_empty_columns().print()
    })
}

async fn disable(client: &Client, name: String) -> Outcome {
    let reply = client.users().disable_user(DisableUserRequest { name }).await?.into_inner();
    if client.json {
        return output::json(&reply);
    }
    print_user("disabled", reply.user.as_ref())?;
    if reply.meetings.is_empty() && !reply.meetings_truncated {
        return output::line("they have no meetings to come");
    }
    for in_site in reply.meetings.chunk_by(|a, b| a.site == b.site) {
        let [SiteMeeting { site, .. }, ..] = in_site else { continue };
        let meetings: Vec<_> = in_site.iter().filter_map(|entry| entry.meeting.clone()).collect();
        let wording = Wording::of(&client.in_site(site), &meetings).await;
        output::line(format_args!("\nStill booked in site {}:", output::safe(site)))?;
        list::table(&meetings, wording, false).print()?;
    }
    if reply.meetings_truncated {
        output::line("and more: `roomd list --owner NAME --from today` shows all of a site's")?;
    }
    Ok(())
}
