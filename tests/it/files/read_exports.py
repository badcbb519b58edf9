"""Opens the exports that export.rs makes, with icalendar and openpyxl."""

import sys
from datetime import UTC, datetime
from pathlib import Path

import icalendar
import openpyxl


def check_calendar(path: Path) -> None:
    data = path.read_bytes()
    assert all(len(line) <= 75 for line in data.split(b"\r\n"))
    calendar = icalendar.Calendar.from_ical(data.decode())
    events = {
        str(event["UID"]).split("@")[0]: event for event in calendar.walk("VEVENT")
    }
    assert sorted(events) == ["crowd", "formula", "night", "script"]
    assert not any(event.errors for event in events.values())
    assert events["formula"]["LOCATION"] == 'A, "big"'
    assert events["script"]["SUMMARY"] == "<script>\nCafé"
    assert events["script"]["DESCRIPTION"] == "a;b,c"
    assert events["crowd"]["STATUS"] == "TENTATIVE"
    assert events["night"].decoded("DTSTART") == datetime(2036, 3, 3, 22, tzinfo=UTC)
    assert events["night"].decoded("DTEND") == datetime(2036, 3, 4, 0, tzinfo=UTC)


def check_workbook(path: Path) -> None:
    workbook = openpyxl.load_workbook(path)
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" for cell in cells)
    rows = {
        row[0]: row[1:6] for row in workbook["Meetings"].iter_rows(values_only=True)
    }
    assert rows["formula"] == ("=1+1", "2036-03-03", "09:00", "10:00", 30)

    days = workbook["Rooms by time"]
    assert days.page_setup.orientation == "landscape"
    assert [days[name].value for name in ("B2", "C2", "A3")] == [
        'A, "big"',
        "B",
        "09:00",
    ]
    assert days["B3"].value == "09:00\N{EN DASH}10:00 =1+1"
    assert "B3:B4" in days.merged_cells
    printed = " ".join(
        str(value) for row in days.iter_rows(values_only=True) for value in row
    )
    assert "Tuesday 4 March 2036" in printed
    assert "Crowd" in printed
    assert "Secret" not in printed


if __name__ == "__main__":
    check_calendar(Path(sys.argv[1]))
    check_workbook(Path(sys.argv[2]))
