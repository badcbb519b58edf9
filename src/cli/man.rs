//! `roomd man`: manual pages, made from the same text as `--help`.

use std::path::PathBuf;

use clap::CommandFactory;

use super::{Command, Failure, Outcome, output};

#[derive(clap::Args)]
pub struct Args {
    /// Write a page for every command into this folder [default: print the main page]
    folder: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let Some(folder) = args.folder else {
        let mut page = Vec::new();
        clap_mangen::Man::new(Command::command()).render(&mut page)?;
        return output::bytes(&page);
    };
    std::fs::create_dir_all(&folder)
        .and_then(|()| clap_mangen::generate_to(Command::command(), &folder))
        .map_err(|error| Failure::failed(format!("cannot write to {}: {error}", folder.display())))
}
