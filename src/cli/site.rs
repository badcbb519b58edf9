//! `roomd site`: add, list and edit sites.

use super::flags::{self, DryRun};
use super::pages::{self, PAGE_SIZE};
use super::remote::{Client, Remote};
use super::table::Table;
use super::{Outcome, describe, output};
use crate::model;
use crate::proto::v1::{CreateSiteRequest, ListSitesRequest, Site, UpdateSiteRequest};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add a site
    Add {
        /// What --site will call it
        name: String,
        #[command(flatten)]
        settings: Settings,
    },
    /// List the sites
    List,
    /// Change the settings whose flags are given
    Edit {
        /// The site [default: that of --site]
        name: Option<String>,
        #[command(flatten)]
        settings: Settings,
        #[command(flatten)]
        dry_run: DryRun,
    },
}

#[derive(clap::Args)]
struct Settings {
    /// The clock that its dates and times are on, such as Europe/Berlin
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<String>,
    /// From this long before its start, a meeting keeps its room
    #[arg(long, value_name = "MINUTES")]
    lock_minutes: Option<u32>,
    /// From this long before its start, or always, a meeting that has a place never loses it
    #[arg(long, value_name = "MINUTES|always", value_parser = parse_promise)]
    promise_minutes: Option<u32>,
    /// Whether members may confirm their meetings
    #[arg(long, value_name = "BOOL")]
    members_may_confirm: Option<bool>,
    /// Whether members may pin their meetings
    #[arg(long, value_name = "BOOL")]
    members_may_pin: Option<bool>,
}

impl Settings {
    fn into_site(self, name: String) -> Site {
        Site {
            name,
            time_zone: self.time_zone.unwrap_or_default(),
            lock_minutes: self.lock_minutes,
            promise_minutes: self.promise_minutes,
            members_may_confirm: self.members_may_confirm,
            members_may_pin: self.members_may_pin,
            ..Site::default()
        }
    }
}

fn parse_promise(text: &str) -> Result<u32, &'static str> {
    match text.eq_ignore_ascii_case("always") {
        true => Ok(model::Site::ALWAYS),
        false => text.parse().map_err(|_| "expected a number of minutes, or always"),
    }
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    match args.action {
        Action::Add { name, settings } => add(&client, settings.into_site(name)).await,
        Action::List => list(&client).await,
        Action::Edit { name, settings, dry_run } => edit(&client, name, settings, dry_run).await,
    }
}

async fn add(client: &Client, site: Site) -> Outcome {
    let reply =
        client.sites().create_site(CreateSiteRequest { site: Some(site) }).await?.into_inner();
    client.show(&reply, |reply| output::line(output::safe(&headline("added", reply.site.as_ref()))))
}

async fn edit(
    client: &Client,
    name: Option<String>,
    settings: Settings,
    dry_run: DryRun,
) -> Outcome {
    let update_mask = flags::mask(&[
        ("time_zone", settings.time_zone.is_some()),
        ("lock_minutes", settings.lock_minutes.is_some()),
        ("promise_minutes", settings.promise_minutes.is_some()),
        ("members_may_confirm", settings.members_may_confirm.is_some()),
        ("members_may_pin", settings.members_may_pin.is_some()),
    ])?;
    let request = UpdateSiteRequest {
        site: Some(settings.into_site(name.unwrap_or_else(|| client.site.clone()))),
        update_mask: Some(update_mask),
        validate_only: dry_run.announce(),
        ..Default::default()
    };
    let reply = client.sites().update_site(request).await?.into_inner();
    client.show(&reply, |reply| {
        describe::print_result(
            &headline("edited", reply.site.as_ref()),
            &reply.changes,
            reply.changes_truncated,
        )
    })
}

fn headline(verb: &str, site: Option<&Site>) -> String {
    site.map(|site| format!("{verb} site {} ({})", site.name, site.time_zone)).unwrap_or_default()
}

async fn list(client: &Client) -> Outcome {
    let fetch = async |page_token| {
        client.sites().list_sites(ListSitesRequest { page_size: PAGE_SIZE, page_token }).await
    };
    client.show(&pages::join(fetch).await?, |listed| {
        let mut table = Table::new([
            "NAME",
            "TIME ZONE",
            "LOCK MINUTES",
            "MEMBERS CONFIRM",
            "MEMBERS PIN",
            "REVISION",
            "PROMISE MINUTES",
        ]);
        let yes_or_no = |allowed| if allowed { "yes" } else { "no" };
        for site in &listed.sites {
            let (confirm, pin) =
                (yes_or_no(site.members_may_confirm()), yes_or_no(site.members_may_pin()));
            let (lock, revision) = (site.lock_minutes().to_string(), site.revision.to_string());
            let promise = match site.promise_minutes() {
                model::Site::ALWAYS => "always".to_owned(),
                minutes => describe::unless_zero(minutes),
            };
            table.row([&site.name, &site.time_zone, &lock, confirm, pin, &revision, &promise]);
        }
        table.print()
    })
}
