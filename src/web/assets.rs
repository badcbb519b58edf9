//! The style sheet, the script and the icon, which are part of the binary.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::LazyLock;

use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::model::MINUTES_PER_DAY;

const SCRIPT: &str = include_str!("assets/board.js");

/// The content security policy forbids `style` attributes, so each minute has classes that place it.
static STYLE: LazyLock<String> = LazyLock::new(|| {
    let minutes =
        (0..=MINUTES_PER_DAY).map(|n| format!(".from-{n}{{--from:{n}}}.to-{n}{{--to:{n}}}\n"));
    let sheets = [include_str!("assets/page.css"), include_str!("assets/timeline.css")];
    sheets.concat() + &minutes.collect::<String>()
});

/// An address that changes with the content, so that it can be cached for good.
pub fn address(name: &str) -> String {
    static VERSION: LazyLock<u64> =
        LazyLock::new(|| BuildHasherDefault::<DefaultHasher>::new().hash_one((&*STYLE, SCRIPT)));
    format!("/assets/{name}?{:x}", *VERSION)
}

pub async fn serve(Path(name): Path<String>) -> Response {
    let (kind, content) = match name.as_str() {
        "board.css" => ("text/css; charset=utf-8", STYLE.as_str()),
        "board.js" => ("text/javascript; charset=utf-8", SCRIPT),
        "icon.svg" => ("image/svg+xml", include_str!("assets/icon.svg")),
        _ => return StatusCode::NOT_FOUND.into_response(),
    };
    (
        [(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "max-age=31536000, immutable")],
        content,
    )
        .into_response()
}
