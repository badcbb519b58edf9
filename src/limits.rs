//! Every limit on input and on resources. A test holds `docs/limits.md` to this file.

// Meetings

/// The first year a date may have.
pub const FIRST_YEAR: i32 = 1900;
/// The last year a date may have.
pub const LAST_YEAR: i32 = 2999;
/// Characters in the name of a site, room, feature or user.
pub const NAME_CHARS: usize = 200;
/// Characters in a meeting's id, a series' id or a `request_id`. With a name, it must fit PostgreSQL's index entry of 2,704 bytes.
pub const ID_CHARS: usize = 400;
/// Characters in a title, a closure's reason or a recurrence rule.
pub const TITLE_CHARS: usize = 1_000;
/// Characters in a description.
pub const DESCRIPTION_CHARS: usize = 50_000;
/// Features of one room or meeting.
pub const FEATURES: usize = 64;
/// A room's capacity, and a meeting's attendees.
pub const SEATS: u32 = 1_000_000;
/// A meeting's weight.
pub const WEIGHT: u32 = 1_000_000;
/// Days that one meeting touches.
pub const MEETING_DAYS: i32 = 31;
/// Occurrences that one command makes for one series.
pub const SERIES_OCCURRENCES: usize = 5_000;
/// Earlier rules that a series remembers, to tell of its earlier occurrences.
pub const SERIES_RULES: usize = 20;
/// Days ahead that a series with no end is kept filled.
pub const SERIES_HORIZON_DAYS: i32 = 400;
/// Days and times examined in expanding the recurrence rules of one command.
pub const RECURRENCE_STEPS: usize = 4_000_000;

// Sites and rooms

/// Sites in one database.
pub const SITES: usize = 1_000;
/// Rooms in one site, removed ones included.
pub const ROOMS: usize = 200_000;
/// Dates, closures or opening hours of one room, each.
pub const ROOM_ENTRIES: usize = 2_000;
/// Parts of one divisible room, and divisible rooms that share one part.
pub const ROOM_PARTS: usize = 64;
/// Earlier layouts of one room that reports know. The oldest is forgotten, and the next stands in for it.
pub const ROOM_LAYOUTS: usize = 64;
/// Former names of one room that still open its feed. The first ones are kept.
pub const ROOM_NAMES: usize = 32;
/// Minutes of a room's buffer after each meeting.
pub const BUFFER_MINUTES: u32 = 720;
/// Minutes before its start that a meeting may settle: a week.
pub const LOCK_MINUTES: u32 = 10_080;
/// Minutes before its start that a place may be promised, short of always: a year.
pub const PROMISE_MINUTES: u32 = 527_040;
/// Days in a house rule: a hundred years.
pub const RULE_DAYS: u32 = 36_600;
/// Minutes in a house rule: a year.
pub const RULE_MINUTES: u32 = 527_040;
/// Minutes after its start that a meeting may be given to check in: a day.
pub const CHECK_IN_MINUTES: u32 = 1_440;
/// Minutes before its start from which a meeting takes a check-in.
pub const CHECK_IN_EARLY_MINUTES: u32 = 15;
/// Opening hours of a site.
pub const SITE_HOURS: usize = 100;
/// Rooms times days that one command closes or reopens.
pub const CLOSED_ROOM_DAYS: usize = 200_000;
/// Users in one database.
pub const USERS: usize = 100_000;
/// Characters in a mail address.
pub const EMAIL_CHARS: usize = 254;
/// Groups of one user or room, and approvers of one room.
pub const GROUPS: usize = 256;
/// Characters in the reason for declining a request.
pub const REASON_CHARS: usize = 400;
/// Meetings that start on one day in one site, cancelled ones aside.
pub const DAY_MEETINGS: usize = 2_000_000;

// Calls

