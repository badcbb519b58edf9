//! JSON over HTTP, by the Connect protocol, and gzip.
