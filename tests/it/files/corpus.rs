//! Real calendars and a real conference's schedule, whose right answers are known.

use std::fs;
use std::io::{Cursor, Write};

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};

use super::{import, listed};
use crate::support::{Daemon, corpus};

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn real_calendars_give_exactly_their_occurrences() {
    let expected: Value =
        serde_json::from_slice(&fs::read(corpus("calendars/expected.json")).unwrap()).unwrap();
    let instant =
        |value: &Value| DateTime::parse_from_rfc3339(value.as_str().unwrap()).unwrap().naive_utc();
    let daemon = Daemon::start();
    assert_eq!(expected.as_object().unwrap().len(), 12);
    for (name, answer) in expected.as_object().unwrap() {
        let site = name.trim_end_matches(".ics");
        daemon.run(&format!("site add {site} --time-zone UTC")).ok();
        let (from, until) =
            (instant(&answer["window"][0]), instant(&answer["window"][1]) - TimeDelta::days(1));
        let args =
            format!("meetings --site {site} --from {} --until {}", from.date(), until.date());
        let run = import(&daemon, &args, fs::read(corpus("calendars").join(name)).unwrap());

        let timed = answer["timed"]
            .as_array()
            .unwrap()
            .iter()
            .map(|pair| (instant(&pair[0]), instant(&pair[1])));
        let (empty, mut timed): (Vec<_>, Vec<_>) = timed.partition(|(start, end)| start == end);
        timed.sort();
        assert_eq!(
            run.stderr.contains("skipped 1 zero-length event"),
            empty.len() == 1,
            "{name}: {run:?}"
        );
        run.ok();
        let mut found: Vec<_> =
            listed(&daemon, site, "date start end endDate").iter().map(|line| span(line)).collect();
        found.sort();
        assert_eq!(found, timed, "{name}");
    }
}

/// Reads `date start end end_date`, where the last may be empty and the end may be 24:00.
fn span(line: &str) -> (NaiveDateTime, NaiveDateTime) {
    let words: Vec<&str> = line.split_whitespace().collect();
    let at = |date: &str, time: &str| {
        let minutes = time[..2].parse::<i64>().unwrap() * 60 + time[3..].parse::<i64>().unwrap();
        date.parse::<NaiveDate>().unwrap().and_time(NaiveTime::MIN) + TimeDelta::minutes(minutes)
    };
    (at(words[0], words[1]), at(words.get(3).unwrap_or(&words[0]), words[2]))
}

