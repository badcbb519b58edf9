//! A user's role as people write it, in flags and cells.

use super::import::quoted;
use crate::proto::v1::Role;

pub const NAMES: [&str; 3] = ["viewer", "member", "admin"];

pub fn parse(text: &str) -> Result<Role, String> {
    // Protobuf JSON has `ROLE_ADMIN`.
    match text.to_lowercase().trim_start_matches("role_") {
        "unspecified" => Ok(Role::Unspecified),
        "viewer" => Ok(Role::Viewer),
        "member" | "user" => Ok(Role::Member),
        "admin" | "administrator" => Ok(Role::Admin),
        _ => Err(format!("{} is not viewer, member or admin", quoted(text))),
    }
}

pub fn name(role: Role) -> &'static str {
    match role {
        Role::Unspecified => "",
        Role::Viewer => "viewer",
        Role::Member => "member",
        Role::Admin => "admin",
    }
}