/// Meetings in one batch call.
pub const BATCH_MEETINGS: usize = 1_000;
/// Meetings that one call makes or changes, series counted in full. Imports have their own limit.
pub const COMMAND_MEETINGS: usize = 10_000;
/// Bytes of text in those meetings.
pub const COMMAND_BYTES: usize = 32 << 20;
/// Meetings on all the days that one call of a member changes, if they are more than two.
pub const COMMAND_REACH: usize = 150_000;
/// Meetings in one import.
pub const IMPORT_MEETINGS: usize = 2_000_000;
/// Open connections; more are closed at once.
pub const CONNECTIONS: usize = 10_000;
/// Calls and watches on one connection; the client holds more back. It may cancel as many at once.
pub const STREAMS_PER_CONNECTION: u32 = 4_096;
/// Calls under way at once, unless `--max-calls` says otherwise; more are refused as overload.
pub const CALLS: u32 = 2_048;
/// How long a request's body may be silent, or how far behind the least pace. Imports have their own rule.
pub const BODY_SILENCE: std::time::Duration = std::time::Duration::from_secs(30);
/// The least pace of a request's body, in bytes a second.
pub const BODY_BYTES_PER_SECOND: u32 = 4_096;
/// Open watches.
pub const WATCHES: usize = 8_192;
/// Imports under way at once.
pub const IMPORTS: usize = 4;
/// Bytes of rows in one import.
pub const IMPORT_BYTES: usize = 512 << 20;
/// Seconds that an import may send nothing.
pub const IMPORT_SILENCE_SECONDS: u64 = 120;
/// Bytes in one message from a client.
pub const REQUEST_BYTES: usize = 4 << 20;
/// The same for health and reflection, which need no token, if it is compressed or comes by Connect.
pub const STANDARD_REQUEST_BYTES: usize = 16_384;
/// Bytes that the lists in one message take once they are decoded, counted beforehand.
pub const REQUEST_MEMORY_BYTES: usize = 192 << 20;
/// Bytes of listed items in a reply. The rest of a client's 4 MiB is for its other fields.
pub const REPLY_BYTES: usize = 4_128_768;
/// Bytes of text that a listing fetches at once, unless one item has more.
pub const FETCH_BYTES: usize = 2 << 20;
/// Items in a page whose request gives no size.
pub const DEFAULT_PAGE_SIZE: usize = 2_000;
/// Items in a page.
pub const PAGE_SIZE: usize = 5_000;
/// Events that a reply lists; a watch delivers the rest.
pub const REPLY_EVENTS: usize = 5_000;
/// Bad rows that a refused command lists.
pub const LISTED_VIOLATIONS: usize = 1_000;
/// Meetings that a refusal or an explanation names.
pub const NAMED_MEETINGS: usize = 200;
/// Days that a `request_id` is remembered.
pub const REQUEST_ID_DAYS: i64 = 7;

// The daemon's work

