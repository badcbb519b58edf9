//! The contest text format that `roomd solve` reads and writes.
//!
//! The input is the number of days; then for each day the numbers of rooms and of meetings, and a
//! start and an end (`hh:mm hh:mm`) for each meeting. Any white space separates words. It is read as
//! a stream, since a file may hold a thousand days of a million meetings.

use std::io::{self, Cursor, Read};

use super::text;
use crate::allocate::greedy::Seat;
use crate::limits::{CONTEST_DAYS, CONTEST_MEETINGS, CONTEST_ROOMS, CONTEST_UTF16_BYTES};

const BUFFER_BYTES: usize = 64 * 1024;
/// No valid word is this long, so a word is whole if this much is in the buffer.
const WORD_BYTES: usize = 32;
const MINUTES_PER_DAY: u16 = 24 * 60;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("line {line}: {cause}")]
    Invalid { line: u64, cause: String },
    #[error("{0}")]
    Encoding(String),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// One day's problem.
#[derive(Debug, PartialEq, Eq)]
pub struct Day {
    pub room_count: usize,
    /// Each meeting's start and end, in minutes.
    pub spans: Vec<(u16, u16)>,
}

pub struct Reader<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    position: usize,
    line: u64,
    /// The line of the last word read, which is the one that a mistake is blamed on.
    word_line: u64,
    day_count: usize,
    days_read: usize,
}

impl<'a> Reader<'a> {
    /// Reads as far as the number of days.
    pub fn new(source: impl Read + 'a) -> Result<Self, Error> {
        let mut reader = Self {
            source: Box::new(source),
            buffer: Vec::with_capacity(BUFFER_BYTES),
            position: 0,
            line: 1,
            word_line: 1,
            day_count: 0,
            days_read: 0,
        };
        reader.refill()?;
        if reader.buffer.starts_with(b"\xEF\xBB\xBF") {
            reader.position = 3;
        } else if reader.buffer.iter().take(4).any(|&byte| byte == 0) {
            reader.decode_utf16()?;
        }
        reader.day_count = reader.count("days", CONTEST_DAYS)?;
        Ok(reader)
    }

    /// The next day, or `None` once all are read and nothing follows them.
    pub fn next_day(&mut self) -> Result<Option<Day>, Error> {
        if self.days_read == self.day_count {
            let Some(word) = self.word()? else { return Ok(None) };
            return Err(self.invalid(format!("{word:?} comes after the last day has ended")));
        }
        self.days_read += 1;
        let room_count = self.count("rooms", CONTEST_ROOMS)?;
        let meeting_count = self.count("meetings", CONTEST_MEETINGS)?;
        let mut spans = Vec::with_capacity(meeting_count);
        loop {
            self.read_plain_lines(&mut spans, meeting_count);
            if spans.len() == meeting_count {
                return Ok(Some(Day { room_count, spans }));
            }
            spans.push(self.span(spans.len() + 1, meeting_count)?);
        }
    }

    /// Reads the valid lines of exactly `hh:mm hh:mm` that come next in the buffer. Nearly all are.
    fn read_plain_lines(&mut self, spans: &mut Vec<(u16, u16)>, meeting_count: usize) {
        let (mut rest, before) = (&self.buffer[self.position..], spans.len());
        while spans.len() < meeting_count
            && let Some(line) = rest.strip_prefix(b"\n").or_else(|| rest.strip_prefix(b"\r\n"))
            && let Some(&[a, b, b':', c, d, b' ', e, f, b':', g, h, b'\n' | b'\r']) =
                line.first_chunk()
            && let Some(span) = plain_span([a, b, c, d, e, f, g, h])
        {
            spans.push(span);
            rest = &line[11..];
        }
        self.position = self.buffer.len() - rest.len();
        self.line += (spans.len() - before) as u64;
        self.word_line = self.line;
    }

    fn span(&mut self, number: usize, count: usize) -> Result<(u16, u16), Error> {
        let mut time = |part: &str| {
            let day = self.days_read;
            let wanted = || format!("the {part} of meeting {number} of {count} on day {day}");
            let word = self.expect(wanted)?;
            match minute(&word) {
                Some(minute) => Ok((minute, word)),
                None => Err(self.invalid(format!(
                    "{word:?} is not a time from 00:00 to 24:00, for {}",
                    wanted()
                ))),
            }
        };
        let ((start, start_text), (end, end_text)) = (time("start")?, time("end")?);
        if end <= start {
            return Err(
                self.invalid(format!("the end, {end_text}, is not after the start, {start_text}"))
            );
        }
        Ok((start, end))
    }

