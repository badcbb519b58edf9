//! Invitations as a calendar program mails them. The library's own tests use this file too.

pub const PASSED: &str =
    "Authentication-Results: mx.example.org; dmarc=pass header.from=example.org";

/// One event of Ana's, to which she invites `rooms@example.org`. `lines` are divided by `|`, and take
/// the place of the usual ones of their names. `@0409:00` stands for 09:00 UTC on 4 March 2041.
pub fn event(uid: &str, sequence: u32, lines: &str) -> String {
    let given: Vec<String> = lines.split('|').filter(|line| !line.is_empty()).map(expand).collect();
    let usual = [
        format!("UID:{uid}"),
        format!("SEQUENCE:{sequence}"),
        format!("DTSTAMP:20410201T{:02}{:02}00Z", sequence / 60, sequence % 60),
        format!("SUMMARY:{uid}"),
        "ORGANIZER;CN=Ana:mailto:ana@example.org".into(),
        "ATTENDEE;RSVP=TRUE:mailto:rooms@example.org".into(),
        expand("DTSTART:@0409:00"),
        "DURATION:PT1H".into(),
    ];
    let name = |line: &str| line.split([':', ';']).next().map(str::to_owned);
    let kept = usual.iter().filter(|line| given.iter().all(|own| name(own) != name(line)));
    let lines: String = kept.chain(&given).flat_map(|line| [line, "\r\n"]).collect();
    format!("BEGIN:VEVENT\r\n{lines}END:VEVENT\r\n")
}

fn expand(line: &str) -> String {
    match line.split_once(":@") {
        Some((name, time)) => {
            format!("{name}:204103{}T{}00Z", &time[..2], time[2..].replace(':', ""))
        }
        None => line.into(),
    }
}

/// A mail from Ana that our server has passed, with a calendar of `components`.
pub fn mail(method: &str, components: &str) -> String {
    format!(
        "{PASSED}\r\nFrom: Ana <ana@example.org>\r\nTo: rooms@example.org\r\nSubject: Invitation\r\n\
         Content-Type: multipart/alternative; boundary=cut\r\n\r\n\
         --cut\r\nContent-Type: text/plain\r\n\r\nPlease come.\r\n\
         --cut\r\nContent-Type: text/calendar; charset=utf-8; method={method}\r\n\r\n\
         BEGIN:VCALENDAR\r\nVERSION:2.0\r\nMETHOD:{method}\r\n{components}END:VCALENDAR\r\n--cut--\r\n"
    )
}

pub fn request(uid: &str, sequence: u32, lines: &str) -> String {
    mail("REQUEST", &event(uid, sequence, lines))
}

pub fn cancel(uid: &str, sequence: u32, lines: &str) -> String {
    mail("CANCEL", &event(uid, sequence, &format!("STATUS:CANCELLED|{lines}")))
}
