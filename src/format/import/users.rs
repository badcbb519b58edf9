//! A table's rows as users.

use std::collections::HashMap;

use super::cells;
use super::columns::{Columns, Schema};
use crate::format::outcome::{Import, Refusal};
use crate::format::role;
use crate::format::table::{Table, list};
use crate::model::{Invalid, check_name};
use crate::proto::v1 as pb;

pub const SCHEMA: Schema = Schema {
    name: "users",
    fields: &[
        // Beside a login, "Name" is what the person is called.
        (
            "name",
            "username login loginname samaccountname benutzername identifiant name user userid uid account benutzer utilisateur usuario nom",
        ),
        (
            "email",
            "emailaddress mail mailaddress primaryemail workemail emailadresse courriel correo",
        ),
        ("role", "rolle rôle rol"),
        ("groups", "group teams team gruppen gruppe groupes groupe grupos grupo"),
        ("disabled", "inactive suspended deaktiviert désactivé"),
        ("enabled", "active accountenabled aktiv actif activo"),
        ("mail_choice", ""),
    ],
    outputs: "",
    required: &[&["name"]],
};

pub fn read(
    table: &Table,
    columns: &Columns,
    import: &mut Import<pb::User>,
) -> Result<(), Refusal> {
    columns.introduce(table, import);
    let given =
        |field: &&str| columns.has(field) || (*field == "disabled" && columns.has("enabled"));
    import.fields =
        ["email", "role", "groups", "disabled", "mail_choice"].into_iter().filter(given).collect();
    let mut rows_by_name = HashMap::new();
    for mut record in columns.records(table) {
        let name = cells::unique_name(&mut record, &mut rows_by_name, import.unit);
        let is_bare = !record.text("email").contains('@')
            && role::parse(record.trimmed("role")).unwrap_or_default() == pb::Role::Unspecified;
        if import.count() > 1 && is_bare && cells::says_total(name) {
            import.tally("skipped # row(s) of totals");
            continue;
        }
        record.keep(check_name("name", name));
        // Under "Active", a blank may be a box that is not ticked or a cell that was forgotten.
        if columns.has("enabled")
            && !columns.has("disabled")
            && record.trimmed("enabled").is_empty()
        {
            record.keep::<()>(Err(Invalid::new("enabled", "is empty; write yes or no")));
        }
        let [disabled, enabled] =
            ["disabled", "enabled"].map(|field| record.parse(field, cells::flag));
        let user = pb::User {
            name: name.to_owned(),
            email: address(record.trimmed("email")).to_owned(),
            role: record.parse("role", role::parse).unwrap_or_default().into(),
            groups: cells::names(&mut record, "groups", table).into(),
            disabled: disabled == Some(true) || enabled == Some(false),
            mail_choice: record
                .parse("mail_choice", role::parse_mail_choice)
                .unwrap_or_default()
                .into(),
        };
        if record.is_sound() {
            import.add(record.number, &user)?;
        }
        record.report(table, import)?;
    }
    Ok(())
}

/// The address in `Kim <kim@example.org>` or `mailto:kim@example.org`, as mail programs copy it.
fn address(text: &str) -> &str {
    if list::is_placeholder(text) {
        return "";
    }
    let bracketed = text.strip_suffix('>').and_then(|text| text.rsplit_once('<'));
    let address = bracketed.map_or(text, |(_, address)| address).trim();
    let address = address.trim_start_matches("mailto:");
    if address.contains('@') && !address.contains(char::is_whitespace) { address } else { text }
}
