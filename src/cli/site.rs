//! `roomd site`: add, list and edit sites.

use super::flags::{self, DryRun};
use super::pages::{self, PAGE_SIZE};
use super::remote::{Client, Remote};
use super::table::Table;
use super::{Outcome, describe, output};
use crate::format::hours;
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
        /// Go ahead even if new opening hours cost a promised meeting its place
        #[arg(long)]
        force: bool,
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
    /// Members book no further than this many days after today
    #[arg(long, value_name = "DAYS|none", value_parser = parse_limit)]
    max_days_ahead: Option<Limit>,
    /// Members book at least this long before the start. Even 0 keeps them out of the past
    #[arg(long, value_name = "MINUTES|none", value_parser = parse_limit)]
    min_notice_minutes: Option<Limit>,
    /// The longest meeting that a member may ask for
    #[arg(long, value_name = "MINUTES|none", value_parser = parse_limit)]
    max_meeting_minutes: Option<Limit>,
    /// The most that a member may book from Monday to Sunday
    #[arg(long, value_name = "MINUTES|none", value_parser = parse_limit)]
    weekly_minutes_per_user: Option<Limit>,
    /// Release a member's meeting if nobody has checked in this long after its start
    #[arg(long, value_name = "MINUTES|none", value_parser = parse_limit)]
    check_in_minutes: Option<Limit>,
    /// When rooms with no hours of their own are open, such as "mon-fri 08:00-18:00"; repeat for more
    #[arg(long, visible_alias = "hours", value_name = "HOURS|none")]
    opening_hours: Vec<String>,
}

/// A setting that can be switched off. clap would take `Option<Option<_>>` for a flag with no value.
type Limit = Option<u32>;

impl Settings {
    /// Each setting's name in an update mask, and whether its flag was given.
    fn given(&self) -> Vec<(&'static str, bool)> {
        vec![
            ("time_zone", self.time_zone.is_some()),
            ("lock_minutes", self.lock_minutes.is_some()),
            ("promise_minutes", self.promise_minutes.is_some()),
            ("members_may_confirm", self.members_may_confirm.is_some()),
            ("members_may_pin", self.members_may_pin.is_some()),
            ("max_days_ahead", self.max_days_ahead.is_some()),
            ("min_notice_minutes", self.min_notice_minutes.is_some()),
            ("max_meeting_minutes", self.max_meeting_minutes.is_some()),
            ("weekly_minutes_per_user", self.weekly_minutes_per_user.is_some()),
            ("check_in_minutes", self.check_in_minutes.is_some()),
            ("opening_hours", !self.opening_hours.is_empty()),
        ]
    }

    fn into_site(self, name: String) -> Outcome<Site> {
        Ok(Site {
            name,
            time_zone: self.time_zone.unwrap_or_default(),
            lock_minutes: self.lock_minutes,
            promise_minutes: self.promise_minutes,
            members_may_confirm: self.members_may_confirm,
            members_may_pin: self.members_may_pin,
            max_days_ahead: self.max_days_ahead.flatten(),
            min_notice_minutes: self.min_notice_minutes.flatten(),
            max_meeting_minutes: self.max_meeting_minutes.flatten(),
            weekly_minutes_per_user: self.weekly_minutes_per_user.flatten(),
            check_in_minutes: self.check_in_minutes.flatten(),
            opening_hours: flags::opening_hours(&self.opening_hours)?,
            ..Site::default()
        })
    }
}

fn parse_promise(text: &str) -> Result<u32, &'static str> {
    match parse_limit(text) {
        _ if text.eq_ignore_ascii_case("always") => Ok(model::Site::ALWAYS),
        Ok(minutes) => Ok(minutes.unwrap_or(0)),
        Err(_) => Err("expected none, a number of minutes, or always"),
    }
}

fn parse_limit(text: &str) -> Result<Limit, &'static str> {
    match flags::is_none(text) {
        true => Ok(None),
        false => text.parse().map(Some).map_err(|_| "expected a whole number, or none"),
    }
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    match args.action {
        Action::Add { name, settings } => add(&client, settings.into_site(name)?).await,
        Action::List => list(&client).await,
        Action::Edit { name, settings, force, dry_run } => {
            edit(&client, name, settings, force, dry_run).await
        }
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
    force: bool,
    dry_run: DryRun,
) -> Outcome {
    let update_mask = flags::mask(&settings.given())?;
    let request = UpdateSiteRequest {
        site: Some(settings.into_site(name.unwrap_or_else(|| client.site.clone()))?),
        force,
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
            "MAX DAYS AHEAD",
            "MIN NOTICE MINUTES",
            "MAX MEETING MINUTES",
            "WEEKLY MINUTES PER USER",
            "CHECK-IN MINUTES",
            "OPEN",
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
            let settings = [&site.name, &site.time_zone, &lock, confirm, pin, &revision, &promise];
            let even_zero = |limit: Limit| limit.map(|limit| limit.to_string()).unwrap_or_default();
            let rules = [
                even_zero(site.max_days_ahead),
                even_zero(site.min_notice_minutes),
                describe::unless_zero(site.max_meeting_minutes()),
                describe::unless_zero(site.weekly_minutes_per_user()),
                describe::unless_zero(site.check_in_minutes()),
                hours::describe(&site.opening_hours).join("; "),
            ];
            table.row(settings.into_iter().chain(rules.iter().map(String::as_str)));
        }
        table.without_empty_columns_after(7).print()
    })
}
