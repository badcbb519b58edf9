//! Uploading a spreadsheet or a calendar, with a preview of what it would do.

use axum::body::Bytes;
use axum::extract::Multipart;
use axum::extract::multipart::MultipartError;
use axum::http::StatusCode;
use axum::response::Response;
use futures_util::stream::{self, Stream, StreamExt};
use maud::{Markup, html};
use prost::Message;
use prost_types::FieldMask;
use tokio::sync::Semaphore;
use tonic::Status;

use super::form::{Form, blank_if_zero};
use super::layout::{self, Page, counted, grouped, sentence};
use super::timeline;
use super::visit::Visit;
use crate::format::import::{self, Import, Options, Places, Refusal};
use crate::limits::{BOARD_WAITING, IMPORTS, UPLOAD_BYTES};
use crate::model::Role;
use crate::proto::v1 as pb;

const KINDS: [(&str, &str); 2] = [("meetings", "Meetings"), ("rooms", "Rooms")];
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
            Ok(options) if form.get("kind") == "rooms" => rooms(&visit, &form, file, options).await,
            Ok(options) => meetings(&visit, &form, file, options).await,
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
    Ok(Options {
        from: given("from").map(str::parse).transpose()?,
        until: given("until").map(str::parse).transpose()?,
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

/// A file that has been read, ready to send.
struct Loaded<T, S> {
    notes: Vec<String>,
    sample: Vec<T>,
    mask: Option<FieldMask>,
    batches: S,
    places: Places,
}

/// Reads a file away from the threads that serve requests, and only a few files at once.
async fn load<T: Message + Default + Clone + 'static>(
    form: &Form,
    read: impl FnOnce() -> Result<Import<T>, Refusal> + Send + 'static,
) -> Result<Loaded<T, impl Stream<Item = Vec<T>> + Unpin>, Vec<String>> {
    static READERS: Semaphore = Semaphore::const_new(IMPORTS);
    let place = READERS.acquire().await;
    let reading = tokio::task::spawn_blocking(move || (read(), drop(place)).0);
    let mut import = reading
        .await
        .map_err(|error| vec![error.to_string()])?
        .map_err(|refusal| refusal.lines(form.get("file")))?;
    let (notes, mask) = (std::mem::take(&mut import.notes), Some(import.mask()));
    let (mut messages, places) = import.into_messages();
    let sample: Vec<T> = messages.by_ref().take(PREVIEW_ROWS).collect();
    // The sample goes first even if it is empty, as the first request names the site.
    let batches = stream::iter([sample.clone()]).chain(stream::iter(messages).chunks(1000));
    Ok(Loaded { notes, sample, mask, batches, places })
}

fn refused(form: &Form, status: &Status, places: &Places) -> Vec<String> {
    places
        .locate(status)
        .map_or_else(|| vec![sentence(status.message())], |refusal| refusal.lines(form.get("file")))
}

async fn rooms(
    visit: &Visit,
    form: &Form,
    file: Bytes,
    options: Options,
) -> Result<Markup, Vec<String>> {
    let Loaded { notes, sample, mut mask, batches, places } =
        load(form, move || import::read_rooms(&file, &options)).await?;
    let (site, validate_only) = (visit.site_name(), form.get("action") != "import");
    let requests = batches.map(move |rooms| pb::ImportRoomsRequest {
        site: site.clone(),
        rooms,
        update_mask: mask.take(),
        validate_only,
        ..Default::default()
    });
    let reply = visit
        .api
        .import_rooms_from(visit.request(requests.map(Ok)))
        .await
        .map_err(|status| refused(form, &status, &places))?
        .into_inner();
    let rows = html! { @for room in &sample { tr { td { (room.name) } td { (blank_if_zero(room.capacity)) } td { (room.features.join(", ")) } } } };
    let table = layout::table("The first rooms", &["Room", "Seats", "Features"], rows);
    Ok(outcome(
        validate_only,
        "room",
        [reply.created_count, reply.updated_count, reply.unchanged_count],
        &notes,
        table,
        &visit.link("rooms", &[]),
    ))
}

async fn meetings(
    visit: &Visit,
    form: &Form,
    file: Bytes,
    options: Options,
) -> Result<Markup, Vec<String>> {
    let Loaded { notes, sample, mut mask, batches, places } =
        load(form, move || import::read_meetings(&file, &options)).await?;
    let (site, validate_only) = (visit.site_name(), form.get("action") != "import");
    let requests = batches.map(move |meetings| pb::ImportMeetingsRequest {
        site: site.clone(),
        meetings,
        update_mask: mask.take(),
        validate_only,
        ..Default::default()
    });
    let reply = visit
        .api
        .import_meetings_from(visit.request(requests.map(Ok)))
        .await
        .map_err(|status| refused(form, &status, &places))?
        .into_inner();
    let rows = html! { @for meeting in &sample {
        tr { td { (meeting.title) } td { (meeting.date) } td { (timeline::time(meeting)) } td { (blank_if_zero(meeting.attendees)) } }
    } };
    let table = layout::table("The first meetings", &["Title", "Date", "Time", "Attendees"], rows);
    let link = visit.day_link(sample.first().map_or("today", |meeting| &meeting.date));
    Ok(outcome(
        validate_only,
        "meeting",
        [reply.created_count, reply.updated_count, reply.unchanged_count],
        &notes,
        table,
        &link,
    ))
}

fn outcome(
    is_preview: bool,
    noun: &str,
    [created, updated, unchanged]: [u32; 3],
    notes: &[String],
    sample: Markup,
    link: &str,
) -> Markup {
    html! {
        h2 { @if is_preview { "Preview: nothing has changed yet" } @else { "Imported" } }
        p { (counted(created, &format!("new {noun}"))) ", " (grouped(updated)) " updated, " (grouped(unchanged)) " unchanged." }
        ul { @for note in notes { li { (sentence(note)) } } }
        @if is_preview {
            (sample)
            p { button.primary name="action" value="import" { "Import" } noscript { " Choose the file again first." } }
        } @else {
            p { a.button.primary href=(link) { "See them" } }
        }
    }
}

fn draw(visit: &Visit, form: &Form, result: Markup) -> Response {
    let body = html! {
        form #upload.card.narrow method="post" action=(visit.link("upload", &[])) enctype="multipart/form-data" {
            h1 { "Upload a spreadsheet or calendar" }
            (form.field("kind", "It holds").kind("select").choices(&KINDS).hint("Meetings need columns for a date, a start and an end. Rooms need a name."))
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
    layout::page(visit, "Upload", "Upload", body)
}
