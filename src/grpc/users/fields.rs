//! A user on the wire, and which of their fields a request changes.

use std::collections::HashSet;

use prost_types::FieldMask;
use tonic::Status;

use crate::grpc::mask;
use crate::grpc::status::{self, Place};
use crate::limits::LISTED_VIOLATIONS;
use crate::model::{self, Invalid, Names, composed};
use crate::proto::v1::{ImportUsersRequest, MailChoice, Role, User};

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Email,
    Role,
    Groups,
    Disabled,
    Mail,
}

const FIELDS: [(Field, &str); 5] = [
    (Field::Email, "email"),
    (Field::Role, "role"),
    (Field::Groups, "groups"),
    (Field::Disabled, "disabled"),
    (Field::Mail, "mail_choice"),
];

/// Each row's user, and the fields that it changes in one who exists.
pub fn decode_rows(request: &ImportUsersRequest) -> Result<Vec<(model::User, Vec<Field>)>, Status> {
    let mask = request.update_mask.as_ref();
    named_fields(mask, &User::default())?;
    let mut names = HashSet::new();
    let mut decode_row = |row: &User| {
        let is_first = names.insert(composed(&row.name).into_owned());
        let user = decode_user(row)?;
        if !is_first {
            return Err(Invalid::new("name", format!("{:?} is in an earlier row too", user.name)));
        }
        let mut fields = named_fields(mask, row)?;
        fields.retain(|&field| field != Field::Role || is_set(row, field));
        Ok((user, fields))
    };
    let (mut rows, mut faults) = (Vec::new(), Vec::new());
    for (index, row) in request.users.iter().enumerate() {
        match decode_row(row) {
            Ok(row) => rows.push(row),
            Err(_) if faults.len() == LISTED_VIOLATIONS => break,
            Err(fault) => faults.push(Place::List("users").blame(index, fault)),
        }
    }
    if faults.is_empty() { Ok(rows) } else { Err(status::invalid(faults)) }
}

pub fn named_fields(mask: Option<&FieldMask>, user: &User) -> Result<Vec<Field>, Invalid> {
    let mut fields = mask::fields(mask, &FIELDS, &["name"], |field| is_set(user, field))?;
    fields.retain(|&field| field != Field::Mail || is_set(user, field));
    Ok(fields)
}

fn is_set(user: &User, field: Field) -> bool {
    match field {
        Field::Email => !user.email.is_empty(),
        Field::Role => user.role() != Role::Unspecified,
        Field::Groups => !user.groups.is_empty(),
        Field::Disabled => user.disabled,
        Field::Mail => user.mail_choice != 0,
    }
}

/// `user`, with `fields` taken from `given`.
pub fn with_fields(mut user: model::User, fields: &[Field], given: &model::User) -> model::User {
    for field in fields {
        match field {
            Field::Email => user.email.clone_from(&given.email),
            Field::Role => user.role = given.role,
            Field::Groups => user.groups = given.groups.clone(),
            Field::Disabled => user.disabled = given.disabled,
            Field::Mail => user.mail = given.mail,
        }
    }
    user
}

/// Nothing if it is unspecified.
pub fn decode_role(role: i32) -> Result<Option<model::Role>, Invalid> {
    match Role::try_from(role) {
        Ok(Role::Unspecified) => Ok(None),
        Ok(Role::Viewer) => Ok(Some(model::Role::Viewer)),
        Ok(Role::Member) => Ok(Some(model::Role::Member)),
        Ok(Role::Admin) => Ok(Some(model::Role::Admin)),
        Err(_) => Err(Invalid::new("role", format!("{role} is not a role"))),
    }
}

pub fn encode_role(role: model::Role) -> Role {
    match role {
        model::Role::Viewer => Role::Viewer,
        model::Role::Member => Role::Member,
        model::Role::Admin => Role::Admin,
    }
}

pub fn decode_user(user: &User) -> Result<model::User, Invalid> {
    let role = decode_role(user.role)?.unwrap_or(model::Role::Member);
    let mail = match MailChoice::try_from(user.mail_choice) {
        Ok(MailChoice::Unspecified | MailChoice::Everything) => model::MailChoice::Everything,
        Ok(MailChoice::Important) => model::MailChoice::Important,
        Ok(MailChoice::Nothing) => model::MailChoice::Nothing,
        Err(_) => {
            return Err(Invalid::new(
                "mail_choice",
                format!("{} is not a choice", user.mail_choice),
            ));
        }
    };
    let (name, email) = (user.name.clone(), user.email.clone());
    let groups = Names::new("groups", &user.groups)?;
    model::User { name, email, role, groups, disabled: user.disabled, mail }.checked()
}

pub fn encode_user(model::User { name, email, role, groups, disabled, mail }: model::User) -> User {
    let role = encode_role(role);
    let mail = match mail {
        model::MailChoice::Everything => MailChoice::Everything,
        model::MailChoice::Important => MailChoice::Important,
        model::MailChoice::Nothing => MailChoice::Nothing,
    };
    User {
        name,
        email,
        role: role.into(),
        groups: groups.into(),
        disabled,
        mail_choice: mail.into(),
    }
}
