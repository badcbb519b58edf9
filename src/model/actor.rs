//! Who asks for something.

/// What a caller may do. Each role includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Reads.
    Viewer,
    /// Also submits, and changes their own meetings.
    Member,
    /// Also manages rooms, sites, others' meetings, weights and publishing.
    Admin,
}

impl Role {
    /// The name that it is typed and stored under.
    pub fn name(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Member => "member",
            Self::Admin => "admin",
        }
    }
}

impl std::str::FromStr for Role {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found =
            [Self::Viewer, Self::Member, Self::Admin].into_iter().find(|role| role.name() == name);
        found.ok_or_else(|| format!("{name:?} is not viewer, member or admin"))
    }
}

/// A caller, as history records them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Actor {
    /// The user's name; empty on a daemon that has no tokens.
    pub user: String,
    /// What they may do.
    pub role: Role,
}

impl Actor {
    /// Whoever calls a daemon that has no tokens, and the daemon itself.
    pub fn anonymous_admin() -> Self {
        Self { user: String::new(), role: Role::Admin }
    }

    /// Whether they may change a meeting of `owner`'s, and read its private text.
    pub fn acts_for(&self, owner: &str) -> bool {
        self.role == Role::Admin || (!owner.is_empty() && self.user == owner)
    }
}
