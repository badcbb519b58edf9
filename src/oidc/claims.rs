//! Who a provider's claims describe, whether they may sign in, and whether as an admin.

use serde_json::Value;

use super::Settings;
use crate::model::{Names, Person, Role, User};

/// `id` is an ID token that has been verified, and `more` the user info of its subject, or null.
pub fn person(settings: &Settings, id: &Value, more: &Value) -> Result<Person, String> {
    let text = |name: &str| id[name].as_str().or(more[name].as_str()).filter(|t| !t.is_empty());
    // An address and the word on it must come from one place.
    let address = verdict_on_address(id).or(verdict_on_address(more)).flatten().unwrap_or_default();
    let own_domain = address.rsplit('@').next().unwrap_or_default().to_lowercase();
    // Anyone may open a Google account under an address at work, and keeps it when they leave.
    // Google answers for an address only if it hosts it.
    let hosted = id["hd"].as_str().filter(|_| settings.issuer.is_google()).map(str::to_lowercase);
    let is_stale = settings.issuer.is_google() && hosted.is_none() && own_domain != "gmail.com";
    let address = if is_stale { "" } else { address };

    if !settings.domains.is_empty() {
        let domain = hosted.unwrap_or(own_domain);
        if is_stale {
            return Err("this Google account belongs to no organisation that may sign in".into());
        } else if address.is_empty() {
            return Err("the provider has not verified an address for you, so your domain is not \
                known (it sends neither email_verified nor xms_edov as true)"
                .into());
        } else if !settings.domains.contains(&domain) {
            return Err(format!("accounts of {domain:.100} may not sign in here"));
        }
    }

    let claimed = if id["groups"].is_null() { &more["groups"] } else { &id["groups"] };
    let claimed = claimed.as_array().map_or(std::slice::from_ref(claimed), Vec::as_slice);
    let groups = || claimed.iter().filter_map(Value::as_str);
    let subject = id["sub"].as_str().unwrap_or_default();
    if !id["_claim_names"]["groups"].is_null() || is_true(&id["hasgroups"]) {
        tracing::warn!(
            subject,
            "the provider left out the groups of someone who is in too many, so they get none; \
             have it send only the groups that are assigned to roomd"
        );
    }
    let is_admin = groups().any(|group| settings.admin_groups.iter().any(|admin| admin == group))
        || settings.admin_addresses.iter().any(|admin| admin.eq_ignore_ascii_case(address));
    let login = Some(address).filter(|address| !address.is_empty());
    let login = login.or(text("preferred_username")).or(text("email")).or(text("name"));
    Ok(Person {
        issuer: settings.issuer.to_string(),
        subject: subject.to_owned(),
        login: login.unwrap_or_default().to_owned(),
        address: address.to_owned(),
        // Trimming would make one group of two.
        groups: groups().filter(|g| g.trim() == *g && Names::new("", &[g]).is_ok()).collect(),
        is_admin,
    })
}

/// Nothing if `claims` do not say whether an address is verified. Otherwise the address, if it is.
pub fn verdict_on_address(claims: &Value) -> Option<Option<&str>> {
    let address = claims["email"].as_str()?;
    // Entra has only the second, which says that the tenant has proved to own the domain.
    let word =
        [&claims["email_verified"], &claims["xms_edov"]].into_iter().find(|w| !w.is_null())?;
    let is_sound = User { email: address.into(), ..User::new("-", Role::Viewer) }.checked().is_ok();
    Some((is_true(word) && is_sound).then_some(address))
}

/// Some providers send their booleans as text.
fn is_true(claim: &Value) -> bool {
    let is_word = |text: &str| text.eq_ignore_ascii_case("true") || text == "1";
    *claim == true || *claim == 1 || claim.as_str().is_some_and(is_word)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const GOOGLE: &str = "https://accounts.google.com";
    const OTHER: &str = "https://id.example.org";

    fn judge(issuer: &str, domains: &[&str], id: Value, more: Value) -> Result<Person, String> {
        let settings = Settings {
            issuer: issuer.parse().unwrap(),
            client_id: String::new(),
            client_secret: String::new(),
            public_url: "https://rooms.example.org".parse().unwrap(),
            domains: domains.iter().map(|&domain| domain.into()).collect(),
            admin_groups: vec!["admins".into()],
            admin_addresses: vec!["boss@example.org".into()],
        };
        person(&settings, &id, &more)
    }

    fn admits(issuer: &str, id: Value) -> bool {
        judge(issuer, &["example.org"], id, Value::Null).is_ok()
    }

    #[test]
    fn only_a_verified_address_proves_a_domain() {
        let email = "Kim@Example.org";
        assert!(admits(OTHER, json!({"email": email, "email_verified": "true"})));
        assert!(admits(OTHER, json!({"email": email, "xms_edov": true})));
        assert!(!admits(OTHER, json!({"email": email, "preferred_username": email})));
        assert!(!admits(OTHER, json!({"email": email, "email_verified": false, "xms_edov": true})));
        for email in ["k@sub.example.org", "k@example.org.test", "k@a@example.org", "example.org"] {
            assert!(!admits(OTHER, json!({"email": email, "email_verified": true})), "{email}");
        }
    }

    #[test]
    fn google_proves_a_domain_by_hd_alone() {
        let with = |hd| json!({"email": "boss@example.org", "email_verified": true, "hd": hd});
        assert!(admits(GOOGLE, with(Some("example.org"))));
        assert!(!admits(GOOGLE, with(Some("example.com"))) && !admits(GOOGLE, with(None)));
        let elsewhere =
            json!({"email": "k@example.com", "email_verified": true, "hd": "example.org"});
        assert!(admits(GOOGLE, elsewhere.clone()) && !admits(OTHER, elsewhere));
        let private = judge(GOOGLE, &[], with(None), Value::Null).unwrap();
        assert_eq!((&*private.address, private.is_admin), ("", false));
        assert!(judge(GOOGLE, &[], with(Some("example.org")), Value::Null).unwrap().is_admin);
    }

    #[test]
    fn user_info_verifies_only_its_own_address() {
        let more = json!({"email": "kim@example.org", "email_verified": true, "groups": "a"});
        let person = judge(OTHER, &[], json!({"email": "boss@example.org"}), more).unwrap();
        assert_eq!((&*person.address, person.is_admin), ("kim@example.org", false));
        assert_eq!(person.groups.names(), ["a"]);
    }

    #[test]
    fn groups_that_are_left_out_or_malformed_give_nothing() {
        let overage = json!({"_claim_names": {"groups": "src1"}});
        let odd = json!({"groups": ["x|admins", " admins", "", 7, "\0"]});
        for id in [overage, odd] {
            let person = judge(OTHER, &[], id, Value::Null).unwrap();
            assert!(person.groups.is_empty() && !person.is_admin);
        }
    }
}
