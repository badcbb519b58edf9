//! The gRPC conventions: error details, masks, etags, retries, deadlines, pages and the size of replies.

mod deadlines;
mod long_text;
mod pages;
mod writes;