/// Days to each side of a change that overnight meetings link into its allocation.
pub const LINKED_DAYS: i32 = MEETING_DAYS + 2;
/// Meetings on those days, on one side, after which no further day is linked.
pub const LINKED_MEETINGS: u32 = 256;
/// Overbooked days in mixed rooms that one call searches in full. On the rest it only fills free rooms.
pub const FULL_SEARCHES: usize = 100;
/// Searches that one call makes for the turns of waiting and flexible meetings, times the meetings and rooms of their day. Imports and changes to rooms get 20 times as many.
pub const TURN_WORK: usize = 200_000;
/// Rooms that one command looks at for those turns. Whoever is left goes on waiting.
pub const TURN_ROOMS: usize = 50_000_000;
/// Flexible meetings that wait, and that one command offers a freed place, earliest first.
pub const FLEXIBLE_TURNS: usize = 1_000;
/// Meetings in the weeks that one command adds up for `weekly_minutes_per_user`, if they are more than two.
pub const QUOTA_MEETINGS: usize = 2_000_000;
/// Room moves that a change of up to 8 meetings makes to gain weight in mixed rooms, for each of them.
pub const MOVES_PER_MEETING: u64 = 12;
/// Commands under way in one site; more are refused as overload.
pub const QUEUED_COMMANDS: usize = 1_024;
/// Meetings in the day caches of all sites together, beyond each site's latest day.
pub const CACHED_ENTRIES: usize = 2_000_000;
/// Recent events that a site keeps in memory for its watchers.
pub const RECENT_EVENTS: usize = 4_096;
/// The wait for one answer from PostgreSQL, a turn behind another replica included.
pub const POSTGRES_SILENCE: std::time::Duration = std::time::Duration::from_secs(60);
/// The wait for a sign of life from PostgreSQL while a database is opened or migrated.
pub const POSTGRES_OPENING: std::time::Duration = std::time::Duration::from_secs(10);
/// Seconds that `optimize` may be given.
pub const OPTIMIZE_SECONDS: u64 = 600;
/// Searches that `optimize` runs at once.
pub const OPTIMIZE_SEARCHES: usize = 2;
/// Days in one usage report.
pub const REPORT_DAYS: i32 = 1_100;
/// Meetings in one usage report.
pub const REPORT_MEETINGS: usize = 2_000_000;
/// Usage reports that are worked on at once; others wait their turn.
pub const REPORTS: usize = 2;
/// Explanations and lists of free rooms worked out at once. The others wait.
pub const EXPLANATIONS: usize = 4;
/// Meetings on a day for which `explain` works out why one waits, and `free` what is free. Past it, the answer says so.
pub const EXPLAINED_MEETINGS: u32 = 500_000;
/// Minutes in the window that one allocation covers: about four years. Rooms close at its end.
pub const ALLOCATION_WINDOW_MINUTES: u32 = 2_097_152;

// Files

/// Columns in a CSV file or a sheet. It is also Excel's limit.
pub const TABLE_COLUMNS: usize = 16_384;
/// Rows that are not blank in one table: the largest import, with a header and a title.
pub const TABLE_ROWS: usize = IMPORT_MEETINGS + 50;
/// Cells that are not blank in one table or workbook.
pub const TABLE_CELLS: usize = 20_000_000;
/// Bytes in a file to import, and in a workbook once it is unpacked.
pub const FILE_BYTES: usize = 256 << 20;
/// Bytes in an .xls workbook, which is read whole.
pub const XLS_BYTES: usize = 64 << 20;
/// Cells of an .xls workbook, blank ones between the others included.
pub const XLS_CELLS: usize = 5_000_000;
/// Sheets in a workbook, or calendars in an archive.
pub const WORKBOOK_SHEETS: usize = 500;
/// Meetings in an exported workbook, which must stay small enough to import.
pub const WORKBOOK_MEETINGS: usize = 200_000;
/// Errors that an import lists before it stops reading.
pub const IMPORT_PROBLEMS: usize = 10_000;
/// Earlier ids under which an imported row may be known.
pub const FORMER_IDS: usize = 4;
/// Meetings in a source from which on cancelling more than half of them needs force.
pub const SOURCE_GUARD_MEETINGS: usize = 10;
/// Lines in a calendar file, once they are unfolded.
pub const CALENDAR_LINES: usize = 5_000_000;
/// Occurrences that one rule in an imported file makes.
pub const EVENT_OCCURRENCES: usize = 20_000;
/// Occurrences that all the rules in an imported file make.
pub const CALENDAR_OCCURRENCES: usize = 250_000;
/// Days and times examined in expanding one file's rules, and again for its time zones.
pub const CALENDAR_STEPS: usize = 30_000_000;
/// Clock changes in a time zone that a calendar defines.
pub const ZONE_CHANGES: usize = 10_000;
/// Elements inside one another in an XML file.
pub const XML_DEPTH: usize = 32;
/// Elements in an XML file.
pub const XML_ELEMENTS: usize = 2_000_000;
/// Days in a file for `roomd solve`.
pub const CONTEST_DAYS: usize = 1_000;
/// Rooms on one of its days.
pub const CONTEST_ROOMS: usize = 100_000;
/// Meetings on one of its days.
pub const CONTEST_MEETINGS: usize = 999_999;
/// Bytes in such a file if it is in UTF-16. One in UTF-8 is read as a stream, and may be any size.
pub const CONTEST_UTF16_BYTES: usize = 256 << 20;

