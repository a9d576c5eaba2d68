//! The command line: a file a subcommand. It is not part of the library's interface.

mod agent;
mod capacity;
mod check;
mod compare;
mod completions;
mod coordinate;
mod example;
mod generate;
mod import;
mod merge;
mod optimize;
mod powerflow;
mod progress;
mod render;
mod report;
mod schema;
mod solve_flags;
mod split;
mod sweep;
mod verify;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};
use crate::output::OutputFolder;

/// Schedule microgrids to ride through outages, choose the tie-lines to close, and draw the result
#[derive(Parser)]
#[command(name = "holonic", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "Example:
  holonic example five-holons > five-holons.toml
  holonic optimize five-holons.toml --out results

Exit codes: 0 done, 1 a violation or failed I/O, 2 bad input, 3 infeasible, 4 stopped with no plan";

#[derive(Subcommand)]
enum Command {
    Optimize(optimize::Arguments),
    Verify(verify::Arguments),
    Render(render::Arguments),
    Report(report::Arguments),
    Import(import::Arguments),
    Powerflow(powerflow::Arguments),
    Generate(generate::Arguments),
    Compare(compare::Arguments),
    Capacity(capacity::Arguments),
    Sweep(sweep::Arguments),
    Coordinate(coordinate::Arguments),
    Split(split::Arguments),
    Agent(agent::Arguments),
    Merge(merge::Arguments),
    Check(check::Arguments),
    Example(example::Arguments),
    Schema(schema::Arguments),
    Completions(completions::Arguments),
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Optimize(arguments) => arguments.run(),
        Command::Verify(arguments) => arguments.run(),
        Command::Report(arguments) => arguments.run(),
        Command::Completions(arguments) => arguments.run(),
        Command::Import(arguments) => arguments.run(),
        Command::Powerflow(arguments) => arguments.run(),
        Command::Render(arguments) => arguments.run(),
        Command::Generate(arguments) => arguments.run(),
        Command::Compare(arguments) => arguments.run(),
        Command::Capacity(arguments) => arguments.run(),
        Command::Coordinate(arguments) => arguments.run(),
        Command::Split(arguments) => arguments.run(),
        Command::Agent(arguments) => arguments.run(),
        Command::Merge(arguments) => arguments.run(),
        Command::Check(arguments) => arguments.run(),
        Command::Sweep(arguments) => arguments.run(),
        Command::Schema(arguments) => arguments.run(),
        Command::Example(arguments) => arguments.run(),
    };
    result.unwrap_or_else(|error| {
        match &error {
            Error::Input(problems) => problems.iter().for_each(|problem| note(format!("error: {problem}"))),
            error => note(format!("error: {error}")),
        }
        ExitCode::from(match error {
            Error::Input(_) => 2,
            Error::Infeasible(_) => 3,
            Error::Stopped => 4,
            _ => 1,
        })
    })
}

fn print(text: &str) -> Result<ExitCode> {
    print_from(text.as_bytes())
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
fn print_from(mut text: impl std::io::Read) -> Result<ExitCode> {
    let mut output = std::io::stdout().lock();
    match std::io::copy(&mut text, &mut output).and_then(|_| output.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output".as_ref())(error))
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn open_folder(path: Option<&std::path::Path>) -> Result<Option<OutputFolder>> {
    path.map(OutputFolder::new).transpose()
}

/// Writes the folder, if there is one, and prints the result even if that fails.
fn deliver(folder: Option<OutputFolder>, result: &str) -> Result<ExitCode> {
    let written = folder.map(|folder| (folder.path().display().to_string(), folder.commit()));
    print(result)?;
    if let Some((path, files)) = written {
        note(format!("\nWrote {} to {path}", crate::text::counted(files?, "file")));
    }
    Ok(ExitCode::SUCCESS)
}

fn print_or_write(path: Option<&std::path::Path>, text: &str) -> Result<ExitCode> {
    path.map_or_else(
        || print(text),
        |path| crate::output::write_atomically(path, text.as_bytes()).map(|()| ExitCode::SUCCESS),
    )
}

/// Writes files that their user goes on to edit, so none may replace one that differs.
fn write_new(files: &[(std::path::PathBuf, &str)], force: bool) -> Result<ExitCode> {
    if let Some((path, _)) = files.iter().find(|(path, text)| {
        !force && path.is_file() && std::fs::read(path).is_ok_and(|old| !old.is_empty() && old != text.as_bytes())
    }) {
        return Err(Error::usage(
            "it exists and differs, so it is left as it is",
            "choose another name, or replace it with --force",
        )
        .in_file(&path.display().to_string()));
    }
    files.iter().try_for_each(|(path, text)| crate::output::write_atomically(path, text.as_bytes()))?;
    note(format!("Wrote {}", crate::text::abridged(files.iter().rev().map(|(path, _)| path.display()), 8)));
    Ok(ExitCode::SUCCESS)
}

/// Writes a line to standard error, if that can be done at all.
fn note(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
