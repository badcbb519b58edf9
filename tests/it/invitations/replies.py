"""Reads the replies in a maildir as a calendar program would, in the order of their DTSTAMP."""

import email
import email.policy
import json
import sys
from pathlib import Path
from typing import Any

import icalendar


def event_in(path: Path) -> Any:
    message = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
    assert message["To"] == "ana@example.org"
    *_, part = message.iter_parts()
    calendar = icalendar.Calendar.from_ical(str(part.get_content()))
    assert calendar["METHOD"] == part.get_param("method") == "REPLY"
    [event] = calendar.walk("VEVENT")
    assert event["ORGANIZER"] == "mailto:ana@example.org"
    assert event["ATTENDEE"] == "mailto:rooms@example.org"
    assert "https://rooms.example.org/" in str(event["COMMENT"])
    return event


def summary(event: Any) -> list[object]:
    """Its last item says whether the comment puts the meeting in Oak."""
    date = event.get("RECURRENCE-ID")
    return [
        event["ATTENDEE"].params["PARTSTAT"],
        event["UID"],
        event["SEQUENCE"],
        date.dt.isoformat() if date else "",
        event["SUMMARY"],
        " is in Oak" in event["COMMENT"],
    ]


events = map(event_in, Path(sys.argv[1], "new").iterdir())
by_stamp = {event.decoded("DTSTAMP"): event for event in events}
json.dump([summary(by_stamp[stamp]) for stamp in sorted(by_stamp)], sys.stdout)
