//! The days of a weekly timetable, as people write them: `MWF`, `TTh`, `Mon/Wed` or `Mo-Fr`.

use chrono::Weekday::{self, Fri, Mon, Sat, Sun, Thu, Tue, Wed};

use super::words::{self, Word};

const WEEK: [Weekday; 7] = [Mon, Tue, Wed, Thu, Fri, Sat, Sun];
/// The letters of American registrars, in which Thursday is R or H and Sunday is U.
const LETTERS: [(char, Weekday); 8] = [
    ('m', Mon),
    ('t', Tue),
    ('w', Wed),
    ('r', Thu),
    ('h', Thu),
    ('f', Fri),
    ('s', Sat),
    ('u', Sun),
];
/// No pattern is longer, and a cell may be.
const LONGEST_BYTES: usize = 120;

/// Whose initials a column of weekdays has, which decides what M is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Initials {
    English,
    Spanish,
    /// M may be either of two days.
    Unclear,
}

impl Initials {
    pub fn of(header: &str, cells: &[&str]) -> Self {
        let has = |letters: &[char]| {
            cells
                .iter()
                .any(|cell| cell.contains(letters) && Weekdays::parse_spanish(cell).is_some())
        };
        // French has L and J too, but no X.
        let is_romance = has(&['L', 'J']);
        if words::heads_spanish_days(header) || (is_romance && has(&['X'])) {
            Self::Spanish
        } else if is_romance || words::heads_days_with_two_ms(header) {
            Self::Unclear
        } else {
            Self::English
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Weekdays(u8);

impl Weekdays {
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > LONGEST_BYTES {
            return None;
        } else if text.contains(char::is_numeric) {
            // Portuguese counts its weekdays.
            let (count, after) = text.split_once('ª')?;
            let before = count.trim_end_matches(|c: char| c.is_ascii_digit());
            let day =
                WEEK[..5].get(count[before.len()..].parse::<usize>().ok()?.checked_sub(2)?)?;
            return Self::parse(&format!("{before}{day}{after}"));
        }
        let text = text.to_lowercase().replace("-feira", "");
        let mut days = Vec::new();
        for part in text.split([',', ';', '/', '&', '+', '、']) {
            let mut ranges = words::ranges(part);
            match (ranges.next(), ranges.next()) {
                (Some((from, to)), None) if !from.is_empty() && !to.is_empty() => {
                    run(from, to, &mut days)?
                }
                // More dashes than one are blanks, as in `M-W-F`.
                _ => words::split(part).try_for_each(|word| add(word, &mut days))?,
            }
        }
        Some(days.into_iter().collect::<Self>()).filter(|days| !days.is_empty())
    }

    /// Reads the initials L M X J V S D. `None` if `text` has other words.
    pub fn parse_spanish(text: &str) -> Option<Self> {
        let text = Some(text).filter(|text| text.len() <= LONGEST_BYTES)?.to_lowercase();
        let translate = |c: char| match "lmxjvsd".find(c) {
            Some(at) => Some(format!("{} ", &"mtwrfsu"[at..=at])),
            None if c == 'a' => Some("- ".into()),
            None if c == 'y' => Some(",".into()),
            None => (!c.is_alphanumeric()).then(|| c.into()),
        };
        let has_names = words::split(&text).any(|word| named(word).next().is_some());
        let letters: String = text.chars().map(translate).collect::<Option<_>>()?;
        Self::parse(&letters).filter(|_| !has_names && text.matches('m').count() < 2)
    }

    /// Every day that one word may name. Languages share some short names.
    pub fn named_by(word: &str) -> Self {
        named(word).collect()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn has_several(self) -> bool {
        self.0.count_ones() > 1
    }

    pub fn contains(self, day: Weekday) -> bool {
        self.0 & (1 << day.num_days_from_monday()) != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Weekday> {
        WEEK.into_iter().filter(move |&day| self.contains(day))
    }

    /// As a rule's `BYDAY` has them.
    pub fn by_day(self) -> String {
        let codes = self.iter().map(|day| day.to_string().to_uppercase().chars().take(2).collect());
        codes.collect::<Vec<String>>().join(",")
    }
}

impl FromIterator<Weekday> for Weekdays {
    fn from_iter<I: IntoIterator<Item = Weekday>>(days: I) -> Self {
        Self(days.into_iter().fold(0, |bits, day| bits | 1 << day.num_days_from_monday()))
    }
}

fn named(word: &str) -> impl Iterator<Item = Weekday> + use<> {
    words::meanings(word)
        .iter()
        .filter_map(|word| if let Word::Day(day) = word { Some(*day) } else { None })
}

fn run(from: &str, to: &str, days: &mut Vec<Weekday>) -> Option<()> {
    let one = |text| {
        let mut days = Vec::new();
        words::split(text).try_for_each(|word| add(word, &mut days))?;
        days.first().copied().filter(|_| days.len() == 1)
    };
    let (first, last) = (one(from)?, one(to)?);
    // `T-Th` is as often two days as three.
    if from.len() == 1 && first.succ().succ() == last {
        return None;
    }
    days.extend(std::iter::successors(Some(first), |&day| (day != last).then(|| day.succ())));
    Some(())
}

fn add(word: &str, days: &mut Vec<Weekday>) -> Option<()> {
    let singular = word.strip_suffix('s').filter(|singular| singular.len() > 4).unwrap_or(word);
    if let Some(day) = named(word).chain(named(singular)).next() {
        days.push(day);
    } else if words::says(word, Word::Workdays) {
        days.extend(&WEEK[..5]);
    } else if words::says(word, Word::Weekend) {
        days.extend(&WEEK[5..]);
    } else if words::says(word, Word::Period("DAILY", 1)) && !words::says(word, Word::Unit(86_400))
    {
        days.extend(WEEK);
    } else if !words::says(word, Word::Filler) && !words::says(word, Word::Every) {
        add_joined(word, days)?;
    }
    Some(())
}

/// Reads short names with nothing between them. They must be in order, which few other words are.
fn add_joined(word: &str, days: &mut Vec<Weekday>) -> Option<()> {
    let mut rest = word.trim_start_matches(['每', '毎']);
    rest = rest.strip_prefix('週').filter(|rest| named(rest).next().is_some()).unwrap_or(rest);
    let mut last: Option<Weekday> = None;
    while let Some(letter) = rest.chars().next() {
        let ends = rest.char_indices().map(|(at, c)| at + c.len_utf8()).take(3).collect::<Vec<_>>();
        let by_name =
            ends.into_iter().rev().find_map(|end| Some((named(&rest[..end]).next()?, end)));
        let by_letter = || Some((LETTERS.iter().find(|known| known.0 == letter)?.1, 1));
        let (mut day, length) = by_name.or_else(by_letter)?;
        rest = &rest[length..];
        // In `SMTWTFS` only the place tells one T or S from the other.
        day = match (length, letter, days.last()) {
            (1, 't', Some(Tue | Wed)) => Thu,
            (1, 's', Some(Sat)) => Sun,
            (1, 's', None) if rest.starts_with(['m', 't', 'w']) => Sun,
            _ => day,
        };
        if last.is_some_and(|last| {
            last != Sun && last.num_days_from_monday() >= day.num_days_from_monday()
        }) {
            return None;
        }
        last = Some(day);
        days.push(day);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_is_read_however_it_is_spelled() {
        for (expected, spellings) in [
            (
                "MO,WE,FR",
                "MWF|M W F|M-W-F|MoWeFr|Mon/Wed/Fri|Mondays, Wednesdays and Fridays|Mo, Mi, Fr|月水金|周一、三、五",
            ),
            (
                "TU,TH",
                "TR|TTh|TTH|TuTh|T/Th|Tues & Thurs|martes y jueves|terça-feira e quinta-feira|mardi et jeudi|火・木",
            ),
            (
                "MO,TU,WE,TH,FR",
                "MTWTF|MTWRF|M-F|Mon to Fri|Mo–Fr|weekdays|lunes a viernes|周一至周五",
            ),
            ("SA,SU", "SaSu|Sat-Sun|weekends"),
            ("TH", "R|Th|every Thursday|donnerstags"),
        ] {
            for text in spellings.split('|') {
                assert_eq!(
                    Weekdays::parse(text).map(Weekdays::by_day).as_deref(),
                    Some(expected),
                    "{text}"
                );
            }
        }
        for text in ["TBA", "ARR", "online", "FM", "T-Th", "1st Monday", "", "-"] {
            assert_eq!(Weekdays::parse(text), None, "{text}");
        }
    }
}