// The board and its feeds

/// Rooms on one page of the board.
pub const BOARD_ROOMS: usize = 250;
/// Placed meetings after which a page of the board takes no more rooms.
pub const BOARD_MEETINGS: usize = 5_000;
/// Entries in one page of the board's waiting list, and of its other lists.
pub const BOARD_WAITING: usize = 200;
/// Bytes in a file uploaded to the board.
pub const UPLOAD_BYTES: usize = 16 << 20;
/// Meetings in a calendar feed.
pub const FEED_MEETINGS: usize = 10_000;
/// Bytes of meetings in a calendar feed, past which their text is shortened.
pub const FEED_BYTES: usize = 16 << 20;
/// Days back that a feed goes when it cannot hold every meeting.
pub const FEED_PAST_DAYS: i32 = 7;
/// Feeds that are put together at once; others wait their turn.
pub const FEEDS: usize = 4;

// Every planner

/// Slots in a planning problem: 70 days of 70 hours fit.
pub const PLAN_SLOTS: usize = 5_000;
/// Bytes in a planner's problem or plan file.
pub const PLAN_FILE_BYTES: u64 = 64 << 20;
/// Values in a planner's JSON or YAML file, where a set of named fields counts as four.
pub const PLAN_FILE_VALUES: usize = 4_000_000;
/// Rows in a plan.
pub const PLAN_ROWS: usize = 1_000_000;
/// The longest time limit of a planner, and the seconds that a job runs over all its attempts: a day.
pub const PLAN_SECONDS: f64 = 86_400.0;
/// Threads of one planner run.
pub const PLAN_THREADS: u32 = 256;
/// The highest `--risk`.
pub const PLAN_RISK: f64 = 1_000.0;
/// Bytes in an id of a planning problem.
pub const PLAN_ID_BYTES: usize = 200;
/// Broken hard rules that a report lists one by one. All are counted.
pub const PLAN_BREACHES_LISTED: usize = 500;
/// A weight, penalty or past load in an exam or invigilation problem.
pub const PLAN_AMOUNT: f64 = 1_000_000.0;

// Planning jobs

/// Planning jobs that one daemon runs at once.
pub const JOB_WORKERS: usize = 2;
/// A site's planning jobs that are queued or running.
pub const OPEN_JOBS: usize = 100;
/// Memory that a member's problem may need in the daemon, as estimated from its size.
pub const MEMBER_PLAN_BYTES: usize = 200 << 20;
/// Jobs that one daemon is sending to clients at once, each held whole in memory.
pub const JOB_DOWNLOADS: usize = 32;
/// Bytes of a job that count as one of those. A larger job counts as several.
pub const JOB_DOWNLOAD_BYTES: usize = 8 << 20;
/// Ended planning jobs that a site keeps.
pub const ENDED_JOBS: usize = 1_000;
/// Seconds that a replica may be silent, while the database takes writes, before another takes up its jobs.
pub const LEASE_BEATS: u32 = 10;
/// Daemons that may die under one job before it is taken to be the cause.
pub const JOB_CRASHES: u32 = 5;
/// Days over which a weekly plan may be published.
pub const TERM_DAYS: i32 = 732;
/// Bookings that one published plan makes, counting each week of a series.
pub const PUBLISHED_MEETINGS: usize = 500_000;

// The meetings planner

/// Meetings in a `meetings` problem. The planner keeps a table of all pairs.
pub const PLAN_MEETINGS: usize = 2_000;
/// Meetings in a generated problem, which lists the travel between every two.
pub const GENERATED_MEETINGS: usize = 1_000;
/// People in a `meetings` problem.
pub const PLAN_MEETING_PEOPLE: usize = 20_000;
/// Attendees, over all the meetings of a `meetings` problem.
pub const PLAN_MEETING_ATTENDEES: usize = 200_000;
/// Meetings times slots in a `meetings` problem.
pub const PLAN_MEETING_CHOICES: usize = 1_000_000;

// The visits planner