struct Talk {
    id: String,
    title: String,
    start: NaiveDateTime,
    end: NaiveDateTime,
}

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn a_conference_gets_the_same_allocation_however_its_sheet_is_saved() {
    let clean = fs::read(corpus("days/fosdem-2020/meetings.csv")).unwrap();
    let rooms = fs::read(corpus("days/fosdem-2020/rooms.csv")).unwrap();
    let talk = |row: csv::StringRecord| {
        let (start, end) = span(&format!("{} {} {}", &row[2], &row[3], &row[4]));
        Talk { id: row[0].to_owned(), title: row[1].to_owned(), start, end }
    };
    let talks: Vec<Talk> =
        csv::Reader::from_reader(&clean[..]).records().map(|row| talk(row.unwrap())).collect();

    let daemon = Daemon::start();
    let allocation = |site: &str, flags: &str, file: &[u8]| {
        daemon.run(&format!("site add {site} --time-zone Europe/Brussels")).ok();
        import(&daemon, &format!("rooms --site {site}"), &rooms).ok();
        import(&daemon, &format!("meetings --site {site}{flags}"), file).ok();
        listed(&daemon, site, "id date start end room")
    };
    let expected = allocation("clean", "", &clean);
    assert_eq!(expected.iter().filter(|line| line.contains(" room-")).count(), 416 + 426);

    let iso = |header, end: Cell| {
        text(&talks, header, ',', "\n", &[|t| t.start.format("%FT%T").to_string(), end])
    };
    let outlook = text(
        &talks,
        "ID,Subject,Start Date,Start Time,End Time",
        ',',
        "\r\n",
        &[
            |t| t.start.format("%-m/%-d/%Y").to_string(),
            |t| t.start.format("%-I:%M %p").to_string(),
            |t| t.end.format("%-I:%M:%S %p").to_string(),
        ],
    );
    let european = text(
        &talks,
        "FOSDEM 2020\r\r;;\rID;TITLE;END;DATE;START",
        ';',
        "\r;;;;\r",
        &[
            |t| t.end.format("%-H.%M").to_string(),
            |t| t.start.format("%d.%m.%Y").to_string(),
            |t| t.start.format("%-H.%M").to_string(),
        ],
    );
    let tabs = text(
        &talks,
        "\u{FEFF}id\ttitle\tstart\tend",
        '\t',
        "\r\n",
        &[|t| t.start.format("%-d %b %Y %R").to_string(), |t| day_fraction(t.end).to_string()],
    );
    let entries =
        talks.iter().map(|t| json!({"id": t.id, "title": t.title, "start": t.start, "end": t.end}));
    let forms: [(&str, &str, Vec<u8>); 8] = [
        ("outlook", " --date-order mdy", format!("\u{FEFF}{outlook}").into()),
        ("code-page", " --date-order dmy", encoding_rs::WINDOWS_1252.encode(&european).0.into()),
        ("utf-16", "", tabs.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        (
            "duration",
            "",
            iso("id,title,start,duration", |t| (t.end - t.start).num_minutes().to_string()).into(),
        ),
        (
            "own-header",
            " --column end=Over",
            iso("id,title,start,Over", |t| t.end.to_string()).into(),
        ),
        ("json", "", Value::from_iter(entries).to_string().into()),
        ("xlsx", "", xlsx(&talks)),
        ("ods", "", ods(&talks)),
    ];
    for (site, flags, file) in forms {
        assert_eq!(allocation(site, flags, &file), expected, "{site}");
    }
}

type Cell = fn(&Talk) -> String;

/// Delimited text: the id, the title, and then `cells`.
fn text(talks: &[Talk], header: &str, delimiter: char, line_end: &str, cells: &[Cell]) -> String {
    let row = |talk: &Talk| {
        let rest: String = cells.iter().map(|cell| format!("{delimiter}{}", cell(talk))).collect();
        format!("{line_end}{}{delimiter}\"{}\"{rest}", talk.id, talk.title.replace('"', "\"\""))
    };
    header.to_owned() + &talks.iter().map(row).collect::<String>()
}

fn day_fraction(time: NaiveDateTime) -> f64 {
    f64::from(time.num_seconds_from_midnight()) / 86_400.0
}

const HEADER: [&str; 5] = ["id", "title", "date", "start", "end"];

fn xlsx(talks: &[Talk]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().write_row(0, 0, HEADER).unwrap();
    let [date, time] = ["m/d/yy", "h:mm"].map(|code| Format::new().set_num_format(code));
    for (talk, row) in talks.iter().zip(1..) {
        let day = ExcelDateTime::parse_from_str(&talk.start.date().to_string()).unwrap();
        sheet
            .write_row(row, 0, [&talk.id, &talk.title])
            .unwrap()
            .write_with_format(row, 2, day, &date)
            .unwrap();
        sheet
            .write_row_with_format(row, 3, [talk.start, talk.end].map(day_fraction), &time)
            .unwrap();
    }
    workbook.save_to_buffer().unwrap()
}

fn ods(talks: &[Talk]) -> Vec<u8> {
    let text = |text: &str| {
        format!(
            "<table:table-cell><text:p>{}</text:p></table:table-cell>",
            quick_xml::escape::escape(text)
        )
    };
    let rows = talks.iter().map(|talk| {
        let date = talk.start.format(r#"<table:table-cell office:date-value="%F"/>"#);
        let [start, end] = [talk.start, talk.end]
            .map(|time| time.format(r#"<table:table-cell office:time-value="PT%HH%MM00S"/>"#));
        format!("{}{}{date}{start}{end}", text(&talk.id), text(&talk.title))
    });
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    write!(archive, r#"<table:table table:name="Talks">"#).unwrap();
    for row in [HEADER.map(text).concat()].into_iter().chain(rows) {
        write!(archive, "<table:table-row>{row}</table:table-row>").unwrap();
    }
    write!(archive, "</table:table>").unwrap();
    archive.finish().unwrap().into_inner()
}
