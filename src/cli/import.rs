//! `roomd import`: reads a whole file, and streams it to the daemon as one change.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use chrono_tz::Tz;
use encoding_rs::Encoding;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use prost::Message;
use prost_types::FieldMask;
use tonic::{Code, Status};

use super::dates::Dates;
use super::remote::{Client, Remote};
use super::{Failure, Outcome, block_on, output, pages};
use crate::format::import::{self, DateOrder, Import, Options, Places, Refusal};
use crate::limits::{FILE_BYTES, REQUEST_BYTES};
use crate::model::parse_time_zone;
use crate::proto::v1 as pb;

/// How many meetings are shown as they were understood.
const SHOWN_MEETINGS: usize = 3;

#[derive(clap::Args)]
#[command(after_help = "\
Rooms need a name column, and may have capacity and features. Meetings need a date, a start and an
end, and may have id, title, attendees and features. Users need a name, and may have email, role
and groups. Other usual headers are understood. `roomd export` shows every column.

A weekly timetable needs its term, in its rows or from --from and --until.

A row whose id was imported before updates that meeting. With --source, the site follows the file
from then on. Nothing is imported if any row is bad, unless --skip-invalid is given.")]
pub struct Args {
    /// What the file holds
    kind: Kind,
    /// A CSV, TSV, XLSX, XLS, ODS, JSON or iCalendar file, a ZIP of calendars, a frab or pretalx
    /// schedule, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    dates: Dates,
    /// Read a field from the column with this header, as in title=Course. FIELD= reads it from none,
    /// and =HEADER ignores the column
    #[arg(long, value_name = "FIELD=HEADER", value_parser = import::parse_column)]
    column: Vec<(String, String)>,
    /// How to read a date such as 01/02/2026: dmy, mdy or ymd [default: as the file shows]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The sheet of a workbook to read [default: Meetings, Rooms or Users, or else the first that fits]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The text's encoding, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = import::parse_encoding)]
    encoding: Option<&'static Encoding>,
    /// The zone of a table's times, where it names none [default: the site's]
    #[arg(long, value_name = "ZONE", value_parser = parse_time_zone)]
    time_zone: Option<Tz>,
    /// Import the good rows, and list the others
    #[arg(long)]
    skip_invalid: bool,
    /// For meetings: make the site match the file. Its ids are kept apart under this name, and the
    /// meetings to come whose rows are gone are cancelled
    #[arg(long, value_name = "NAME")]
    source: Option<String>,
    /// Change rooms even if a confirmed meeting loses its place, or cancel most of a source
    #[arg(long)]
    force: bool,
    /// Check everything and say what would change, but change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Rooms,
    Meetings,
    Users,
}

pub fn run(args: Args) -> Outcome {
    if args.source.is_some() && !matches!(args.kind, Kind::Meetings) {
        return Err(Failure::bad_input(
            "--source is for meetings: rooms and users are known by their names",
        ));
    } else if args.force && !matches!(args.kind, Kind::Rooms) && args.source.is_none() {
        return Err(Failure::bad_input(
            "--force is for rooms, or with --source: no meeting takes a promised place",
        ));
    }
    let bytes = read(&args.file)
        .map_err(|error| Failure::bad_input(format!("{}: {error}", args.file_name())))?;
    block_on(async {
        let client = args.remote.connect().await?;
        let site = client.site_settings().await?;
        let (from, until) = args.dates.resolve(&client).await?;
        let rooms = match args.kind {
            Kind::Meetings => pages::rooms(&client).await?.rooms,
            Kind::Rooms | Kind::Users => Vec::new(),
        };
        let options = Options {
            time_zone: args.time_zone,
            rooms: Some(rooms.into_iter().map(|room| room.name).collect()),
            skips_invalid: args.skip_invalid,
            has_source: args.source.is_some(),
            from,
            until,
            columns: args.column.clone(),
            date_order: args.date_order,
            sheet: args.sheet.clone(),
            encoding: args.encoding,
            ..Options::new(
                parse_time_zone(&site.time_zone).map_err(Failure::failed)?,
                site.today.parse().map_err(Failure::failed)?,
            )
        };
        match args.kind {
            Kind::Rooms => {
                args.send_rooms(&client, args.load(move || import::read_rooms(&bytes, &options))?)
                    .await
            }
            Kind::Meetings => {
                let import = args.load(|| import::read_meetings(&bytes, &options))?;
                drop(bytes);
                args.send_meetings(&client, import, &options).await
            }
            Kind::Users => {
                args.send_users(&client, args.load(move || import::read_users(&bytes, &options))?)
                    .await
            }
        }
    })
}