/// Visitors in a visits problem; also hosts, and buildings.
pub const VISIT_PEOPLE: usize = 1_000;
/// Slots in a visits problem. The search keeps a slot in a byte.
pub const VISIT_SLOTS: usize = 200;
/// Choices, or topics, that the weights of a visits problem rank.
pub const VISIT_RANKS: usize = 50;
/// A weight or penalty in a visits problem.
pub const VISIT_WEIGHT: f64 = 1_000.0;

// The classrooms planner

/// Rooms in a classrooms problem.
pub const CLASSROOM_ROOMS: usize = 1_000;
/// Classes in a classrooms problem.
pub const CLASSROOM_CLASSES: usize = 20_000;
/// Rooms times the slots of all options of all classes.
pub const CLASSROOM_ROOM_SLOTS: usize = 10_000_000;
/// Features that one class needs, plus wishes that apply to it.
pub const CLASSROOM_QUALITIES: usize = 32;
/// A classroom's seats, and the penalty for a missed preference.
pub const CLASSROOM_COST: u32 = 1_000_000;

// The shifts planner

/// People in a shifts problem.
pub const SHIFT_PEOPLE: usize = 5_000;
/// People times slots in a shifts problem.
pub const SHIFT_PERSON_SLOTS: usize = 2_000_000;

// The lineup planner

/// Programs in a listing; also channels.
pub const LINEUP_PROGRAMS: usize = 200_000;
/// Minutes from opening to closing: 31 days. The sweep keeps a minute in 16 bits.
pub const LINEUP_MINUTES: i64 = 44_640;
/// Priority blocks in a listing; also time preferences.
pub const LINEUP_WINDOWS: usize = 1_000;
/// A score, bonus or penalty in a listing.
pub const LINEUP_POINTS: u32 = 1_000_000;
/// Parts of programs that a lineup search chooses among.
pub const LINEUP_CUTS: usize = 20_000_000;
/// Partial lineups that the search keeps for one minute.
pub const LINEUP_WIDTH: usize = 4_096;

// The timetable planner

/// Slots in a timetable, which the search holds as bits.
pub const TIMETABLE_SLOTS: usize = 512;
/// Courses, teachers, classes, rooms, avoid entries or XHSTT constraints in a timetable, each.
pub const TIMETABLE_ENTRIES: usize = 10_000;
/// Lessons in a timetable, each counted once more for every teacher, class and room that it holds.
pub const TIMETABLE_LESSON_USES: usize = 200_000;
/// Pairs of a timetable's rule and something that it applies to, with all groups expanded.
pub const TIMETABLE_RULE_USES: usize = 2_000_000;
/// The weight of a timetable's rule.
pub const TIMETABLE_WEIGHT: u32 = 1_000_000;

// The duties planner

/// Teachers who invigilate.
pub const DUTY_TEACHERS: usize = 2_000;
/// Slots with invigilation.
pub const DUTY_SLOTS: usize = 500;
/// Duties, and also the teachers needed over all of them.
pub const DUTY_POSTS: usize = 50_000;
/// Teachers times the distinct pairs of slot and subject among the duties.
pub const DUTY_CHOICES: usize = 2_000_000;
/// A share of a load in an invigilation problem.
pub const DUTY_SHARE: f64 = 100.0;

// The exams planner

/// Exams in an exam period.
pub const EXAMS: usize = 10_000;
/// Slots in an exam period.
pub const EXAM_SLOTS: usize = 500;
/// Rooms in an exam period, and also groups of rooms.
pub const EXAM_ROOMS: usize = 1_000;
/// Pairs of exams, counted once for each student, coincidence or exclusion that has both.
pub const EXAM_PAIRS: usize = 20_000_000;
/// An exam's priority.
pub const EXAM_PRIORITY: u32 = 1_000;

// Sign-in

