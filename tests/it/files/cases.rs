//! The cases in `cases/`: schedules as people have them, each with what an import must make of it.
//!
//! `== NAME` starts a case, on a new site in Berlin with the rooms Oak and Elm. Its lines are:
//!
//! - `| TEXT` is a line of the file that the next command reads as `-`.
//! - `$ ARGS` runs roomd in `tables/`. It must succeed, unless `! TEXT` follows: then it must fail
//!   and say that.
//! - `? TEXT` is something else that the command must have said.
//! - `= A; B` lists all of the site's meetings, each as `MM-DD HH:MM-HH:MM TITLE`, in 2030 unless
//!   it has a year. `=FIELDS A; B` lists those fields instead.

use std::fs;

use super::listed;
use crate::support::{Daemon, Run, repository};

fn run_cases(name: &str) {
    let daemon = Daemon::start();
    let text = fs::read_to_string(repository(&format!("tests/it/files/cases/{name}.txt"))).unwrap();
    let cases = text.split("== ").skip(1).enumerate();
    let faults: Vec<_> =
        cases.filter_map(|(at, case)| run_case(&daemon, &format!("s{at}"), case).err()).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

fn run_case(daemon: &Daemon, site: &str, case: &str) -> Result<(), String> {
    let roomd = |args: &str, input: &str| {
        let mut command = daemon.command();
        command
            .current_dir(repository("tests/it/files/tables"))
            .args(args.split(' '))
            .args(["--site", site]);
        Run::with_stdin(&mut command, input.as_bytes())
    };
    daemon.run(&format!("site add {site} --time-zone Europe/Berlin")).ok();
    roomd("import rooms -", "name\nOak\nElm").ok();
    let mut lines = case.lines().filter(|line| !line.is_empty()).peekable();
    let (name, mut input, mut said) = (lines.next().unwrap(), String::new(), String::new());
    while let Some(line) = lines.next() {
        let (mark, rest) = line.split_once(' ').unwrap_or((line, ""));
        let mut found = String::new();
        let holds = match mark {
            "|" => {
                input.extend([rest, "\n"]);
                true
            }
            "$" => {
                let run = roomd(rest, &std::mem::take(&mut input));
                said = format!("{}{}", run.stderr, run.stdout);
                (run.code == Some(0)) != lines.peek().is_some_and(|next| next.starts_with('!'))
            }
            "!" | "?" => said.contains(rest),
            "=" => {
                let short = |line: &String| {
                    let line = line.trim_start_matches("2030-").trim_end();
                    line.replacen(' ', "\0", 1).replacen(' ', "-", 1).replace('\0', " ")
                };
                found = listed(daemon, site, "date start end title")
                    .iter()
                    .map(short)
                    .collect::<Vec<_>>()
                    .join("; ");
                found == rest
            }
            _ => {
                found = listed(daemon, site, &mark[1..].replace(',', " ")).join("; ");
                found == rest
            }
        };
        if !holds {
            return Err(format!("{name}\nexpected {line}\nfound {found}\n{said}"));
        }
    }
    Ok(())
}

#[test]
fn nothing_is_guessed_in_silence() {
    run_cases("guesses");
}

#[test]
fn schedules_are_read_as_people_lay_them_out() {
    run_cases("layouts");
}

#[test]
fn the_site_follows_a_source() {
    run_cases("sources");
}
