//! The planners' problems and plans, and the contests' files.

use std::sync::LazyLock;

use clap::ValueEnum;

use crate::format::planning::{self, Format, callsche, read_plan, read_problem};
use crate::format::{contest, message};
use crate::plan::{AnyPlanner, Kind, open, pb};

/// A problem of any kind as JSON or YAML, and its validation.
pub fn problem(input: &[u8]) {
    for &kind in Kind::value_variants() {
        let Ok(problem) = read_problem(kind, input) else { continue };
        let _ = open(&problem);
        for text in [message::to_problem_json(&problem), message::to_json(&problem)] {
            assert_eq!(message::parse::<pb::Problem>(&text).unwrap(), problem);
        }
    }
}

/// A plan for any of the examples as CSV or JSON, and its scoring.
pub fn plan(input: &[u8]) {
    static EXAMPLES: LazyLock<Vec<(pb::Problem, Box<dyn AnyPlanner>)>> = LazyLock::new(|| {
        let read = |&kind: &Kind| read_problem(kind, kind.example().as_bytes()).unwrap();
        let problems = Kind::value_variants().iter().map(read);
        problems.map(|problem| (problem.clone(), open(&problem).unwrap())).collect()
    });
    for (problem, planner) in EXAMPLES.iter() {
        for format in [Format::Csv, Format::Json] {
            let Some((plan, written)) = rewrite(problem, &**planner, input, format) else { break };
            assert_eq!(read_plan(planner.kind(), problem, &written).unwrap().plan, plan);
        }
    }
}

/// An XHSTT archive: its XML, its instance and its solutions.
pub fn xhstt(input: &[u8]) {
    let Ok(problem) = read_problem(Kind::Timetable, input) else { return };
    let Ok(planner) = open(&problem) else { return };
    let Some((plan, written)) = rewrite(&problem, &*planner, input, Format::Xhstt) else { return };
    assert_eq!(read_problem(Kind::Timetable, &written).unwrap(), problem);
    // The writer sorts the rows.
    let again = read_plan(Kind::Timetable, &problem, &written).unwrap().plan;
    assert_eq!(planner.check(&again).unwrap().score, planner.check(&plan).unwrap().score);
}

/// The text of `roomd solve`, of CALLSCHE, or of ITC 2007 with a solution after a `#`.
pub fn contest(input: &[u8]) {
    let days = read_days(input);
    let Ok(text) = str::from_utf8(input) else { return };
    if !text.contains('\0') {
        // Tabs keep every line off the fast path.
        assert_eq!(read_days(text.replace(' ', "\t").as_bytes()), days);
    }
    let _ = callsche::map_cases(text, |line| line.can_be_covered());

    let (problem, solution) = text.split_once('#').unwrap_or((text, ""));
    let Ok(problem) = read_problem(Kind::Exams, problem.as_bytes()) else { return };
    let Ok(planner) = open(&problem) else { return };
    let rewritten = rewrite(&problem, &*planner, solution.as_bytes(), Format::Itc2007);
    if let Some((plan, written)) = rewritten.filter(|(_, written)| !written.is_empty()) {
        let again = read_plan(Kind::Exams, &problem, &written).unwrap().plan;
        assert_eq!(planner.check(&again).unwrap().score, planner.check(&plan).unwrap().score);
    }
}

fn read_days(input: &[u8]) -> Result<Vec<contest::Day>, String> {
    let days = contest::Reader::new(input)
        .and_then(|mut reader| std::iter::from_fn(|| reader.next_day().transpose()).collect());
    days.map_err(|error| error.to_string())
}

/// The plan in `file`, and the same written in `format`, if it can be read, scored and so written.
fn rewrite(
    problem: &pb::Problem,
    planner: &dyn AnyPlanner,
    file: &[u8],
    format: Format,
) -> Option<(pb::Plan, Vec<u8>)> {
    let read = read_plan(planner.kind(), problem, file).ok()?;
    let report = planner.check(&read.plan).map_err(|error| read.locate(error)).ok();
    let solution = pb::Solution {
        plan: Some(read.plan.clone()),
        report: Some(report?),
        ..pb::Solution::default()
    };
    let written = planning::write(format, problem, planner, &solution, &read.plan).ok()??;
    Some((read.plan, written))
}
