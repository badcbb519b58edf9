"""The SQLite baseline: one durable insert a transaction, and no allocation at all.

Usage: sqlite_insert.py DATABASE COUNT. Prints the rate and the median time as JSON.
"""

import json
import random
import sqlite3
import statistics
import sys
import time


def main(path: str, count: int) -> None:
    database = sqlite3.connect(path, isolation_level=None)
    database.executescript(
        """
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = FULL;
        CREATE TABLE bookings (
            id INTEGER PRIMARY KEY, title TEXT, day INT, start INT, finish INT
        );
        """
    )
    seconds = []
    for number in range(count):
        start = 5 * random.randint(108, 216)
        end = start + 5 * random.randint(4, 12)
        row = (number, f"Meeting m{number}", number // 400, start, end)
        began = time.perf_counter()
        database.execute("INSERT INTO bookings VALUES (?, ?, ?, ?, ?)", row)
        seconds.append(time.perf_counter() - began)
    median_ms = statistics.median(seconds) * 1e3
    print(json.dumps({"per_second": count / sum(seconds), "p50_ms": median_ms}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
