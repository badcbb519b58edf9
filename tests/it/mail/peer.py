"""An SMTP server and two readers of what it keeps: `serve DIR PORT`, `read DIR`, `follow DIR`."""

import asyncio
import datetime
import email
import email.policy
import json
import sys
from collections.abc import Iterator
from email.message import EmailMessage
from pathlib import Path

import icalendar
import recurring_ical_events
from aiosmtpd.handlers import Mailbox
from aiosmtpd.smtp import SMTP


async def serve(maildir: str, port: int) -> None:
    handler = Mailbox(Path(maildir))
    loop = asyncio.get_running_loop()
    server = await loop.create_server(
        lambda: SMTP(handler, hostname="test"), "127.0.0.1", port
    )
    print(f"127.0.0.1:{server.sockets[0].getsockname()[1]}", flush=True)
    await server.serve_forever()


def dates(calendar: icalendar.Calendar) -> list[list[str]]:
    """The start and end in UTC, the room and the title of each date."""
    events = recurring_ical_events.of(calendar).all()
    return sorted(
        [
            *(
                event.decoded(name).astimezone(datetime.UTC).strftime("%Y-%m-%dT%H:%M")
                for name in ["DTSTART", "DTEND"]
            ),
            *(str(event[name]) for name in ["LOCATION", "SUMMARY"]),
        ]
        for event in events
    )


def messages(maildir: str) -> list[EmailMessage]:
    """In the order in which they were written, with no repeats."""
    found = {}
    for path in Path(maildir, "new").iterdir():
        message = email.message_from_bytes(
            path.read_bytes(), policy=email.policy.default
        )
        assert not any(part.defects for part in message.walk())
        found[message["Message-ID"]] = message
    return [found[name] for name in sorted(found)]


def calendars(message: EmailMessage) -> Iterator[icalendar.Calendar]:
    for part in message.walk():
        if part.get_content_subtype() in ["calendar", "ics"]:
            text = part.get_payload(decode=True)
            assert isinstance(text, bytes)
            # Under another name, a zone is read from its definition in the calendar.
            text = text.replace(b"TZID:", b"TZID:Own ").replace(b"TZID=", b"TZID=Own ")
            calendar = icalendar.Calendar.from_ical(text)
            assert part.get_param("method", calendar["METHOD"]) == calendar["METHOD"]
            yield calendar


def read(message: EmailMessage) -> dict[str, object]:
    html = message.get_body(["html"])
    found: dict[str, object] = {
        "to": [*message.get_all("To", []), *message.get_all("Bcc", [])],
        "subject": message["Subject"],
        "html": html and html.get_content(),
    }
    for calendar in calendars(message):
        found |= {"method": calendar["METHOD"], "dates": dates(calendar)}
    return found


def follow(mails: list[EmailMessage]) -> dict[str, dict[str, list[list[str]]]]:
    """Each person's dates by UID, once their calendar has acted on all its mail."""
    entries: dict[tuple[str, str], icalendar.Calendar] = {}
    sequences: dict[tuple[str, str], int] = {}
    for message in mails:
        for calendar in calendars(message):
            event = calendar.events[0]
            key = (str(message["To"]), event.uid)
            assert event.sequence > sequences.get(key, -1)
            sequences[key] = event.sequence
            if calendar["METHOD"] == "REQUEST":
                entries[key] = calendar
            elif "RECURRENCE-ID" in event:
                count, lost = len(dates(entries[key])), event.decoded("RECURRENCE-ID")
                entries[key].events[0].add("EXDATE", lost)
                assert len(dates(entries[key])) == count - 1
            else:
                entries.pop(key, None)
    people: dict[str, dict[str, list[list[str]]]] = {}
    for (address, uid), calendar in entries.items():
        people.setdefault(address, {})[uid] = dates(calendar)
    return people


def main() -> None:
    action, maildir, *port = sys.argv[1:]
    if action == "serve":
        asyncio.run(serve(maildir, int(port[0])))
    elif action == "read":
        json.dump([read(message) for message in messages(maildir)], sys.stdout)
    else:
        json.dump(follow(messages(maildir)), sys.stdout)


if __name__ == "__main__":
    main()
