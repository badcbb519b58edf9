//! A user's role and choice of mail as people write them, in flags and cells.

use super::text::quoted;
use crate::proto::v1::{MailChoice, Role};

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

pub const MAIL_CHOICES: [&str; 3] = ["everything", "important", "nothing"];

pub fn parse_mail_choice(text: &str) -> Result<MailChoice, String> {
    let name = format!("MAIL_CHOICE_{}", text.to_uppercase().trim_start_matches("MAIL_CHOICE_"));
    MailChoice::from_str_name(&name)
        .ok_or_else(|| format!("{} is not everything, important or nothing", quoted(text)))
}

pub fn mail_choice_name(choice: MailChoice) -> &'static str {
    match choice {
        MailChoice::Unspecified => "",
        MailChoice::Everything => "everything",
        MailChoice::Important => "important",
        MailChoice::Nothing => "nothing",
    }
}
