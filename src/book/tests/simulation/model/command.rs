//! What can happen to a site, and what the daemon answers.

use std::fmt;

use super::{Day, Fields, Id, Parties, Repeat, RoomValue, SiteValue, Span, User, Value};

/// Why every request is declined.
pub const REASON: &str = "the floor is being waxed";

/// One line of a trace.
#[derive(Clone)]
pub enum Turn {
    Send(Command),
    /// Two dry runs about the meeting `id` that differ only in a title, of which one is right.
    Guess {
        id: Id,
        right: Command,
        wrong: Command,
    },
    Wait {
        minutes: u32,
    },
    Restart,
}

#[derive(Clone, PartialEq)]
pub struct Command {
    pub user: User,
    pub action: Action,
    pub dry_run: bool,
    pub request_id: Option<u32>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Submit(Vec<Submission>),
    Edit(Vec<Edit>),
    Cancel {
        id: Id,
        scope: Scope,
        fresh_etag: Option<bool>,
    },
    Decide {
        id: Id,
        scope: Scope,
        decision: Decision,
    },
    CheckIn(Id),
    End(Id),
    Import {
        rows: Vec<Row>,
        columns: Fields,
    },
    Publish(Vec<Row>),
    /// An import that makes the site match one source.
    Sync(Vec<Row>),
    AddRoom {
        name: char,
        values: Vec<RoomValue>,
    },
    EditRoom {
        name: char,
        value: RoomValue,
        force: bool,
    },
    ImportRoom {
        name: char,
        value: RoomValue,
        force: bool,
    },
    RemoveRoom {
        name: char,
        force: bool,
    },
    CloseRooms {
        closing: Closing,
        force: bool,
    },
    ReopenRooms(Closing),
    EditSite {
        value: SiteValue,
        force: bool,
    },
    SetGroups(User, Parties),
    Optimize(Day),
    /// The daemon's hourly work.
    Fill,
    /// One round of the daemon's looking for missed check-ins.
    Release,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decision {
    Approve { skips: bool },
    Decline,
}

/// Some rooms, or with no names all, for the hours of `span` on its day and some more.
#[derive(Debug, Clone, PartialEq)]
pub struct Closing {
    pub names: Option<Vec<char>>,
    pub span: Span,
    pub last_day: Day,
}

#[derive(Clone, PartialEq)]
pub struct Submission {
    pub id: Id,
    pub span: Span,
    pub values: Vec<Value>,
    pub repeat: Option<Repeat>,
    /// Whether it leaves out the dates that cannot be promised.
    pub skips: bool,
}

#[derive(Clone, PartialEq)]
pub struct Edit {
    pub id: Id,
    pub scope: Scope,
    pub values: Vec<Value>,
    pub repeat: Option<Repeat>,
    /// If it carries an etag, whether that is up to date.
    pub fresh_etag: Option<bool>,
    pub skips: bool,
}

#[derive(Clone, PartialEq)]
pub struct Row {
    pub id: Id,
    pub series: Option<Id>,
    pub span: Span,
    pub values: Vec<Value>,
    /// From a calendar: the date that its rule gave it, and the fields in which it is an exception.
    pub occurrence: Option<(Day, Fields)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    This,
    Following,
    All,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Answer {
    pub refusal: Option<Refusal>,
    /// The events in the reply.
    pub events: Vec<Event>,
    /// How many rows it says were created, updated, unchanged and cancelled.
    pub counts: [u32; 4],
    /// The dates that it says were left out, as they could not be promised.
    pub unavailable: Vec<Day>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Refusal {
    pub message: String,
    /// Whether the daemon blames itself.
    pub internal: bool,
}

/// What a reply or a watcher says has happened.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub meeting: Option<Id>,
    pub from: Option<char>,
    pub to: Option<char>,
    pub cancelled: bool,
    /// All that it says in words.
    pub text: String,
}

impl Command {
    pub fn new(user: User, action: Action) -> Self {
        Self { user, action, dry_run: false, request_id: None }
    }
}

impl Action {
    pub fn is_forced(&self) -> bool {
        matches!(
            self,
            Self::EditRoom { force: true, .. }
                | Self::ImportRoom { force: true, .. }
                | Self::RemoveRoom { force: true, .. }
                | Self::CloseRooms { force: true, .. }
                | Self::EditSite { force: true, .. }
        )
    }

