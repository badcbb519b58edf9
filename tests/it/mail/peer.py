"""An SMTP server for outside.rs, and a reader of what it has kept: `serve DIR PORT`, `read DIR`."""

import asyncio
import datetime
import email
import email.policy
import json
import sys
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


def read(path: Path) -> dict[str, object]:
    message = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
    assert not any(part.defects for part in message.walk())
    parts = {
        part.get_content_subtype(): part
        for part in message.walk()
        if not part.is_multipart()
    }
    found: dict[str, object] = {
        "id": message["Message-ID"],
        "to": [*message.get_all("To", []), *message.get_all("Bcc", [])],
        "subject": message["Subject"],
        "html": parts["html"].get_content(),
    }
    if "calendar" in parts:
        text = parts["calendar"].get_content()
        # Under another name, a zone is read from its definition in the calendar.
        text = text.replace("TZID:", "TZID:Own ").replace("TZID=", "TZID=Own ")
        calendar = icalendar.Calendar.from_ical(text)
        assert calendar["METHOD"] == parts["calendar"].get_param("method")
        found |= {"method": calendar["METHOD"], "dates": dates(calendar)}
    return found


def main() -> None:
    if sys.argv[1] == "serve":
        asyncio.run(serve(sys.argv[2], int(sys.argv[3])))
    else:
        mails = {
            str(mail["id"]): mail
            for mail in map(read, Path(sys.argv[2], "new").iterdir())
        }
        json.dump([mails[name] for name in sorted(mails)], sys.stdout)


if __name__ == "__main__":
    main()
