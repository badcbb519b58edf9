//! Importing an uploaded spreadsheet or a calendar, with a preview of what it would do.

use std::collections::HashSet;

use axum::body::Bytes;
use axum::extract::Multipart;
use axum::extract::multipart::MultipartError;
use axum::http::StatusCode;
use axum::response::Response;
use maud::{Markup, html};
use tokio::sync::Semaphore;
use tonic::Status;

use super::form::Form;
use super::import_kinds::{Kind, Sent};
use super::layout::{self, Page, counted, grouped, sentence};
use super::visit::Visit;
use crate::format::import::{self, Column, Options, Refusal};
use crate::limits::{BOARD_WAITING, IMPORTS, PAGE_SIZE, UPLOAD_BYTES};
use crate::model::{Role, check_date_order, parse_time_zone};
use crate::proto::v1 as pb;

const KINDS: [(&str, &str); 3] = [("meetings", "Meetings"), ("rooms", "Rooms"), ("users", "Users")];
const DATE_ORDERS: [(&str, &str); 4] = [
    ("", "As the file shows"),
    ("dmy", "Day first (dmy)"),
    ("mdy", "Month first (mdy)"),
    ("ymd", "Year first (ymd)"),
];
const MORE: [&str; 5] = ["date_order", "time_zone", "sheet", "encoding", "columns"];
const PREVIEW_ROWS: usize = 10;
/// Columns that get a menu. The others can be named under the options.
const MENUS: usize = 60;

pub async fn show(visit: Visit) -> Page {
    visit.require(Role::Admin)?;
    Ok(draw(&visit, &visit.query, html! {}))
}

