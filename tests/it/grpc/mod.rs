//! The gRPC conventions: error details, masks, etags, retries, pages and the size of replies.

mod pages;
mod writes;
