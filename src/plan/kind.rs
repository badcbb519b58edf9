//! The list of planners.

/// A kind of problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// Find times that people can make
    Meetings,
    /// Visitors meet hosts on an open day
    Visits,
    /// Rooms for a week of classes
    Classrooms,
    /// Cover a phone line around meetings
    Shifts,
    /// The best run of programmes for one screen
    Lineup,
    /// A school week
    Timetable,
    /// Who invigilates
    Duties,
    /// Slots and rooms for an exam period
    Exams,
}

/// Calls a function that is generic over the planner: `with_planner!(kind, check(file))`.
macro_rules! with_planner {
    ($kind:expr, $function:ident($($argument:expr),*)) => {
        match $kind {
            // $crate::plan::Kind::Meetings => $function::<$crate::plan::meetings::Meetings>($($argument),*),

            // $crate::plan::Kind::Visits => $function::<$crate::plan::visits::Visits>($($argument),*),
            // $crate::plan::Kind::Classrooms => $function::<$crate::plan::classrooms::Classrooms>($($argument),*),
            // $crate::plan::Kind::Shifts => $function::<$crate::plan::shifts::Shifts>($($argument),*),
            // $crate::plan::Kind::Lineup => $function::<$crate::plan::lineup::Lineup>($($argument),*),

            // $crate::plan::Kind::Timetable => $function::<$crate::plan::timetable::Timetable>($($argument),*),

            // $crate::plan::Kind::Duties => $function::<$crate::plan::duties::Duties>($($argument),*),
            // $crate::plan::Kind::Exams => $function::<$crate::plan::exams::Exams>($($argument),*),

            other => Err($crate::plan::Invalid::new("", format!("no planner for {other:?}")).into()),
        }
    };
}
pub(crate) use with_planner;
