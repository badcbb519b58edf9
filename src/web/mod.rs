//! The day board: pages rendered on the server, with a little script.
//!
//! Each page calls the gRPC services in-process with the visitor's token, so it has their commands
//! and their access rules, and no others. Every form works without the script.

mod account;
mod agenda;
mod assets;
mod closures;
mod cookies;
mod day;
mod day_listing;
mod events;
mod feed;
mod form;
mod free;
pub mod guard;
mod house_rules;
mod import;
mod import_kinds;
mod invitation;
mod jobs;
mod layout;
mod meeting;
mod room_form;
mod rooms;
mod session;
mod settings;
mod single_sign_on;
mod standing;
mod timeline;
mod tokens;
mod usage;
mod user_form;
mod users;
mod visit;
mod week;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::routing::{get, post};

use crate::grpc::{Api, INVITATION_PATH};
use crate::limits::UPLOAD_BYTES;
use crate::oidc::CALLBACK_PATH;

/// Ids and room names go in the query, as a browser would rewrite a path with one such as `..`.
pub fn routes(api: Arc<Api>) -> Router {
    let pages = Router::new()
        .route("/", get(day::home))
        .route("/sites/{site}", get(day::show))
        .route("/sites/{site}/days/{date}", get(day::show))
        .route("/sites/{site}/week", get(week::show))
        .route("/sites/{site}/events", get(events::stream))
        .route("/sites/{site}/book", get(meeting::new).post(meeting::book))
        .route("/sites/{site}/meeting", get(meeting::show).post(meeting::act))
        .route("/sites/{site}/meeting/edit", get(meeting::edit).post(meeting::save))
        .route("/sites/{site}/free", get(free::show))
        .route("/sites/{site}/mine", get(agenda::mine))
        .route("/sites/{site}/approvals", get(agenda::approvals))
        .route("/sites/{site}/closures", get(closures::show).post(closures::act))
        .route("/sites/{site}/settings", get(settings::show).post(settings::save))
        .route("/sites/{site}/users", get(users::list))
        .route("/sites/{site}/user", get(user_form::show).post(user_form::act))
        .route("/sites/{site}/rooms", get(rooms::list))
        .route("/sites/{site}/room", get(room_form::show).post(room_form::act))
        .route(
            "/sites/{site}/import",
            get(import::show).post(import::take).layer(DefaultBodyLimit::max(UPLOAD_BYTES)),
        )
        .route("/sites/{site}/calendar.ics", get(feed::calendar))
        .route("/sites/{site}/usage", get(usage::show))
        .route("/sites/{site}/jobs", get(jobs::list))
        .route("/sites/{site}/job", get(jobs::show).post(jobs::stop))
        .route("/sign-in", post(session::sign_in))
        .route("/sign-out", post(session::sign_out))
        .route(single_sign_on::START_PATH, get(single_sign_on::start))
        .route(CALLBACK_PATH, get(single_sign_on::callback))
        .route(INVITATION_PATH, get(invitation::show).post(invitation::accept))
        .route(account::PATH, get(account::show).post(account::act))
        .route("/assets/{name}", get(assets::serve))
        .with_state(api.clone());
    guarded(pages, api)
}

/// Closes `routes` to other sites' pages.
pub fn guarded(routes: Router, api: Arc<Api>) -> Router {
    routes.route_layer(axum::middleware::from_fn_with_state(api, guard::surround))
}
