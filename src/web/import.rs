//! Importing an uploaded spreadsheet or a calendar, with a preview of what it would do.

use axum::body::Bytes;
use axum::extract::Multipart;
use axum::extract::multipart::MultipartError;
use axum::http::StatusCode;
use axum::response::Response;
use futures_util::stream;
use maud::{Markup, html};
use prost::Message;
use tokio::sync::Semaphore;
use tonic::Status;

use super::form::{Form, blank_if_zero};
use super::layout::{self, Page, counted, grouped, sentence};
use super::timeline;
use super::user_form::role_name;
use super::visit::Visit;
use crate::format::import::{self, Batches, Import, Options, Refusal};
use crate::limits::{BOARD_WAITING, IMPORTS, UPLOAD_BYTES};
use crate::model::{Role, check_date_order};
use crate::proto::v1 as pb;
use crate::proto::v1::user_service_server::UserService;

const KINDS: [(&str, &str); 3] = [("meetings", "Meetings"), ("rooms", "Rooms"), ("users", "Users")];
const DATE_ORDERS: [(&str, &str); 4] = [
    ("", "As the file shows"),
    ("dmy", "Day first (dmy)"),
    ("mdy", "Month first (mdy)"),
    ("ymd", "Year first (ymd)"),
];
const MORE: [&str; 6] = ["from", "until", "date_order", "sheet", "encoding", "columns"];
const PREVIEW_ROWS: usize = 10;

pub async fn show(visit: Visit) -> Page {
    visit.require(Role::Admin)?;
    Ok(draw(&visit, &visit.query, html! {}))
}

pub async fn take(visit: Visit, parts: Multipart) -> Page {
    visit.require(Role::Admin)?;
    let mut form = Form::default();
    let done = match receive(parts, &mut form).await {
        Ok(file) => match options(&visit, &form) {
            Ok(options) if form.get("kind") == "rooms" => {
                run::<pb::Room>(&visit, &form, file, options).await
            }
            Ok(options) if form.get("kind") == "users" => {
                run::<pb::User>(&visit, &form, file, options).await
            }
            Ok(options) => run::<pb::Meeting>(&visit, &form, file, options).await,
            Err(cause) => Err(vec![cause]),
        },
        Err(error) if error.status() == StatusCode::PAYLOAD_TOO_LARGE => Err(vec![format!(
            "The file is larger than {} MiB. Use “roomd import” for it.",
            UPLOAD_BYTES >> 20
        )]),
        Err(error) => Err(vec![sentence(&error.body_text())]),
    };
    let result = done.unwrap_or_else(|errors| {
        form.fault("result", "");
        html! {
            h2.fault { "Nothing was imported" }
            ul { @for error in errors.iter().take(BOARD_WAITING) { li { (error) } } }
            @if errors.len() > BOARD_WAITING { p { "And " (errors.len() - BOARD_WAITING) " more." } }
        }
    });
    Ok(form.answer(draw(&visit, &form, result)))
}

/// Fills `form` from the request, with the file's name as `file`, and gives the file's bytes.
async fn receive(mut parts: Multipart, form: &mut Form) -> Result<Bytes, MultipartError> {
    let mut file = Bytes::new();
    while let Some(part) = parts.next_field().await? {
        match part.name().unwrap_or_default().to_owned().as_str() {
            "file" => {
                form.set("file", part.file_name().unwrap_or("the file"));
                file = part.bytes().await?;
            }
            name => form.set(name, part.text().await?),
        }
    }
    Ok(file)
}

fn options(visit: &Visit, form: &Form) -> Result<Options, String> {
    let given = |name| Some(form.get(name)).filter(|text| !text.is_empty());
    let [from, until] = ["from", "until"].map(|name| given(name).map(str::parse).transpose());
    let (from, until) = (from?, until?);
    check_date_order(from, until).map_err(|fault| fault.cause)?;
    Ok(Options {
        from,
        until,
        columns: form
            .list("columns", '\n')
            .iter()
            .map(|line| import::parse_column(line))
            .collect::<Result<_, _>>()?,
        date_order: given("date_order").map(str::parse).transpose()?,
        sheet: given("sheet").map(str::to_owned),
        encoding: given("encoding").map(import::parse_encoding).transpose()?,
        ..Options::new(visit.zone, visit.today)
    })
}

/// What differs between files of rooms, users and meetings.
trait Kind: Message + Default + 'static {
    const NOUN: &str;
    const HEADERS: &[&str];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal>;

    /// Gives the counts of created, updated and unchanged, and what could not be kept.
    fn send(
        visit: &Visit,
        batches: Batches<Self>,
        validate_only: bool,
    ) -> impl Future<Output = Result<([u32; 3], Vec<String>), Status>> + Send;

    /// Its row in the preview.
    fn cells(&self) -> Vec<String>;

    /// The page that shows it once it is imported.
    fn link(&self, visit: &Visit) -> String;
}

impl Kind for pb::Room {
    const NOUN: &str = "room";
    const HEADERS: &[&str] = &["Room", "Seats", "Features"];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal> {
        import::read_rooms(file, options)
    }

    async fn send(
        visit: &Visit,
        batches: Batches<Self>,
        validate_only: bool,
    ) -> Result<([u32; 3], Vec<String>), Status> {
        let requests = batches.map(|(rooms, update_mask)| {
            let site = visit.site_name();
            pb::ImportRoomsRequest { site, rooms, update_mask, validate_only, ..Default::default() }
        });
        let request = visit.request(stream::iter(requests.map(Ok)));
        let reply = visit.api.import_rooms_from(request).await?.into_inner();
        Ok(([reply.created_count, reply.updated_count, reply.unchanged_count], Vec::new()))
    }

    fn cells(&self) -> Vec<String> {
        vec![self.name.clone(), blank_if_zero(self.capacity), self.features.join(", ")]
    }

