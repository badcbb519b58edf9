//! XHSTT, the XML format of the high school timetabling archives: instances and solutions.

mod instance;
mod solution;
#[cfg(test)]
mod tests;
mod xml;

pub use solution::{read_solutions, write_solution};

use crate::plan::Invalid;
use crate::plan::pb::TimetableProblem;

/// Whether `text` is XML, as no JSON, YAML or CSV file of ours starts this way.
pub fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

/// Reads the one instance of an archive. Its solutions are ignored.
pub fn read_problem(text: &str) -> Result<TimetableProblem, Invalid> {
    let archive = parse_archive(text)?;
    let element = match archive.listed("Instances") {
        [only] => only,
        all => {
            let cause = format!("it has {} instances; give an archive with one", all.len());
            return Err(archive.invalid(cause));
        }
    };
    let mut instance = instance::read(element)?;
    instance.xml = text.get(element.bytes.clone()).unwrap_or_default().to_owned();
    Ok(TimetableProblem { xhstt: Some(instance), ..TimetableProblem::default() })
}

fn parse_archive(text: &str) -> Result<xml::Element, Invalid> {
    let root = xml::parse(text)?;
    match root.name.as_str() {
        "HighSchoolTimetableArchive" => Ok(root),
        _ => Err(root.invalid("an XHSTT file starts with <HighSchoolTimetableArchive>")),
    }
}
