//! The `mail_seen` and `mail_queue` tables.
