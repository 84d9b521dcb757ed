"""The log's tables, as the steps from an empty file to the present format.

A released step never changes. A new log takes the same steps as an old one, so both are alike.
"""

import sqlite3

APPLICATION_ID = int.from_bytes(b"FALL")

_STEPS = (
    f"""
    PRAGMA application_id = {APPLICATION_ID};
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE events (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        kind TEXT NOT NULL,
        time REAL NOT NULL,
        source TEXT NOT NULL,
        fault TEXT,
        session TEXT,
        time_s REAL,
        score REAL,
        title TEXT NOT NULL,
        body TEXT NOT NULL,
        received REAL NOT NULL,
        state TEXT NOT NULL  -- held, released, withdrawn or logged
    );
    CREATE INDEX events_held ON events (serial) WHERE state = 'held';
    CREATE INDEX events_of_session ON events (session, kind);
    CREATE INDEX events_of_fault ON events (source, fault) WHERE state = 'released';
    CREATE TABLE deliveries (
        event TEXT NOT NULL REFERENCES events (id),
        destination TEXT NOT NULL,  -- a salted scrypt hash of the URL
        urgent INTEGER NOT NULL,
        state TEXT NOT NULL DEFAULT 'pending',  -- pending, delivered or dropped
        attempts INTEGER NOT NULL DEFAULT 0,
        last_attempt REAL,
        error TEXT,
        UNIQUE (event, destination)
    );
    CREATE INDEX deliveries_pending ON deliveries (destination, urgent DESC)
        WHERE state = 'pending';
    """,
    """
    ALTER TABLE events ADD COLUMN wearer TEXT NOT NULL DEFAULT '';
    ALTER TABLE events ADD COLUMN about TEXT;
    ALTER TABLE events ADD COLUMN sample INTEGER;
    ALTER TABLE deliveries ADD COLUMN wearer TEXT NOT NULL DEFAULT '';
    CREATE INDEX events_about ON events (about) WHERE about IS NOT NULL;
    CREATE INDEX events_of_wearer ON events (source, wearer, fault) WHERE fault IS NOT NULL;
    DROP INDEX events_of_fault;
    CREATE TABLE falls (
        event TEXT PRIMARY KEY REFERENCES events (id),
        outcome TEXT NOT NULL DEFAULT 'unknown',  -- unknown, down or recovered
        reminders INTEGER NOT NULL DEFAULT 0,
        due REAL,  -- of the next reminder, while an answer is awaited
        answer TEXT,  -- acknowledged, cancelled or superseded
        answered REAL,
        answered_by TEXT NOT NULL DEFAULT '',
        label TEXT  -- real or false
    );
    CREATE INDEX falls_open ON falls (due) WHERE due IS NOT NULL;
    INSERT INTO falls (event) SELECT id FROM events WHERE kind IN ('fall', 'pre-fall');
    CREATE TABLE signals (
        event TEXT PRIMARY KEY REFERENCES events (id),
        rate_hz REAL NOT NULL,
        impact_s REAL NOT NULL,
        samples BLOB NOT NULL  -- x, y, z as little-endian int16, at 256 counts per g
    );
    """,
)
FORMAT_VERSION = len(_STEPS)


def migrate(db: sqlite3.Connection, version: int) -> None:
    """Take the steps after `version` in one transaction, so a kill leaves the log as it was."""
    if version < FORMAT_VERSION:
        steps = "".join(_STEPS[version:])
        db.executescript(f"BEGIN; {steps} PRAGMA user_version = {FORMAT_VERSION}; COMMIT;")