    fn count(&mut self, things: &str, limit: usize) -> Result<usize, Error> {
        let word = self.expect(|| format!("the number of {things}"))?;
        word.parse().ok().filter(|&count| count <= limit).ok_or_else(|| {
            self.invalid(format!("the number of {things} must be from 0 to {limit}, not {word:?}"))
        })
    }

    fn expect(&mut self, wanted: impl Fn() -> String) -> Result<String, Error> {
        self.word()?.ok_or_else(|| self.invalid(format!("the input ends before {}", wanted())))
    }

    fn word(&mut self) -> Result<Option<String>, Error> {
        // DOS ends a text file with 0x1A.
        let is_space = |byte: u8| byte.is_ascii_whitespace() || byte == 0x1A;
        loop {
            if self.buffer.len() - self.position <= WORD_BYTES {
                self.refill()?;
            }
            match &self.buffer[self.position..] {
                [] => return Ok(None),
                [b'\r', b'\n', ..] => {}
                [b'\r' | b'\n', ..] => self.line += 1,
                [byte, ..] if is_space(*byte) => {}
                rest => {
                    let length =
                        rest.iter().take(WORD_BYTES).take_while(|&&b| !is_space(b)).count();
                    let word = String::from_utf8_lossy(&rest[..length]);
                    (self.position, self.word_line) = (self.position + length, self.line);
                    // The dots keep a cut-off word from being read as a number.
                    return Ok(Some(if length < WORD_BYTES {
                        word.into()
                    } else {
                        format!("{word}...")
                    }));
                }
            }
            self.position += 1;
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.position));
        let wanted = BUFFER_BYTES - self.buffer.len();
        if self.source.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)? < wanted {
            // A terminal would otherwise wait for a second end of input.
            self.source = Box::new(io::empty());
        }
        Ok(())
    }

    fn decode_utf16(&mut self) -> Result<(), Error> {
        let mut bytes = std::mem::take(&mut self.buffer);
        self.source.by_ref().take(CONTEST_UTF16_BYTES as u64).read_to_end(&mut bytes)?;
        if bytes.len() > CONTEST_UTF16_BYTES {
            return Err(Error::Encoding(format!(
                "input that is not UTF-8 may have at most {CONTEST_UTF16_BYTES} bytes"
            )));
        }
        self.source = Box::new(Cursor::new(text::decode(&bytes).map_err(Error::Encoding)?));
        Ok(())
    }

    fn invalid(&self, cause: String) -> Error {
        Error::Invalid { line: self.word_line, cause }
    }
}

/// The span that the eight digits of `hh:mm hh:mm` spell, if it is valid.
#[inline]
fn plain_span(digits: [u8; 8]) -> Option<(u16, u16)> {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let digits = u64::from_le_bytes(digits) ^ (EACH * u64::from(b'0'));
    if (digits | digits.wrapping_add(EACH * 6)) & (EACH * 0xF0) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)).to_le_bytes().map(u16::from);
    let (start, end) = (pairs[0] * 60 + pairs[2], pairs[4] * 60 + pairs[6]);
    (pairs[2] < 60 && pairs[6] < 60 && start < end && end <= MINUTES_PER_DAY)
        .then_some((start, end))
}

fn minute(word: &str) -> Option<u16> {
    let (hours, minutes) = word.split_once(':')?;
    let number = |digits: &str| digits.parse::<u16>().ok().filter(|_| !digits.starts_with('+'));
    let well_formed = hours.len() <= 2 && minutes.len() == 2;
    let (hours, minutes) = (number(hours)?, number(minutes)?);
    (well_formed && minutes < 60).then(|| hours * 60 + minutes).filter(|&m| m <= MINUTES_PER_DAY)
}

