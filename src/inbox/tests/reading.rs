//! What is ignored, and what cannot be read.

use super::invitation::PASSED;
use super::*;
use crate::inbox::Reading;
use crate::limits::{INBOX_BYTES, INBOX_PARTS};

fn read(mail: &str) -> Reading {
    policy().read(mail.as_bytes(), &[])
}

#[test]
fn only_an_organisers_own_trusted_mail_is_read() {
    let good = request("a", 0, "");
    let with = |header: &str| format!("{header}\r\n{good}");
    for mail in [
        with("Auto-Submitted: auto-generated\r\nSender: calendar-notification@google.com"),
        with("From ana@example.org  Fri Mar  1 00:00:00 2041").replace("\r\n", "\n"),
        request("a", 0, "ORGANIZER;EMAIL=Ana@example.org:mailto:2_opaque@imip.example"),
    ] {
        assert!(matches!(read(&mail), Reading::Invitation(..)), "{mail}");
    }
    let attached =
        format!("{PASSED}\r\nFrom: ana@example.org\r\nContent-Type: message/rfc822\r\n\r\n{good}");
    for (mail, words) in [
        (with("Return-Path: <>"), "bounce"),
        (with("Auto-Submitted: Auto-Replied"), "automatic"),
        (with("Resent-From: ben@example.org"), "passed it on"),
        (with("X-MS-Exchange-MeetingForward-Message: Forward"), "passed it on"),
        (with("From: ben@example.org"), "one address"),
        (with("Authentication-Results: mx.example.org; none"), "no pass"),
        (good.replace("example.org", "example.net"), "--mail-domain"),
        (good.replace("ana@", "Rooms+oak@"), "roomd's own"),
        (good.replace("<ana@", "<ben@"), "not the organiser"),
        (good.replace("REQUEST", "REPLY"), "REPLY"),
        (mail("CANCEL", &event("a", 1, "ATTENDEE:mailto:ben@example.org")), "other attendees"),
        (attached, "no calendar"),
        ("\0".repeat(INBOX_BYTES), "headers"),
        (String::new(), "one address"),
    ] {
        assert!(matches!(read(&mail), Reading::Ignored(why) if why.contains(words)), "{words}");
    }
}

#[test]
fn a_title_is_read_in_its_charset_even_if_a_fold_cuts_a_character() {
    for (charset, title) in [("utf-8", "Zo=C3\r\n =AB"), ("iso-8859-1", "Zo=EB")] {
        let encoded =
            format!("{charset}; method=REQUEST\r\nContent-Transfer-Encoding: quoted-printable");
        let mail = request("a", 0, &format!("SUMMARY:{title}|ORGANIZER:mailto:ana@example.org"));
        let mail = mail.replace("RSVP=", "RSVP=3D").replace("utf-8; method=REQUEST", &encoded);
        let Reading::Invitation(_, invitation) = read(&mail) else { panic!("{mail}") };
        assert_eq!(invitation.appointments[0].title, "Zoë");
    }
}

#[tokio::test]
async fn a_trusted_sender_hears_once_why_an_invitation_cannot_be_read() {
    let (office, good) = (Office::with_oak().await, request("a", 0, ""));
    let level = |at| format!("Content-Type: multipart/mixed; boundary=b{at}\r\n\r\n--b{at}\r\n");
    let levels: String = (0..10_000).map(level).collect();
    for (mail, words) in [
        (request("a", 0, "DTSTART:tomorrow"), "line 12 of its calendar, DTSTART"),
        (request("a", 0, "DTSTART;TZID=Nowhere:20410304T090000"), "Nowhere"),
        (request("a", 0, "UID:"), "no UID"),
        (mail("REQUEST", &(event("a", 0, "") + &event("b", 0, ""))), "several events"),
        (good.replace("END:VCALENDAR", ""), "cut short"),
        (good.clone() + &" ".repeat(INBOX_BYTES), "3 MiB"),
        (good.replacen("--cut\r\n", &"--cut\r\n".repeat(INBOX_PARTS), 1), "200 parts"),
        (good.replacen("Content-Type", &(levels + "Content-Type"), 1), "deeper"),
    ] {
        for _ in 0..2 {
            assert!(matches!(office.deliver(&mail).await, Delivery::Refused(_)), "{words}");
        }
        let [sent] = office.expect(["Not booked: Invitation"]).await;
        assert!(sent.text.contains(words) && sent.calendar.is_empty(), "{sent:?}");
    }
    assert!(office.meetings().await.is_empty());
}