/// The time that an identity provider has to answer.
pub const PROVIDER_ANSWER_TIME: std::time::Duration = std::time::Duration::from_secs(10);
/// Bytes in an identity provider's answer.
pub const PROVIDER_ANSWER_BYTES: usize = 1 << 20;
/// Sign-ins that wait for the provider at once.
pub const SIGN_INS: usize = 128;
/// Minutes that someone has to sign in at the provider.
pub const SIGN_IN_MINUTES: i64 = 15;
/// Hours that a session from the provider lasts.
pub const SESSION_HOURS: i64 = 12;
/// Days that an invitation's link works.
pub const INVITATION_DAYS: i64 = 7;
/// Days that a session from an invitation lasts.
pub const INVITED_DAYS: i64 = 365;
/// Days after its user's last sign-in at the provider that a feed's link works.
pub const FEED_LINK_DAYS: i64 = 180;
/// Sessions of one user. One more ends the oldest.
pub const USER_SESSIONS: usize = 50;
/// Tokens that one user has made.
pub const USER_TOKENS: usize = 50;
/// Days that such a token lasts.
pub const TOKEN_DAYS: u32 = 365;
/// Days that it lasts with the role admin.
pub const ADMIN_TOKEN_DAYS: u32 = 30;

// Invitations

/// Bytes in a mail that is delivered to roomd.
pub const INBOX_BYTES: usize = 3 << 20;
/// Bytes in its headers, and in those of each of its parts.
pub const INBOX_HEADER_BYTES: usize = 262_144;
/// Its parts.
pub const INBOX_PARTS: usize = 200;
/// How deep its parts may lie within each other.
pub const INBOX_DEPTH: usize = 10;
/// Mails that are being read at once. More wait their turn.
pub const INBOX_READERS: usize = 2;
/// Characters in an invitation's UID, and in its organiser's address.
pub const INVITATION_ID_CHARS: usize = 1_000;
/// Addresses of roomd in one event, and also tags in all of an invitation's addresses.
pub const INVITATION_ADDRESSES: usize = 8;
/// Dates of an invited series that are moved or cancelled one by one, besides those long past.
pub const INVITATION_CHANGES: usize = 500;
/// Dates of a series that get a reply of their own at one time. The rest are listed.
pub const INVITATION_REPLIES: usize = 3;
/// The time that an IMAP server has for each step.
pub const IMAP_ANSWER_TIME: std::time::Duration = std::time::Duration::from_secs(60);
/// How long the mailbox goes unread, if its server reports no new mail.
pub const IMAP_IDLE_TIME: std::time::Duration = std::time::Duration::from_secs(240);

// The outbox

/// Webhooks in a database.
pub const WEBHOOKS: usize = 32;
/// Characters in a webhook's URL.
pub const WEBHOOK_URL_CHARS: usize = 2_000;
/// The time that a webhook has to accept a connection and answer.
pub const WEBHOOK_ANSWER_TIME: std::time::Duration = std::time::Duration::from_secs(20);
/// Bytes that are read of the body of a webhook's answer.
pub const WEBHOOK_ANSWER_BYTES: usize = 4_096;
/// Events in one message to a follower. A larger revision is sent in parts.
pub const OUTBOX_EVENTS: usize = 256;
/// The pause between attempts to send, which doubles from a second.
pub const OUTBOX_BACKOFF: std::time::Duration = std::time::Duration::from_secs(60);
/// The pause that a follower can ask for, as with `Retry-After`.
pub const OUTBOX_RETRY_AFTER: std::time::Duration = std::time::Duration::from_secs(3_600);
/// The wait before a change is mailed, as `--mail-delay` sets it.
pub const MAIL_DELAY: std::time::Duration = std::time::Duration::from_secs(3_600);
/// Mails to one person about one command. Past this they get one mail, which lists the meetings.
pub const MAIL_BURST: usize = 5;
/// Meetings or series that a mail lists. It counts the rest.
pub const MAIL_LINES: usize = 200;
/// One person's meetings that are looked at for one mail. It counts the rest.
pub const MAIL_MEETINGS: usize = 10_000;
/// The time that a mail server has for each step.
pub const MAIL_ANSWER_TIME: std::time::Duration = std::time::Duration::from_secs(60);
/// Days for which a mail is tried again, while the server puts its recipient off.
pub const MAIL_RETRY_DAYS: u32 = 4;
