//! Bytes to text, however the file was saved: UTF-8, UTF-16 or a legacy code page.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How much of a file is examined to tell its encoding.
const SAMPLE_BYTES: usize = 256 * 1024;

/// A file's text.
pub struct Text<'a> {
    pub content: Cow<'a, str>,
    /// The legacy code page, if one had to be guessed. The user should hear of it.
    pub guessed: Option<&'static str>,
}

/// Decodes a text file, and drops its byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    Ok(decode_as(bytes, None)?.content.into_owned())
}

/// Decodes by the byte-order mark, or else as `stated`, or else by what the bytes look like.
pub fn decode_as<'a>(
    bytes: &'a [u8],
    stated: Option<&'static Encoding>,
) -> Result<Text<'a>, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is in UTF-32; save it as UTF-8".into());
    }
    let (marked, body) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (None, bytes),
    };
    let known = marked.or(stated).or_else(|| unicode_encoding(body));
    let encoding = known.unwrap_or_else(|| guess_code_page(body));
    let (content, damaged) = encoding.decode_without_bom_handling(body);
    if content.contains('\0') {
        return Err("this is not a text file".into());
    }
    if damaged {
        let line = content.split('\u{FFFD}').next().map_or(0, count_line_ends) + 1;
        return Err(format!(
            "line {line} is not valid {}; save the file as UTF-8",
            encoding.name()
        ));
    }
    Ok(Text { content, guessed: known.is_none().then(|| encoding.name()) })
}

/// Counts line ends of any kind: LF, CRLF or a lone CR.
pub fn count_line_ends(text: &str) -> usize {
    text.matches(['\n', '\r']).count() - text.matches("\r\n").count()
}

/// The start of a user's text, in quotes and on one line.
pub fn quoted(text: &str) -> String {
    format!("{:?}", text.trim().chars().take(60).collect::<String>())
}

pub fn quoted_list<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> String {
    const MOST: usize = 40;
    let mut list: Vec<String> =
        texts.into_iter().take(MOST + 1).map(|text| quoted(text.as_ref())).collect();
    if let Some(last) = list.get_mut(MOST) {
        *last = "and more".into();
    }
    list.join(", ")
}

/// Recognises Unicode that has no byte-order mark.
fn unicode_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    // Digits and punctuation have a zero byte in UTF-16, and its side gives the byte order.
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let zeros = |side| sample.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) > sample.len() / 8 {
        return Some(if odd > even { UTF_16LE } else { UTF_16BE });
    }
    // Mostly sound UTF-8 is damaged UTF-8. Read as a code page, all of it would be garbled.
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        broken += chunk.invalid().len();
    }
    (broken == 0 || sound > 2 * broken).then_some(UTF_8)
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // The evidence may be far into the file, so plain ASCII lines do not use up the sample.
    let mut room = SAMPLE_BYTES;
    for line in bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
        let part = &line[..line.len().min(room)];
        detector.feed(part, false);
        room -= part.len();
    }
    detector.guess(None, Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "title\nRéunion générale à Zürich\n";

    #[test]
    fn unicode_is_read_with_or_without_a_mark() {
        for text in [SAMPLE.to_owned(), format!("\u{FEFF}{SAMPLE}")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).unwrap(), SAMPLE);
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_guessed_and_named() {
        for (text, encoding) in [
            (SAMPLE, encoding_rs::WINDOWS_1252),
            ("title\nСовещание отдела продаж\n", encoding_rs::WINDOWS_1251),
            ("title\n営業部の定例会議です\n", encoding_rs::SHIFT_JIS),
        ] {
            let bytes = encoding.encode(text).0;
            let decoded = decode_as(&bytes, None).unwrap();
            assert_eq!((&*decoded.content, decoded.guessed), (text, Some(encoding.name())));
        }
    }

    #[test]
    fn damaged_and_binary_files_are_refused() {
        let damaged = [SAMPLE.as_bytes(), b"caf\xE9"].concat();
        assert!(decode(&damaged).unwrap_err().starts_with("line 3 is not valid UTF-8"));
        assert_eq!(decode(b"%PDF-1.7 stream \0").unwrap_err(), "this is not a text file");
    }
}