pub async fn take(visit: Visit, parts: Multipart) -> Page {
    visit.require(Role::Admin)?;
    let (mut form, mut columns) = (Form::default(), Vec::new());
    let done = match receive(parts, &mut form).await {
        Ok(file) => match options(&visit, &form).await {
            Ok(options) if form.get("kind") == "rooms" => {
                run::<pb::Room>(&visit, &form, file, options, &mut columns).await
            }
            Ok(options) if form.get("kind") == "users" => {
                run::<pb::User>(&visit, &form, file, options, &mut columns).await
            }
            Ok(options) => run::<pb::Meeting>(&visit, &form, file, options, &mut columns).await,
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
    let result = html! { (menus(&form, &columns)) div #outcome { (result) } };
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

async fn options(visit: &Visit, form: &Form) -> Result<Options, String> {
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
            .chain(&chosen(form))
            .map(|line| import::parse_column(line))
            .collect::<Result<_, _>>()?,
        time_zone: given("time_zone").map(parse_time_zone).transpose()?,
        rooms: Some(room_names(visit).await.map_err(|status| sentence(status.message()))?),
        skips_invalid: form.is_set("skip_invalid"),
        has_source: form.is_set("source"),
        date_order: given("date_order").map(str::parse).transpose()?,
        sheet: given("sheet").map(str::to_owned),
        encoding: given("encoding").map(import::parse_encoding).transpose()?,
        ..Options::new(visit.zone, visit.today)
    })
}

async fn room_names(visit: &Visit) -> Result<HashSet<String>, Status> {
    let (mut names, mut token) = (HashSet::new(), String::new());
    loop {
        let page = visit.rooms(PAGE_SIZE, &token).await?;
        names.extend(page.rooms.into_iter().map(|room| room.name));
        token = page.next_page_token;
        if token.is_empty() {
            return Ok(names);
        }
    }
}

/// The meanings that were chosen from the menus, as `--column` has them.
fn chosen(form: &Form) -> Vec<String> {
    form.ticked("column_").into_iter().filter(|choice| !choice.is_empty()).collect()
}

/// A menu for each column, which shows what it was taken for.
fn menus(form: &Form, columns: &[Column]) -> Markup {
    let label = |field: &str| match field {
        "grid" => "A meeting in each cell".to_owned(),
        _ => layout::capitalized(&field.replace('_', " ")),
    };
    let fields = import::fields_of(
        Some(form.get("kind")).filter(|kind| !kind.is_empty()).unwrap_or("meetings"),
    );
    let menu = |(at, Column { header, field }): (usize, &Column)| {
        let name = format!("column_{at}");
        let found = match form.is_set(&name) {
            true => "As found".to_owned(),
            false => format!("As found: {}", field.map_or("not read".into(), label)),
        };
        let others = fields.iter().map(|field| (format!("{field}={header}"), label(field)));
        let choices: Vec<_> = [(String::new(), found), (format!("={header}"), "Not read".into())]
            .into_iter()
            .chain(others)
            .collect();
        let choices: Vec<_> =
            choices.iter().map(|(value, label)| (value.as_str(), label.as_str())).collect();
        html! { (form.field(&name, header).kind("select").choices(&choices)) }
    };
    let named: Vec<_> =
        columns.iter().filter(|column| !column.header.is_empty()).take(MENUS).enumerate().collect();
    html! { @if !named.is_empty() {
        h2 { "Columns" }
        @for row in named.chunks(3) { div.row { @for &column in row { (menu(column)) } } }
        p { button name="action" value="preview" { "Preview again" } }
    } }
}

/// Previews or imports a file, and gives what came of it or else the errors. Either way it fills `columns`.
async fn run<T: Kind>(
    visit: &Visit,
    form: &Form,
    file: Bytes,
    options: Options,
    columns: &mut Vec<Column>,
) -> Result<Markup, Vec<String>> {
    // Files are read away from the threads that serve requests, and only a few at once.
    static READERS: Semaphore = Semaphore::const_new(IMPORTS);
    let place = READERS.acquire().await;
    let is_preview = form.get("action") != "import";
    // A preview is to show what would be cancelled, however much that is.
    let (name, force) = (form.get("source").to_owned(), is_preview || form.is_set("force"));
    let reading = tokio::task::spawn_blocking(move || {
        let _place = place;
        let import = T::read(&file, &options)?;
        Ok((options.has_source.then(|| import.source(&name, &options, force)), import))
    });
    let lines = |refusal: Refusal| refusal.lines(form.get("file"));
    let read = reading.await.map_err(|error| vec![error.to_string()])?;
    let (source, mut import) = read
        .inspect_err(|refusal: &Refusal| columns.clone_from(&refusal.columns))
        .map_err(lines)?;
    *columns = import.columns().to_vec();

    let (notes, skipped) =
        (std::mem::take(&mut import.notes), import.skipped.lines(form.get("file")));
    let sample: Vec<T> = import.messages().take(PREVIEW_ROWS).collect();
    let (batches, places) = import.into_batches();
    let Sent {
        counts: [created, updated, unchanged],
        cancelled_count,
        notes: more,
        changes,
        needs_force,
    } = T::send(visit, batches, source, is_preview).await.map_err(|status| {
        places.locate(&status).map_or_else(|| vec![sentence(status.message())], lines)
    })?;
    let rows =
        html! { @for item in &sample { tr { @for cell in item.cells() { td { (cell) } } } } };
    Ok(html! {
        h2 { @if is_preview { "Preview: nothing has changed yet" } @else { "Imported" } }
        p { (counted(created, &format!("new {}", T::NOUN))) ", " (grouped(updated)) " updated, " (grouped(unchanged)) " unchanged" @if cancelled_count > 0 { ", " (grouped(cancelled_count)) " cancelled" } "." }
        ul { @for note in notes.iter().chain(&more) { li { (sentence(note)) } } }
        (listing("Skipped as invalid", &skipped, true))
        @for (verb, lines) in &changes {
            (listing(&if is_preview { format!("To be {verb}") } else { layout::capitalized(verb) }, lines, *verb != "created"))
        }
        @if is_preview {
            (layout::table(&format!("The first {}s", T::NOUN), T::HEADERS, rows))
            @if needs_force { (form.field("force", "Cancel more than half of this source").kind("checkbox").hint("--force")) }
            p { button.primary name="action" value="import" { "Import" } noscript { " Choose the file again first." } }
        } @else if let Some(first) = sample.first() {
            p { a.button.primary href=(first.link(visit)) { "See them" } }
        }
    })
}

fn listing(title: &str, lines: &[String], is_open: bool) -> Markup {
    html! { @if !lines.is_empty() {
        details open[is_open] { summary { (title) } ul { @for line in lines.iter().take(BOARD_WAITING) { li { (line) } } } }
    } }
}

fn draw(visit: &Visit, form: &Form, result: Markup) -> Response {
    let kinds: Vec<_> =
        KINDS.into_iter().filter(|kind| kind.0 != "users" || visit.manages_users()).collect();
    let body = html! {
        form #upload.card.narrow method="post" action=(visit.link("import", &[])) enctype="multipart/form-data" {
            h1 { "Import a spreadsheet or calendar" }
            (form.field("kind", "It holds").kind("select").choices(&kinds).hint("Meetings need columns for a date, a start and an end. Rooms and users need a name."))
            (form.field("file", "File").kind("file").required().hint("CSV, XLSX, XLS, ODS, JSON, iCalendar (.ics or a ZIP of them), or a frab or pretalx schedule."))
            div.row {
                (form.field("from", "First day").kind("date").hint("--from: with the last, a weekly timetable’s term."))
                (form.field("until", "Last day").kind("date").hint("--until: meetings on other days are left out."))
            }
            (form.field("source", "Source").hint("--source: a name for this file of meetings. Import it again under that name, and those whose rows are gone are cancelled."))
            (form.field("skip_invalid", "Import the good rows even if others are bad").kind("checkbox").hint("--skip-invalid"))
            details open[MORE.iter().any(|name| form.is_set(name))] {
                summary { "Options" }
                div.row {
                    (form.field("time_zone", "Zone of its times").hint("--time-zone"))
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
