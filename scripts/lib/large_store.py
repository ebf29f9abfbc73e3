"""Pads a store with the past of a channel called `old`: `large_store.py STORE BYTES`.

Recording so much would take minutes, so the chunks are written as schema.sql specifies them.
"""

import random
import sqlite3
import sys
import zlib

MS = 1_000_000


def leb128(*numbers: int) -> bytes:
    coded = bytearray()
    for number in numbers:
        rest = number
        while rest >= 0x80:
            coded.append(rest & 0x7F | 0x80)
            rest >>= 7
        coded.append(rest)
    return bytes(coded)


def spans(lengths_ns: list[int]) -> bytes:
    """Busy and idle in turn."""
    return leb128(len(lengths_ns), 1, *(4 * ns + n % 2 for n, ns in enumerate(lengths_ns)))


def chunk(start_ns: int, coded_spans: bytes) -> bytes:
    body = leb128(0, 2 * start_ns) + coded_spans
    return body + zlib.crc32(body).to_bytes(4, "little")


def main() -> None:
    lengths_ns = [random.randrange(MS, 20 * MS) for _ in range(4096)]
    coded, length_ns = spans(lengths_ns), sum(lengths_ns)
    count, first_ns = int(sys.argv[2]) // len(coded), 1_600_000_000_000 * MS
    starts_ns = range(first_ns, first_ns + count * length_ns, length_ns)
    db = sqlite3.connect(sys.argv[1])
    with db:
        channel = db.execute(
            "INSERT INTO channels (name, first_ns, raw_bytes, open_period) VALUES ('old', ?, ?, ?)",
            (first_ns, count * len(coded), chunk(starts_ns.stop, spans([MS]))),
        ).lastrowid
        db.executemany(
            "INSERT INTO chunks (channel, end_ns, min_gap_s, data) VALUES (?, ?, 0, ?)",
            ((channel, ns + length_ns, chunk(ns, coded)) for ns in starts_ns),
        )
    db.close()


if __name__ == "__main__":
    main()
