//! The users of every site.
