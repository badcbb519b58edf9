//! `roomd room`: add, list, edit, remove, close and reopen rooms.

mod closures;
mod fields;

use fields::RoomFlags;

use super::describe::{print_result, unless_zero};
use super::flags::{self, DryRun};
use super::remote::{Client, Remote};
use super::table::Table;
use super::{Outcome, pages};
use crate::format::hours;
use crate::proto::v1::{CreateRoomRequest, DeleteRoomRequest, Room, UpdateRoomRequest};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add a room
    Add(Add),
    /// List the rooms
    List,
    /// Change the fields whose flags are given. An empty value clears a list
    Edit(Edit),
    /// Remove a room. Its meetings move or wait
    Remove(Remove),
    /// Close rooms for one or more days, or part of each
    Close(closures::Close),
    /// Take back closures
    Reopen(closures::Period),
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    match args.action {
        Action::Add(args) => add(&client, args).await,
        Action::List => list(&client).await,
        Action::Edit(args) => edit(&client, args).await,
        Action::Remove(args) => remove(&client, args).await,
        Action::Close(args) => closures::close(&client, args).await,
        Action::Reopen(args) => closures::reopen(&client, args).await,
    }
}

#[derive(clap::Args)]
struct Target {
    /// The room's name
    name: String,
    #[command(flatten)]
    dry_run: DryRun,
}

#[derive(clap::Args)]
struct Force {
    /// Go ahead even if a confirmed meeting loses its place
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
struct Add {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    fields: RoomFlags,
}

async fn add(client: &Client, Add { target, fields }: Add) -> Outcome {
    let headline = format!("added room {}", target.name);
    let request = CreateRoomRequest {
        site: client.site.clone(),
        room: Some(fields.into_room(client, target.name).await?),
        validate_only: target.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.rooms().create_room(request).await?.into_inner();
    client.show(&reply, |reply| print_result(&headline, &reply.changes, reply.changes_truncated))
}

async fn list(client: &Client) -> Outcome {
    client.show(&pages::rooms(client).await?, |listed| {
        let mut table = Table::new([
            "NAME",
            "CAPACITY",
            "FEATURES",
            "BUFFER",
            "PARTS",
            "DATES",
            "OPEN",
            "CLOSED",
            "GROUPS",
            "APPROVERS",
        ]);
        for room in &listed.rooms {
            table.row([
                room.name.clone(),
                unless_zero(room.capacity),
                room.features.join(", "),
                unless_zero(room.buffer_minutes),
                room.parts.join(" + "),
                room.dates.join(", "),
                describe_hours(room),
                closures::describe(&room.closures).join("; "),
                room.groups.join(", "),
                room.approvers.join(", "),
            ]);
        }
        table.without_empty_columns().print()
    })
}

fn describe_hours(room: &Room) -> String {
    if room.opening_hours.is_empty() && !room.site_opening_hours.is_empty() {
        format!("{} (the site's)", hours::describe(&room.site_opening_hours).join("; "))
    } else {
        hours::describe(&room.opening_hours).join("; ")
    }
}

#[derive(clap::Args)]
struct Edit {
    #[command(flatten)]
    target: Target,
    /// Rename it
    #[arg(long = "name", value_name = "NAME")]
    new_name: Option<String>,
    #[command(flatten)]
    fields: RoomFlags,
    #[command(flatten)]
    force: Force,
}

async fn edit(
    client: &Client,
    Edit { target, new_name, fields, force: Force { force } }: Edit,
) -> Outcome {
    let update_mask = flags::mask(&[fields.given(), vec![("name", new_name.is_some())]].concat())?;
    let room = fields.into_room(client, new_name.unwrap_or_else(|| target.name.clone())).await?;
    let headline = format!("edited room {}", room.name);
    let request = UpdateRoomRequest {
        site: client.site.clone(),
        name: target.name,
        room: Some(room),
        update_mask: Some(update_mask),
        force,
        validate_only: target.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.rooms().update_room(request).await?.into_inner();
    client.show(&reply, |reply| print_result(&headline, &reply.changes, reply.changes_truncated))
}

#[derive(clap::Args)]
struct Remove {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    force: Force,
}

async fn remove(client: &Client, Remove { target, force: Force { force } }: Remove) -> Outcome {
    let headline = format!("removed room {}", target.name);
    let (site, validate_only) = (client.site.clone(), target.dry_run.announce());
    let request =
        DeleteRoomRequest { site, name: target.name, force, validate_only, ..Default::default() };
    let reply = client.rooms().delete_room(request).await?.into_inner();
    client.show(&reply, |reply| print_result(&headline, &reply.changes, reply.changes_truncated))
}
