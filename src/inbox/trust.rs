//! Whose word counts: a colleague's, if our own mail server says that the mail is from their domain.

use std::str::FromStr;

use super::mime::Part;

/// The mail server that judges senders for us.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Trust {
    /// By the name that it gives in `Authentication-Results`.
    Server(String),
    Microsoft365,
}

impl FromStr for Trust {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        if name.is_empty() || name.contains(|c: char| c.is_whitespace() || ";=()\"".contains(c)) {
            return Err("expected a name like mx.example.org, or microsoft365");
        }
        let name = name.to_ascii_lowercase();
        Ok(if name == "microsoft365" { Self::Microsoft365 } else { Self::Server(name) })
    }
}

impl Trust {
    /// Refuses a mail that is not shown to be from `domain`, which is in lower case.
    pub fn check(&self, mail: &Part, domain: &str) -> Result<(), String> {
        // A server puts its own verdict on top. Any below may be the sender's work.
        let topmost = mail.header("Authentication-Results").into_iter().next();
        let clauses = topmost.as_deref().map(clauses).unwrap_or_default();
        let server = clauses.first().and_then(|words| words.first()).filter(|id| !id.contains('='));
        match (self, server) {
            (Self::Microsoft365, _) if is_internal(mail) => return Ok(()),
            _ if topmost.is_none() => return Err("it has no Authentication-Results".into()),
            (Self::Microsoft365, None) => {}
            (Self::Server(ours), Some(server)) if ours == server.trim_matches('"') => {}
            (_, server) => {
                let server = server.map_or("no server", String::as_str);
                return Err(format!("its topmost Authentication-Results is from {server:?}"));
            }
        }
        let says = |verdict: &str, property: &str| {
            let of_domain = |word: &String| {
                let value = word.strip_prefix(property).map(|value| value.trim_matches('"'));
                value.and_then(|value| value.rsplit('@').next()) == Some(domain)
            };
            let mut said = clauses.iter().filter_map(|words| words.split_first());
            said.any(|(first, rest)| first == verdict && rest.iter().any(of_domain))
        };
        let has_passed = says("dmarc=pass", "header.from=")
            || says("dkim=pass", "header.d=")
            || says("dkim=pass", "header.i=")
            || says("spf=pass", "smtp.mailfrom=");
        match has_passed && !says("dmarc=fail", "header.from=") {
            true => Ok(()),
            false => Err(format!("its Authentication-Results show no pass for {domain}")),
        }
    }
}

/// Exchange removes its organisation's headers from mail that comes from outside.
fn is_internal(mail: &Part) -> bool {
    let marks = mail.header("X-MS-Exchange-Organization-AuthAs");
    matches!(&marks[..], [only] if only.eq_ignore_ascii_case("Internal"))
}

/// The words between the semicolons of a header (RFC 8601), in lower case. A sender can put any text
/// into a comment or within quotes, so that starts no word or clause.
fn clauses(header: &str) -> Vec<Vec<String>> {
    let (mut clauses, mut words, mut word) = (Vec::new(), Vec::new(), String::new());
    let (mut depth, mut is_quoted) = (0usize, false);
    let mut characters = header.chars().chain([';']);
    while let Some(character) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '(' if !is_quoted => depth += 1,
            ')' if depth > 0 => {
                depth -= 1;
                // A comment may be all that follows a verdict.
                words.extend(
                    (words.is_empty() && word.ends_with("=pass"))
                        .then(|| std::mem::take(&mut word)),
                );
            }
            _ if depth > 0 => {}
            ';' | ' ' | '\t' | '\r' | '\n' if !is_quoted => {
                words.extend((!word.is_empty()).then(|| std::mem::take(&mut word)));
                clauses.extend((character == ';').then(|| std::mem::take(&mut words)));
            }
            _ => {
                // There may be space on either side of an equals sign.
                let goes_on = |last: &mut String| character == '=' || last.ends_with('=');
                if word.is_empty() {
                    word = words.pop_if(goes_on).unwrap_or_default();
                }
                is_quoted ^= character == '"';
                word.push(character.to_ascii_lowercase());
            }
        }
    }
    clauses
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(trust: &str, headers: &str) -> bool {
        let mail = format!("{}\r\n\r\n", headers.replace("AR:", "Authentication-Results:"));
        let mail = Part::mail(mail.as_bytes()).unwrap();
        trust.parse::<Trust>().unwrap().check(&mail, "example.org").is_ok()
    }

    #[test]
    fn only_our_servers_topmost_pass_for_the_senders_domain_counts() {
        for good in [
            "AR: MX 1;\r\n\tdmarc=pass (p=reject; x) header.from=Example.org",
            "AR: mx; dkim=pass(good)header.d=example.org",
            "AR: mx; dkim = pass header.d =example.org",
            "AR: mx; dkim=fail header.d=example.org; dkim=pass header.i=@example.org header.s=a",
            "AR: mx; spf=pass smtp.mailfrom=ana@example.org; dmarc=none header.from=example.org",
        ] {
            assert!(passes("mx", good), "{good}");
        }
        for bad in [
            "Subject: none",
            "AR: mx; none\r\nAR: mx; dmarc=pass header.from=example.org",
            "AR: other; dmarc=pass header.from=example.org",
            "AR: dmarc=pass header.from=example.org",
            "AR: mx; dkim=pass header.d=example.org.example.net",
            "AR: mx; dkim=pass header.d=example.net; dkim=fail header.d=example.org",
            "AR: mx; spf=pass smtp.mailfrom=a@example.org; dmarc=fail header.from=example.org",
            "AR: mx; spf=none (a\\); dmarc=pass header.from=example.org; ) smtp.helo=x",
            "AR: mx; spf=pass smtp.mailfrom=\"; dmarc=pass header.from=example.org \"@example.net",
            "X-MS-Exchange-Organization-AuthAs: Internal",
        ] {
            assert!(!passes("mx", bad), "{bad}");
        }
    }

    #[test]
    fn microsoft_365_marks_a_colleague_and_names_no_server() {
        let unsigned =
            "AR: dkim=none header.d=none;dmarc=none action=none header.from=example.org;";
        let marked = |mark| format!("{unsigned}\r\nX-MS-Exchange-Organization-AuthAs: {mark}");
        assert!(passes("microsoft365", &marked("Internal")));
        assert!(!passes("microsoft365", &marked("Anonymous")));
        assert!(passes(
            "microsoft365",
            "AR: spf=none; dmarc=pass action=none header.from=example.org"
        ));
        assert!(!passes("microsoft365", "AR: mx; dmarc=pass header.from=example.org"));
    }
}
