//! Tables as people save them, and the helpers that the other formats' tests share.

use std::io::{Cursor, Write};

use chrono_tz::Tz;
use proptest::prelude::*;
use rust_xlsxwriter::{ExcelDateTime, Format};
use zip::write::SimpleFileOptions;

use super::*;

pub fn berlin() -> Options {
    Options::new(Tz::Europe__Berlin, "2026-01-01".parse().unwrap())
}

pub fn meetings(file: impl AsRef<[u8]>, options: &Options) -> Vec<pb::Meeting> {
    read_meetings(file.as_ref(), options).unwrap().messages().collect()
}

/// Each meeting as `date start-end title`.
pub fn summary(file: impl AsRef<[u8]>, options: &Options) -> Vec<String> {
    let line =
        |m: pb::Meeting| format!("{} {}-{} {} {}", m.date, m.start, m.end, m.end_date, m.title);
    meetings(file, options)
        .into_iter()
        .map(|m| line(m).split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

pub fn errors(file: impl AsRef<[u8]>, options: &Options) -> String {
    read_meetings(file.as_ref(), options)
        .map(|import| import.count())
        .unwrap_err()
        .lines("f")
        .join("\n")
}

pub fn notes(file: impl AsRef<[u8]>, options: &Options) -> String {
    read_meetings(file.as_ref(), options).unwrap().notes.join("\n")
}

/// `file` with some of its bytes replaced.
pub fn damage(file: &[u8], edits: &[(prop::sample::Index, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = file.to_vec();
    for (place, new) in edits {
        let at = place.index(bytes.len());
        bytes.splice(at..=at, new.iter().copied());
    }
    bytes
}

pub fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, Vec<u8>)>> {
    let text = "[-0-9]{0,2}|9{3,20}|[,;:.=/\"<>\n TZPé会+|]".prop_map(String::into_bytes);
    prop::collection::vec(
        (
            any::<prop::sample::Index>(),
            prop_oneof![9 => text, 1 => any::<u8>().prop_map(|byte| vec![byte])],
        ),
        1..4,
    )
}

fn zip(parts: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(
                name,
                SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
            )
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn unzip(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let count = archive.len();
    let part = |index| {
        let entry = archive.by_index(index).unwrap();
        (entry.name().unwrap().to_string(), std::io::read_to_string(entry).unwrap().into_bytes())
    };
    (0..count).map(part).collect()
}

fn ods(repeats: &str) -> Vec<u8> {
    let header = ["Subject", "Date", "Start", "End"]
        .map(|text| format!("<t:table-cell><x:p>{text}</x:p></t:table-cell>"))
        .concat();
    let xml = format!(
        r#"<o:spreadsheet><t:table t:name="Plan"><t:table-row>{header}</t:table-row>
        <t:table-row t:number-rows-repeated="{repeats}">
          <t:table-cell><o:annotation><x:p>remark</x:p></o:annotation><x:p>R&amp;D<x:s/><x:span>Café</x:span></x:p></t:table-cell>
          <t:table-cell o:date-value="2026-03-25"><x:p>03/25/26</x:p></t:table-cell>
          <t:table-cell o:time-value="PT09H00M00S"/><t:table-cell o:time-value="PT13H30M00S"/>
          <t:table-cell t:number-columns-repeated="16380"/></t:table-row>
        <t:table-row t:number-rows-repeated="1048570"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>
        </t:table></o:spreadsheet>"#
    );
    zip(&[("content.xml".into(), xml.into())])
}

fn xlsx() -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write(0, 0, "Read me").unwrap();
    let sheet = workbook.add_worksheet().write(0, 1, "Spring bookings").unwrap();
    sheet
        .write_row(2, 1, ["Subject", "Date", "Start", "End"])
        .unwrap()
        .write(4, 1, "R&D Café")
        .unwrap();
    let format = |code| Format::new().set_num_format(code);
    sheet
        .write_with_format(4, 2, ExcelDateTime::from_ymd(2026, 3, 25).unwrap(), &format("m/d/yy"))
        .unwrap();
    sheet.write_with_format(4, 3, 0.375 - 1e-9, &format("h:mm AM/PM")).unwrap();
    sheet.write_with_format(4, 4, 46106.5625, &format("m/d/yy h:mm")).unwrap();
    workbook.save_to_buffer().unwrap()
}

const FORMS: [&str; 14] = [
    "title,date,start,end\nR&D Café,2026-03-25,09:00,13:30",
    "[Draft] Spring\r\n\r\nEND TIME;Subject;Start Date;Start Time\r\n;;;\r\n13.30;R&D Café;25.03.2026;9.00\r\n",
    "Subject\tStart Date\tStart Time\tEnd Date\tEnd Time\rR&D Café\t3/25/2026\t9:00:00 AM\t3/25/2026\t1:30:00 PM\r",
    "title,start,end\nR&D Café,3/25/26 9:00 AM,25 Mar 2026 1:30 PM",
    "title,start,end\nR&D Café,\"March 25, 2026 at 9am\",13h30",
    "title,start date,end date\nR&D Café,2026-03-25T09:00:00,2026-03-25 13:30",
    "title,start,end\nR&D Café,2026-03-25T08:00:00.000Z,2026-03-25T07:30-05:00",
    "title,start,end\nR&D Café,46106.375,46106.5625",
    "title,date,start,end\nR&D Café,46106,0.375,0.5625",
    "title,date,time\nR&D Café,25-Mar-26,9:00 – 13:30",
    "title,start,duration\nR&D Café,25.03.2026 9.00,270",
    "title;date;start;Duration (hours)\nR&D Café;2026-03-25 00:00:00;1899-12-30 09:00:00;4,5",
    r#"{"meetings": [{"title": "R&D Café", "date": "2026-03-25", "start": "9:00", "end": "13:30", "weight": null}]}"#,
    r#"{"Subject": "R&D Café", "startTime": "2026-03-25 09:00", "duration": 270}"#,
];

#[test]
fn every_form_of_a_table_gives_the_same_meeting_and_id() {
    let expected = meetings(FORMS[0], &berlin());
    assert_eq!(summary(FORMS[0], &berlin()), ["2026-03-25 09:00-13:30 R&D Café"]);
    for file in FORMS.map(|text| text.as_bytes().to_vec()).into_iter().chain([xlsx(), ods("1")]) {
        assert_eq!(meetings(&file, &berlin()), expected, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn every_bad_row_is_listed_with_its_line_and_column() {
    let file = "ID,Date,Start,End,Seats\na,2026-03-25,10:30,09:00,\n\nb,2026-02-30,9:00,soon,-1\n\
                a,2026-03-25,9:00,10:00,\nc,2026-03-29,02:30,04:00,\nd,2026-03-25,9:00,10:00,1,2\n,,9:00,10:00,";
    let expected = [
        r#"f, row 2, column "End": 09:00 is not after the start, 10:30"#,
        r#"f, row 4, column "Date": "2026-02-30" is not a day in the calendar"#,
        r#"f, row 4, column "End": "soon" is not a time like 09:30"#,
        r#"f, row 4, column "Seats": "-1" is not a whole number from 0 to 4294967295"#,
        r#"f, row 5, column "ID": "a" is also the id in row 2"#,
        r#"f, row 6, column "Start": 02:30 does not exist on 2026-03-29 in Europe/Berlin: a clock change skips it"#,
        "f, row 7: cell 6 has no header; put quotes around a cell that holds the delimiter",
        r#"f, row 8, column "Date": is empty, but every meeting needs one"#,
    ];
    assert_eq!(errors(file, &berlin()), expected.join("\n"));
}

#[test]
fn an_unsettled_file_names_the_flag_that_settles_it() {
    let file = "date,start,end\n01/02/2026,9:00,10:00";
    assert!(
        errors(file, &berlin())
            .contains("--date-order dmy (it is 1 February 2026) or --date-order mdy")
    );
    let options = Options { date_order: Some(DateOrder::Mdy), ..berlin() };
    assert_eq!(summary(file, &options), ["2026-01-02 09:00-10:00"]);

    let file = "date,start,Length\n2026-02-01,9:00,2";
    assert!(errors(file, &berlin()).contains("--column hours=HEADER"));
    let options = Options { columns: vec![("hours".into(), "length".into())], ..berlin() };
    assert_eq!(summary(file, &options), ["2026-02-01 09:00-11:00"]);

    assert!(
        errors("Wann,start,end\n2026-02-01,9:00,10:00", &berlin()).contains("--column date=HEADER")
    );
    assert!(
        errors("date,start,end,End\n2026-02-01,9:00,10:00,11:00", &berlin())
            .contains("two columns")
    );
}

#[test]
fn what_is_not_read_is_named_and_only_given_fields_are_updated() {
    let file = "Subject,Start Date,Start Time,End Time,All day event,Location\n\
                a,2026-02-01,22:00,00:00,False,Hall\nb,2026-02-02,00:00,00:00,True,";
    assert_eq!(summary(file, &berlin()), ["2026-02-01 22:00-24:00 a"]);
    let import = read_meetings(file.as_bytes(), &berlin()).unwrap();
    assert_eq!(import.fields, ["title", "date", "start", "end", "end_date"]);
    assert!(import.notes[0].starts_with(r#"ignored columns: "Location";"#));
    assert!(import.notes[1].contains("--column preferred_room=Location"));
    assert!(import.notes[2].starts_with("with no id column"));
    assert_eq!(import.notes[3], "skipped 1 all-day event");
}

#[test]
fn identical_rows_are_two_meetings_whose_ids_outlast_other_edits() {
    let ids = |rows: &str| {
        meetings(format!("date,start,end\n{rows}"), &berlin())
            .into_iter()
            .map(|m| m.id)
            .collect::<Vec<_>>()
    };
    let twins = "2026-02-01,9:00,10:00\n".repeat(2);
    let before = ids(&twins);
    assert_ne!(before[0], before[1]);
    assert_eq!(ids(&format!("2026-02-01,8:00,9:00\n{twins}"))[1..], before);
}

#[test]
fn a_row_may_pass_midnight_or_repeat() {
    let file =
        "date,start,duration,repeat\n2026-03-28,23:00,2h,\n2026-03-28,02:30,1h,FREQ=DAILY;COUNT=3";
    let expected =
        ["2026-03-28 23:00-01:00 2026-03-29", "2026-03-28 02:30-03:30", "2026-03-30 02:30-03:30"];
    assert_eq!(summary(file, &berlin()), expected);
    assert!(notes(file, &berlin()).contains("left out 1 occurrence on 2026-03-29"));
}

#[test]
fn a_start_shares_the_pm_of_its_end_only_within_one_cell() {
    let file = "date,time\n2026-02-01,2-3pm\n2026-02-01,11 - 1pm\n2026-02-01,9am to 10 PM\n2026-02-01,12-1pm";
    let times: Vec<_> = summary(file, &berlin()).iter().map(|line| line[11..].to_owned()).collect();
    assert_eq!(times, ["14:00-15:00", "11:00-13:00", "09:00-22:00", "12:00-13:00"]);
    let ods_end = summary("date,start,end\n2026-02-01,9:00,PT22H00M", &berlin());
    assert_eq!(ods_end, ["2026-02-01 09:00-22:00"]);
    let error = errors("date,start,end\n2026-02-01,2:00,3:30pm", &berlin());
    assert!(error.ends_with("\"2:00\" may be 02:00 or 14:00; add am or pm"), "{error}");
    assert!(notes("date,time\n2026-02-01,2:00-3:00", &berlin()).contains("for the afternoon"));
}

#[test]
fn a_merged_date_holds_for_the_rows_beside_it_and_no_further() {
    let sheet = |last_row| {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let sheet = workbook.add_worksheet().write_row(0, 0, ["Date", "Time"]).unwrap();
        sheet.merge_range(1, 0, last_row, 0, "2026-03-25", &Format::new()).unwrap();
        sheet.write_column(1, 1, ["9-10", "10-11", "11-12"]).unwrap();
        workbook.save_to_buffer().unwrap()
    };
    assert_eq!(summary(sheet(3), &berlin())[2], "2026-03-25 11:00-12:00");
    assert!(errors(sheet(2), &berlin()).starts_with(r#"f, row 4, column "Date": is empty"#));

    let cell = |text| format!("<t:table-cell><x:p>{text}</x:p></t:table-cell>");
    let xml = format!(
        r#"<t:table t:name="Plan"><t:table-row>{}{}</t:table-row>
        <t:table-row><t:table-cell t:number-rows-spanned="2" o:date-value="2026-03-25"/>{}</t:table-row>
        <t:table-row><t:covered-table-cell/>{}</t:table-row></t:table>"#,
        cell("Date"),
        cell("Time"),
        cell("9-10"),
        cell("10-11")
    );
    let ods = zip(&[("content.xml".into(), xml.into())]);
    assert_eq!(summary(ods, &berlin())[1], "2026-03-25 10:00-11:00");
}

#[test]
fn a_row_of_totals_is_skipped_but_a_meeting_called_total_is_not() {
    let file = "title,date,time,No. of people\nTotal,2026-02-01,9-10,4\n,Total:,,4";
    assert_eq!(summary(file, &berlin()), ["2026-02-01 09:00-10:00 Total"]);
    assert!(notes(file, &berlin()).contains("skipped 1 row of totals"));
}

#[test]
fn a_markdown_fence_is_no_part_of_a_table() {
    let read = |file: &str| read_rooms(file.as_bytes(), &berlin());
    let rooms: Vec<_> = read("```csv\nname\nOak\n```\n").unwrap().messages().collect();
    assert_eq!(rooms.iter().map(|room| &room.name).collect::<Vec<_>>(), ["Oak"]);
    let errors = read("```\nname,seats\nOak,few\n```").unwrap_err().lines("f");
    assert!(errors[0].starts_with("f, row 3,"), "{errors:?}");
}

#[test]
fn commas_divide_features_under_any_header_but_our_own() {
    let features = |header| {
        let file = format!("date,time,{header}\n2026-02-01,9-10,\"TV, video\"");
        meetings(file, &berlin()).remove(0).features
    };
    assert_eq!(features("Equipment"), ["tv", "video"]);
    assert_eq!(features("features"), ["tv, video"]);
}

#[test]
fn rooms_are_read_under_common_headers() {
    let file =
        "Room\nRoom Name;Seats;Equipment;Opening hours\nA, big;1.200;Video | tv;sat-sun 9.00-17.00";
    let rooms: Vec<_> = read_rooms(file.as_bytes(), &berlin()).unwrap().messages().collect();
    assert_eq!((rooms[0].name.as_str(), rooms[0].capacity), ("A, big", 1200));
    assert_eq!(rooms[0].features, ["tv", "video"]);
    assert_eq!(
        rooms[0].opening_hours.iter().map(|hours| &hours.weekday).collect::<Vec<_>>(),
        ["sat", "sun"]
    );
    assert_eq!(read_rooms(b"name,seats\nA,4\nB,6\nTotal,10", &berlin()).unwrap().count(), 2);
    let twice = read_rooms(b"name\nA\nA", &berlin()).unwrap_err().lines("f");
    assert_eq!(twice, [r#"f, row 3, column "name": "A" is also the name in row 2"#]);
}

#[test]
fn a_sheet_past_the_limit_is_refused_before_it_is_expanded() {
    assert_eq!(meetings(ods("3"), &berlin()).len(), 3);
    assert!(errors(ods("999999999999"), &berlin()).contains("past the limit"));
    assert!(errors(",".repeat(20_000), &berlin()).contains("columns"));
}

#[test]
fn files_of_other_kinds_say_what_they_are() {
    for (file, cause) in [
        (&b""[..], "empty"),
        (b"\xD0\xCF\x11\xE0", ".xls"),
        (b"<html>", "HTML"),
        (b"<schedule><day>", "cut short"),
        (b"PK\x03\x04", "workbook"),
        (b"[{", "JSON"),
    ] {
        assert!(errors(file, &berlin()).contains(cause), "{cause}");
    }
    assert_eq!(meetings("[]", &berlin()), []);
}

/// Either outcome will do, but a refusal must say something.
pub fn survives(file: &[u8]) {
    let refusals = [read_meetings(file, &berlin()).err(), read_rooms(file, &berlin()).err()];
    assert!(refusals.iter().flatten().all(|refusal| !refusal.lines("f").is_empty()));
}

proptest! {
    #![proptest_config(crate::format::seeded(300))]

    #[test]
    fn no_bytes_make_a_reader_panic(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        survives(&bytes);
    }

    #[test]
    fn no_damaged_table_makes_a_reader_panic(edits in edits()) {
        FORMS.iter().for_each(|form| survives(&damage(form.as_bytes(), &edits)));
    }

    #[test]
    fn no_damaged_workbook_makes_a_reader_panic(edits in edits(), part in any::<prop::sample::Index>()) {
        static WORKBOOKS: std::sync::LazyLock<[Vec<u8>; 2]> = std::sync::LazyLock::new(|| [xlsx(), ods("2")]);
        for workbook in WORKBOOKS.iter() {
            survives(&damage(workbook, &edits));
            let mut parts = unzip(workbook);
            let part = part.get_mut(&mut parts);
            part.1 = damage(&part.1, &edits);
            survives(&zip(&parts));
        }
    }
}

#[test]
fn a_window_is_read_as_other_times_are_and_leaves_a_rows_id_alone() {
    let row = "title,date,start,end,Earliest Start,Latest End\nA,2026-01-05,14:00,15:00";
    let plain = &meetings(row, &berlin())[0];
    for cells in
        ["1pm,midnight", "13.00,24:00", "2026-01-05 13:00,2026-01-06 00:00", "12:00Z,23:00Z"]
    {
        let read = &meetings(format!("{row},{cells}"), &berlin())[0];
        assert_eq!(
            [&*read.id, &read.earliest_start, &read.latest_end],
            [&plain.id, "13:00", "24:00"]
        );
    }
    for (cells, error) in [
        ("14:30,", "column \"Earliest Start\": 14:30 is after the start, 14:00"),
        (",soon", "column \"Latest End\": \"soon\" is not a time like 09:30"),
        ("2026-01-04 13:00,", "is not on the meeting's date"),
    ] {
        let errors = errors(format!("{row},{cells}"), &berlin());
        assert!(errors.ends_with(error), "{errors}");
    }
}

#[test]
fn users_are_read_from_a_directorys_own_columns() {
    let file = "Name;Login;E-Mail;Role;Teams;Active\nKim Lee;kim;Kim <kim@example.org>;Administrator;\"ops, design\";no";
    let import = read_users(file.as_bytes(), &berlin()).unwrap();
    let kim = pb::User {
        name: "kim".into(),
        email: "kim@example.org".into(),
        role: pb::Role::Admin.into(),
        groups: vec!["design".into(), "ops".into()],
        disabled: true,
        ..Default::default()
    };
    assert_eq!(import.messages().collect::<Vec<_>>(), [kim]);
    assert_eq!(import.fields, ["email", "role", "groups", "disabled"]);

    let refusal = read_users(b"name,role\nkim,boss\nkim,\n,admin", &berlin()).unwrap_err();
    let lines = refusal.lines("f");
    assert_eq!(lines[0], "f, row 2, column \"role\": \"boss\" is not viewer, member or admin");
    assert!(lines[1].ends_with("is also the name in row 2") && lines[2].contains("row 4"));
}

#[test]
fn a_placeholder_keeps_no_room_for_a_group_of_that_name() {
    let rooms = read_rooms(b"name,groups,approver\nOak,-,N/A", &berlin()).unwrap();
    let oak = pb::Room { name: "Oak".into(), ..Default::default() };
    assert_eq!(rooms.messages().collect::<Vec<_>>(), [oak]);
    let file = "date,start,end,earliest_start,latest_end\n2026-01-05,2pm,3pm,1:00,-";
    assert!(notes(file, &berlin()).contains("for the afternoon, write 2pm"));
}