/// Reads one byte past the limit at most, which is enough to have the file refused.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::new();
    source.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Args {
    async fn send_rooms(&self, client: &Client, import: Import<pb::Room>) -> Outcome {
        let (site, force, validate_only) = (client.site.clone(), self.force, self.dry_run);
        let (batches, places, bar) = with_progress(import);
        let requests = batches.map(move |(rooms, update_mask)| pb::ImportRoomsRequest {
            site: site.clone(),
            rooms,
            update_mask,
            force,
            validate_only,
            ..Default::default()
        });
        let reply = client.rooms().import_rooms(tokio_stream::iter(requests)).await;
        bar.finish_and_clear();
        let reply = reply.map_err(|status| self.explain(status, &places))?.into_inner();
        let counts = [reply.created_count, reply.updated_count, reply.unchanged_count];
        client.show(&reply, |_| self.summarise("rooms", counts, ""))
    }

    async fn send_meetings(
        &self,
        client: &Client,
        import: Import<pb::Meeting>,
        options: &Options,
    ) -> Outcome {
        for meeting in import.messages().take(SHOWN_MEETINGS) {
            output::note(format_args!(
                "{}: {}",
                self.file_name(),
                import::describe_meeting(&meeting)
            ));
        }
        let (site, validate_only) = (client.site.clone(), self.dry_run);
        // A dry run is to show what would be cancelled, however much that is.
        let mut source = self
            .source
            .as_ref()
            .map(|name| import.source(name, options, self.force || self.dry_run));
        let (batches, places, bar) = with_progress(import);
        let requests = batches.map(move |(meetings, update_mask)| pb::ImportMeetingsRequest {
            site: site.clone(),
            meetings,
            update_mask,
            validate_only,
            source: source.take(),
            ..Default::default()
        });
        let reply = client.meetings().import_meetings(tokio_stream::iter(requests)).await;
        bar.finish_and_clear();
        let reply = reply.map_err(|status| self.explain(status, &places))?.into_inner();
        for lapse in import::describe_lapses(&reply) {
            output::note(format_args!("{}: {lapse}", self.file_name()));
        }
        for warning in &reply.warnings {
            output::note(format_args!("warning: {}: {warning}", self.file_name()));
        }
        if reply.needs_force && !self.force {
            output::note("warning: that is more than half of the source, so it needs --force");
        }
        client.show(&reply, |reply| {
            let counts = [reply.created_count, reply.updated_count, reply.unchanged_count];
            if self.source.is_none() {
                return self.summarise("meetings", counts, "");
            }
            // What is gone from the file is the one thing that the file does not show.
            for (verb, lines) in import::describe_changes(reply) {
                if self.dry_run {
                    lines.iter().try_for_each(|line| {
                        output::line(output::safe(&format!("to be {verb}: {line}")))
                    })?;
                } else if verb == "cancelled" {
                    lines.iter().for_each(|line| {
                        output::note(format_args!("{}: cancelled {line}", self.file_name()))
                    });
                }
            }
            self.summarise("meetings", counts, &format!(", {} cancelled", reply.cancelled_count))
        })
    }

    async fn send_users(&self, client: &Client, import: Import<pb::User>) -> Outcome {
        let (batches, places) = import.into_batches();
        let mut request =
            pb::ImportUsersRequest { validate_only: self.dry_run, ..Default::default() };
        for (users, update_mask) in batches {
            request.users.extend(users);
            request.update_mask = request.update_mask.or(update_mask);
        }
        if request.encoded_len() > REQUEST_BYTES {
            let limit = REQUEST_BYTES >> 20;
            let cause =
                format!("its users come to more than the limit of {limit} MiB; split the file");
            return Err(self.refuse(&cause.into()));
        }
        let reply = client.users().import_users(request).await;
        let reply = reply.map_err(|status| self.explain(status, &places))?.into_inner();
        let counts = [reply.created_count, reply.updated_count, reply.unchanged_count];
        client.show(&reply, |_| self.summarise("users", counts, ""))
    }

    fn file_name(&self) -> String {
        if self.file == Path::new("-") {
            "standard input".into()
        } else {
            self.file.display().to_string()
        }
    }

    fn load<T: Message + Default>(
        &self,
        read: impl FnOnce() -> Result<Import<T>, Refusal>,
    ) -> Outcome<Import<T>> {
        let spinner = progress(0, "{spinner} {msg}", "reading");
        let import = read().map_err(|refusal| self.refuse(&refusal));
        spinner.finish_and_clear();
        let import = import?;
        for note in import::describe_columns(import.columns()).iter().chain(&import.notes) {
            output::note(format_args!("{}: {note}", self.file_name()));
        }
        for line in import.skipped.lines(&self.file_name()) {
            output::note(format_args!("skipped: {line}"));
        }
        Ok(import)
    }

    fn refuse(&self, refusal: &Refusal) -> Failure {
        let lines = refusal.lines(&self.file_name());
        Failure::bad_input(lines.join("\nerror: ")).with_note("nothing was imported")
    }

    /// Points at the file's rows where the daemon points at the stream's messages.
    fn explain(&self, status: Status, places: &Places) -> Failure {
        if let Some(refusal) = places.locate(&status) {
            return self.refuse(&refusal);
        }
        match status.code() {
            Code::InvalidArgument
            | Code::FailedPrecondition
            | Code::PermissionDenied
            | Code::NotFound => Failure::from(status).with_note("nothing was imported"),
            _ => Failure::from(status).with_note("it is safe to import the same file again"),
        }
    }

    fn summarise(
        &self,
        things: &str,
        [created, updated, unchanged]: [u32; 3],
        more: &str,
    ) -> Outcome {
        let dry_run = if self.dry_run { " (dry run: nothing was changed)" } else { "" };
        output::line(format_args!(
            "{things}: {created} created, {updated} updated, {unchanged} unchanged{more}{dry_run}"
        ))
    }
}

/// The batches of an import, and a bar that follows them.
fn with_progress<T: Message + Default>(
    import: Import<T>,
) -> (impl Iterator<Item = (Vec<T>, Option<FieldMask>)>, Places, ProgressBar) {
    let template = "{spinner} {msg} {bar:30} {human_pos}/{human_len} {elapsed}";
    let bar = progress(import.count(), template, "sending");
    let (batches, places) = import.into_batches();
    let sent = bar.clone();
    let batches = batches.inspect(move |(batch, _)| {
        sent.inc(batch.len() as u64);
        if Some(sent.position()) == sent.length() {
            sent.set_message("allocating and saving");
        }
    });
    (batches, places, bar)
}

/// It is drawn on stderr, and only if that is a terminal.
fn progress(length: usize, template: &str, message: &'static str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(length as u64)
        .with_style(style)
        .with_message(message)
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}