/// Appends a day's answer: the number placed, a line for each room used with its meetings' numbers
/// in the order of `seats`, and an empty line.
pub fn write_day(seats: &[Seat], output: &mut Vec<u8>) {
    let room_count = seats.iter().map(|seat| seat.room as usize + 1).max().unwrap_or(0);
    let mut room_end = vec![0u32; room_count + 1];
    seats.iter().for_each(|seat| room_end[seat.room as usize + 1] += 1);
    (1..=room_count).for_each(|room| room_end[room] += room_end[room - 1]);
    let mut numbers = vec![0; seats.len()];
    for seat in seats {
        let next = &mut room_end[seat.room as usize];
        numbers[*next as usize] = seat.meeting + 1;
        *next += 1;
    }

    output.extend_from_slice(format!("{}\n", seats.len()).as_bytes());
    let (mut length, mut first) = (output.len(), 0);
    output.resize(length + 7 * seats.len() + 8, 0);
    let triples: Vec<u64> =
        (0..1_000).map(|n| (n / 100) | (n / 10 % 10) << 8 | (n % 10) << 16).collect();
    for end in room_end[..room_count].iter().map(|&end| end as usize) {
        for &number in &numbers[first..end] {
            // Six digits and a space are made as one word, and its leading zeros shifted out.
            const { assert!(CONTEST_MEETINGS < 1_000_000) };
            let digits = triples[number as usize / 1_000] | triples[number as usize % 1_000] << 24;
            let zeros = digits.trailing_zeros() / 8;
            let word = (digits | u64::from_le_bytes(*b"000000 \0")) >> (8 * zeros);
            output[length..length + 8].copy_from_slice(&word.to_le_bytes());
            length += 7 - zeros as usize;
        }
        output[length - 1] = b'\n';
        first = end;
    }
    output.truncate(length);
    output.push(b'\n');
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(input: &[u8]) -> Result<Vec<Day>, String> {
        let mut reader = Reader::new(input).map_err(|error| error.to_string())?;
        std::iter::from_fn(|| reader.next_day().map_err(|e| e.to_string()).transpose()).collect()
    }

    #[test]
    fn a_file_reads_the_same_however_it_was_saved() {
        let clean = "1\n2 2\n09:05 10:00\n19:59 24:00\n";
        let utf16 = [0xFEFF].into_iter().chain(clean.encode_utf16()).flat_map(u16::to_le_bytes);
        for input in [
            clean.into(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            format!("\u{FEFF}{clean}\n\x1A").into(),
            " 1 2\t2 9:05  10:00 \n\n19:59 24:00".into(),
            utf16.collect::<Vec<u8>>(),
        ] {
            let day = Day { room_count: 2, spans: vec![(545, 600), (1199, 1440)] };
            assert_eq!(read(&input), Ok(vec![day]));
        }
    }

    #[test]
    fn mistakes_are_named_with_their_line() {
        for (input, message) in [
            ("", "line 1: the input ends before the number of days"),
            ("1001", "line 1: the number of days must be from 0 to 1000, not \"1001\""),
            ("1\n-1 0", "line 2: the number of rooms must be from 0 to 100000"),
            ("1\n1 2\n09:00 10:00\n", "line 3: the input ends before the start of meeting 2 of 2"),
            ("1\n1 1\n09:00 25:00\n", "line 3: \"25:00\" is not a time"),
            ("1\r\n1 1\r\n09:60 11:00\r\n", "line 3: \"09:60\" is not a time"),
            ("1\n1 1\n0::00 11:00\n", "line 3: \"0::00\" is not a time"),
            ("1\n1 1\n09:00 10:0", "line 3: \"10:0\" is not a time"),
            ("1\n1 1\n10:00 10:00\n", "line 3: the end, 10:00, is not after the start, 10:00"),
            ("1\n1 0\n09:00 10:00\n", "line 3: \"09:00\" comes after the last day has ended"),
        ] {
            let error = read(input.as_bytes()).unwrap_err();
            assert!(error.starts_with(message), "{error}");
        }
    }

    #[test]
    fn lines_are_counted_across_buffers() {
        let input = format!("1\n1 20001\n{}x", "09:00 10:00\r\n".repeat(20_000));
        assert!(read(input.as_bytes()).unwrap_err().starts_with("line 20003: \"x\""));
    }

    #[test]
    fn numbers_of_every_length_are_written() {
        let numbers = [1, 10, 305, 1_000, 20_001, 999_999];
        let seats = numbers.map(|number| Seat { meeting: number - 1, room: number % 2 });
        let mut output = Vec::new();
        write_day(&seats, &mut output);
        write_day(&[], &mut output);
        assert_eq!(output, b"6\n10 1000\n1 305 20001 999999\n\n0\n\n");
    }
}