    fn link(&self, visit: &Visit) -> String {
        visit.link("rooms", &[])
    }
}

impl Kind for pb::User {
    const NOUN: &str = "user";
    const HEADERS: &[&str] = &["Name", "Role", "Groups", "Email"];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal> {
        import::read_users(file, options)
    }

    async fn send(
        visit: &Visit,
        batches: Batches<Self>,
        validate_only: bool,
    ) -> Result<([u32; 3], Vec<String>), Status> {
        let (users, masks): (Vec<_>, Vec<_>) = batches.unzip();
        let (users, update_mask) = (users.concat(), masks.into_iter().flatten().next());
        let request = visit.request(pb::ImportUsersRequest { users, update_mask, validate_only });
        let reply = visit.api.import_users(request).await?.into_inner();
        Ok(([reply.created_count, reply.updated_count, reply.unchanged_count], Vec::new()))
    }

    fn cells(&self) -> Vec<String> {
        vec![self.name.clone(), role_name(self).into(), self.groups.join(", "), self.email.clone()]
    }

    fn link(&self, visit: &Visit) -> String {
        visit.link("users", &[])
    }
}

impl Kind for pb::Meeting {
    const NOUN: &str = "meeting";
    const HEADERS: &[&str] = &["Title", "Date", "Time", "Attendees"];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal> {
        import::read_meetings(file, options)
    }

    async fn send(
        visit: &Visit,
        batches: Batches<Self>,
        validate_only: bool,
    ) -> Result<([u32; 3], Vec<String>), Status> {
        let requests = batches.map(|(meetings, update_mask)| pb::ImportMeetingsRequest {
            site: visit.site_name(),
            meetings,
            update_mask,
            validate_only,
            ..Default::default()
        });
        let request = visit.request(stream::iter(requests.map(Ok)));
        let reply = visit.api.import_meetings_from(request).await?.into_inner();
        let counts = [reply.created_count, reply.updated_count, reply.unchanged_count];
        Ok((counts, import::describe_lapses(&reply)))
    }

    fn cells(&self) -> Vec<String> {
        vec![
            self.title.clone(),
            self.date.clone(),
            timeline::time(self),
            blank_if_zero(self.attendees),
        ]
    }

    fn link(&self, visit: &Visit) -> String {
        visit.day_link(&self.date)
    }
}

/// Previews or imports a file, and gives what came of it or else the errors.
async fn run<T: Kind>(
    visit: &Visit,
    form: &Form,
    file: Bytes,
    options: Options,
) -> Result<Markup, Vec<String>> {
    // Files are read away from the threads that serve requests, and only a few at once.
    static READERS: Semaphore = Semaphore::const_new(IMPORTS);
    let place = READERS.acquire().await;
    let reading = tokio::task::spawn_blocking(move || (T::read(&file, &options), drop(place)).0);
    let lines = |refusal: Refusal| refusal.lines(form.get("file"));
    let mut import = reading.await.map_err(|error| vec![error.to_string()])?.map_err(lines)?;

    let notes = std::mem::take(&mut import.notes);
    let sample: Vec<T> = import.messages().take(PREVIEW_ROWS).collect();
    let (batches, places) = import.into_batches();
    let is_preview = form.get("action") != "import";
    let ([created, updated, unchanged], lapses) =
        T::send(visit, batches, is_preview).await.map_err(|status| {
            places.locate(&status).map_or_else(|| vec![sentence(status.message())], lines)
        })?;
    let rows =
        html! { @for item in &sample { tr { @for cell in item.cells() { td { (cell) } } } } };
    Ok(html! {
        h2 { @if is_preview { "Preview: nothing has changed yet" } @else { "Imported" } }
        p { (counted(created, &format!("new {}", T::NOUN))) ", " (grouped(updated)) " updated, " (grouped(unchanged)) " unchanged." }
        ul { @for note in notes.iter().chain(&lapses) { li { (sentence(note)) } } }
        @if is_preview {
            (layout::table(&format!("The first {}s", T::NOUN), T::HEADERS, rows))
            p { button.primary name="action" value="import" { "Import" } noscript { " Choose the file again first." } }
        } @else if let Some(first) = sample.first() {
            p { a.button.primary href=(first.link(visit)) { "See them" } }
        }
    })
}

fn draw(visit: &Visit, form: &Form, result: Markup) -> Response {
    let kinds: Vec<_> =
        KINDS.into_iter().filter(|kind| kind.0 != "users" || visit.manages_users()).collect();
    let body = html! {
        form #upload.card.narrow method="post" action=(visit.link("import", &[])) enctype="multipart/form-data" {
            h1 { "Import a spreadsheet or calendar" }
            (form.field("kind", "It holds").kind("select").choices(&kinds).hint("Meetings need columns for a date, a start and an end. Rooms and users need a name."))
            (form.field("file", "File").kind("file").required().hint("CSV, XLSX, ODS, JSON or iCalendar (.ics)."))
            details open[MORE.iter().any(|name| form.is_set(name))] {
                summary { "Options" }
                div.row {
                    (form.field("from", "Only from").kind("date").hint("--from"))
                    (form.field("until", "Only until").kind("date").hint("--until"))
                    (form.field("date_order", "Order of dates").kind("select").choices(&DATE_ORDERS).hint("--date-order"))
                }
                div.row { (form.field("sheet", "Sheet").hint("--sheet")) (form.field("encoding", "Encoding").hint("--encoding")) }
                (form.field("columns", "Columns").kind("textarea").hint("--column: lines like “title=Course”."))
            }
            p { button name="action" value="preview" { "Preview" } }
            div #result aria-live="polite" { (result) }
        }
    };
    layout::page(visit, "Import", "Import", body)
}
