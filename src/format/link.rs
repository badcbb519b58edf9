//! The addresses of the board's pages.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// The path and query of a site's page. Parameters that are empty are left out.
pub fn site_link(site: &str, page: &str, parameters: &[(&str, &str)]) -> String {
    let mut link = format!("/sites/{}/{page}", utf8_percent_encode(site, ESCAPED));
    for (index, (name, value)) in parameters.iter().filter(|one| !one.1.is_empty()).enumerate() {
        link.extend([if index == 0 { "?" } else { "&" }, name, "="]);
        link.extend(utf8_percent_encode(value, ESCAPED));
    }
    link
}
