//! Reads a database URL. sqlx passes over what it does not know, which may be a demand for TLS.

use sqlx::ConnectOptions;
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use url::Url;

use crate::store::{Error, Result};

const ROOT_CERTIFICATE: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];
/// The others that sqlx acts on.
const HONOURED: [&str; 15] = [
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "options",
    "application_name",
    "statement-cache-capacity",
    "sslmode",
    "ssl-mode",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
];

/// libpq's parameters that guard a connection and that sqlx lacks. Each has its environment
/// variable, and the values that ask for nothing.
const LACKING: [(&str, &str, &[&str]); 10] = [
    ("channel_binding", "PGCHANNELBINDING", &["disable", "prefer"]),
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("target_session_attrs", "PGTARGETSESSIONATTRS", &["any"]),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("requiressl", "PGREQUIRESSL", &["0"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("sslcrl", "PGSSLCRL", &[]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
    ("service", "PGSERVICE", &[]),
];

/// The options in `url` and in the environment, which `variable` reads. No error quotes a value.
pub fn parse(url: &str, variable: impl Fn(&str) -> Option<String>) -> Result<PgConnectOptions> {
    let malformed = || {
        Error::Refused(
            "the database URL is not like postgres://USER:PASSWORD@HOST:PORT/NAME".into(),
        )
    };
    let url = Url::parse(url).ok().filter(|url| url.fragment().is_none()).ok_or_else(malformed)?;
    let variable = |name: &str| variable(name).filter(|value| !value.is_empty());
    let is_given = |wanted: &str| url.query_pairs().any(|(name, _)| name == wanted);

    let mut kept = Vec::new();
    for (name, value) in url.query_pairs() {
        let is_setting = name.starts_with("options[") && name.ends_with(']');
        if is_setting || HONOURED.contains(&&*name) || ROOT_CERTIFICATE.contains(&&*name) {
            kept.push((name, value));
        } else if !name.chars().all(|c| c.is_ascii_alphabetic() || c == '_' || c == '-') {
            // It may be the tail of a password that has a question mark.
            return Err(malformed());
        } else if !LACKING.iter().any(|known| known.0 == name && known.2.contains(&&*value)) {
            return Err(cannot_honour(&format!("the database URL's parameter {name}")));
        }
    }
    for (parameter, name, idle) in LACKING {
        if !is_given(parameter) && variable(name).is_some_and(|value| !idle.contains(&&*value)) {
            return Err(cannot_honour(&format!("the environment variable {name}")));
        }
    }
    let modes = kept.iter().filter(|(name, _)| name == "sslmode" || name == "ssl-mode");
    let mut modes = modes.map(|(_, mode)| mode.to_string()).chain(variable("PGSSLMODE"));
    if modes.any(|mode| mode.parse::<PgSslMode>().is_err()) {
        return Err(Error::Refused(
            "sslmode or PGSSLMODE is not disable, allow, prefer, require, verify-ca or verify-full"
                .into(),
        ));
    }

    let mut honoured = url.clone();
    honoured.query_pairs_mut().clear().extend_pairs(kept);
    let mut options = PgConnectOptions::from_url(&honoured).map_err(|_| malformed())?;
    if options.get_application_name().is_none() {
        options = options.application_name("roomd");
    }
    let names_root = ROOT_CERTIFICATE.into_iter().any(is_given);
    match options.get_ssl_mode() {
        // As in libpq. sqlx would take any certificate.
        PgSslMode::Require if names_root || variable("PGSSLROOTCERT").is_some() => {
            options = options.ssl_mode(PgSslMode::VerifyCa);
        }
        PgSslMode::Allow | PgSslMode::Prefer if names_root => {
            return Err(cannot_honour("the database URL's sslrootcert while TLS is optional"));
        }
        _ => {}
    }
    Ok(options.disable_statement_logging())
}

fn cannot_honour(what: &str) -> Error {
    Error::Refused(format!(
        "roomd cannot honour {what}: leave it out, and ask for TLS with sslmode=verify-full"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(query: &str, variables: &[(&str, &str)]) -> Result<PgConnectOptions> {
        let variable = |name: &str| Some(variables.iter().find(|v| v.0 == name)?.1.to_owned());
        parse(&format!("postgres://kim:hunter2@127.0.0.1/rooms?{query}"), variable)
    }

    fn refusal(query: &str, variables: &[(&str, &str)]) -> String {
        let message = with(query, variables).unwrap_err().to_string();
        assert!(!message.contains("hunter2"), "{message}");
        message
    }

    #[test]
    fn a_parameter_that_would_be_passed_over_is_refused_by_name() {
        for query in [
            "ssl=true",
            "channel_binding=require",
            "gssencmode=require",
            "target_session_attrs=read-write",
            "sslmode=require&sslpassword=hunter2",
            "sslMode=require",
            "sslmode=required",
            "sslmode=prefer&sslrootcert=ca.pem",
        ] {
            let name = query.rsplit('&').next().unwrap().split('=').next().unwrap();
            assert!(refusal(query, &[]).contains(name), "{query}");
        }
    }

    #[test]
    fn so_is_a_variable_unless_the_url_overrules_it() {
        for variable in [("PGCHANNELBINDING", "require"), ("PGSSLMODE", "verify_full")] {
            assert!(refusal("", &[variable]).contains(variable.0));
        }
        with("channel_binding=disable", &[("PGCHANNELBINDING", "require")]).unwrap();
    }

    #[test]
    fn a_password_that_breaks_the_url_is_not_quoted() {
        for url in ["postgres://kim:12?hunter2@host/rooms", "postgres://kim:12#hunter2@host/rooms"]
        {
            let message = parse(url, |_| None).unwrap_err().to_string();
            assert!(message.contains("not like") && !message.contains("hunter2"), "{message}");
        }
    }

    #[test]
    fn what_is_known_takes_effect() {
        let query = "sslmode=require&sslrootcert=ca.pem&application_name=a%20b&gssencmode=disable";
        let options = with(query, &[]).unwrap();
        assert!(matches!(options.get_ssl_mode(), PgSslMode::VerifyCa));
        assert_eq!(options.get_application_name(), Some("a b"));
    }
}
