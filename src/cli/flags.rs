//! Flags and values that several client commands share.

use prost_types::FieldMask;

use super::{Failure, Outcome, output};
use crate::format::hours;
use crate::proto::v1::{OpeningHours, Scope};

#[derive(clap::Args, Clone, Copy)]
pub struct DryRun {
    /// Show what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
}

impl DryRun {
    /// The request's `validate_only`. It also says so, lest the output be taken for a real change.
    pub fn announce(self) -> bool {
        if self.dry_run {
            output::note("dry run: nothing is changed");
        }
        self.dry_run
    }
}

#[derive(clap::Args, Clone, Copy)]
pub struct SkipUnavailable {
    /// For a series: leave out the dates that cannot be promised, rather than refuse all
    #[arg(long)]
    pub skip_unavailable: bool,
}

/// The occurrences of a series that a command applies to.
#[derive(clap::ValueEnum, Clone, Copy, Default)]
pub enum Occurrences {
    #[default]
    This,
    Following,
    All,
}

impl From<Occurrences> for i32 {
    fn from(occurrences: Occurrences) -> Self {
        match occurrences {
            Occurrences::This => Scope::This.into(),
            Occurrences::Following => Scope::Following.into(),
            Occurrences::All => Scope::All.into(),
        }
    }
}

/// The values of a repeated flag. `--feature ""` stands for none, which is how an edit clears a list.
pub fn list(values: &[String]) -> Vec<String> {
    values.iter().filter(|value| !value.is_empty()).cloned().collect()
}

/// The same for groups and approvers, which `none` clears too.
pub fn names(values: &[String]) -> Vec<String> {
    values.iter().filter(|value| !is_none(value)).cloned().collect()
}

/// Whether a value switches a setting off.
pub fn is_none(text: &str) -> bool {
    ["", "none", "off"].iter().any(|word| text.trim().eq_ignore_ascii_case(word))
}

/// The values of `--opening-hours`.
pub fn opening_hours(values: &[String]) -> Outcome<Vec<OpeningHours>> {
    let mut all = Vec::new();
    for text in values.iter().filter(|text| !is_none(text)) {
        let hours = hours::parse(text)
            .map_err(|cause| Failure::bad_input(format!("--opening-hours: {cause}")))?;
        all.extend(hours.iter().map(OpeningHours::from));
    }
    Ok(all)
}

/// The mask of the fields whose flags were given. An empty one would mean something else to the daemon.
pub fn mask(fields: &[(&str, bool)]) -> Outcome<FieldMask> {
    let paths: Vec<String> =
        fields.iter().filter(|(_, given)| *given).map(|&(path, _)| path.to_owned()).collect();
    if paths.is_empty() {
        return Err(
            Failure::bad_input("nothing to change").with_note("--help lists what can be changed")
        );
    }
    Ok(FieldMask { paths })
}