    /// Whether it leaves out the dates that cannot be promised.
    pub fn skips(&self) -> bool {
        match self {
            Self::Submit(all) => all.iter().any(|new| new.skips),
            Self::Edit(all) => all.iter().any(|edit| edit.skips),
            _ => matches!(self, Self::Decide { decision: Decision::Approve { skips: true }, .. }),
        }
    }

    /// Whether it is a call of its own, and not one command in the site's queue.
    pub fn is_a_call(&self) -> bool {
        matches!(self, Self::SetGroups(..) | Self::Optimize(_) | Self::Fill | Self::Release)
    }

    /// The name that it is counted under.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Submit(new) if new.iter().any(|new| new.repeat.is_some()) => "submit series",
            Self::Submit(_) => "submit",
            Self::Edit(edits) if edits.iter().any(|edit| edit.repeat.is_some()) => "new rule",
            Self::Edit(edits) if edits.iter().any(|edit| edit.scope != Scope::This) => {
                "edit series"
            }
            Self::Edit(_) => "edit",
            Self::Cancel { scope: Scope::This, .. } => "cancel",
            Self::Cancel { .. } => "cancel series",
            Self::Import { .. } => "import",
            Self::Publish(_) => "publish",
            Self::Sync(_) => "import a source",
            Self::AddRoom { .. } => "add room",
            Self::EditRoom { value: RoomValue::Name(_), .. } => "rename room",
            Self::EditRoom { .. } => "edit room",
            Self::ImportRoom { .. } => "import room",
            Self::RemoveRoom { .. } => "remove room",
            Self::CloseRooms { .. } => "close rooms",
            Self::ReopenRooms(_) => "reopen rooms",
            Self::EditSite { .. } => "edit site",
            Self::SetGroups(..) => "set groups",
            Self::Decide { decision: Decision::Decline, .. } => "decline",
            Self::Decide { .. } => "approve",
            Self::CheckIn(_) => "check in",
            Self::End(_) => "end",
            Self::Release => "release",
            Self::Optimize(_) => "optimize",
            Self::Fill => "fill",
        }
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {:?}", self.user, self.action)?;
        self.request_id.map_or(Ok(()), |id| write!(f, " as request {id}"))?;
        f.write_str(if self.dry_run { " as a dry run" } else { "" })
    }
}

const SKIPPING: &str = " skipping unavailable dates";

impl fmt::Debug for Submission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?} {}", self.id, self.span, list(&self.values))?;
        self.repeat.map_or(Ok(()), |repeat| write!(f, " {repeat:?}"))?;
        f.write_str(if self.skips { SKIPPING } else { "" })
    }
}

impl fmt::Debug for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?} {}", self.id, self.scope, list(&self.values))?;
        self.repeat.map_or(Ok(()), |repeat| write!(f, " {repeat:?}"))?;
        f.write_str(if self.skips { SKIPPING } else { "" })?;
        f.write_str(if self.fresh_etag == Some(false) { " with a stale etag" } else { "" })
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?} {}", self.id, self.span, list(&self.values))?;
        self.series.as_ref().map_or(Ok(()), |series| write!(f, " of {series}"))?;
        let own = self.occurrence.map(|(_, own)| own).filter(|own| !own.is_empty());
        own.map_or(Ok(()), |own| write!(f, " with its own {own:?}"))
    }
}

fn list(values: &[Value]) -> String {
    let show = |value: &Value| match value {
        Value::Start(minute) => format!("Start({:02}:{:02})", minute / 60, minute % 60),
        Value::End(minute) => format!("End({:02}:{:02})", minute / 60, minute % 60),
        other => format!("{other:?}"),
    };
    format!("{{{}}}", values.iter().map(show).collect::<Vec<_>>().join(" "))
}
