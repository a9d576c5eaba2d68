//! The command line: a file a subcommand, and a few that they share. It is not part of the library's interface.

mod agent;
mod capacity;
mod check;
mod compare;
mod completions;
mod console;
mod coordinate;
mod deliver;
mod example;
mod exit;
mod export;
mod generate;
mod import;
mod logging;
mod merge;
mod optimize;
mod plan_files;
mod plan_flags;
mod powerflow;
mod progress;
mod render;
mod report;
mod schema;
mod solve_flags;
mod split;
mod survive;
mod sweep;
mod verify;
mod watchdog;

use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};
use console::note;
use exit::Exit;

/// Lists `--verbose` after a subcommand's own flags, and before `--help`, which clap puts at 999.
const VERBOSE_PLACE_IN_HELP: usize = 900;

/// Schedule microgrids to ride through outages, choose the tie-lines to close, and draw the result
#[derive(Parser)]
#[command(name = "holonic", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log what the solver is doing to standard error; -vv logs more
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = VERBOSE_PLACE_IN_HELP)]
    verbose: u8,
}

const AFTER_HELP: &str = "Example:
  holonic example five-holons > five-holons.toml
  holonic optimize five-holons.toml --out results

Exit codes: 0 done, 1 a violation or failed I/O, 2 bad input, 3 infeasible, 4 stopped with no plan";

#[derive(Subcommand)]
enum Command {
    Optimize(optimize::Arguments),
    Survive(survive::Arguments),
    Verify(verify::Arguments),
    Render(render::Arguments),
    Report(report::Arguments),
    Import(import::Arguments),
    Powerflow(powerflow::Arguments),
    Export(export::Arguments),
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

impl Command {
    fn run(self) -> Result<Exit> {
        match self {
            Self::Optimize(arguments) => arguments.run(),
            Self::Survive(arguments) => arguments.run(),
            Self::Verify(arguments) => arguments.run(),
            Self::Render(arguments) => arguments.run(),
            Self::Report(arguments) => arguments.run(),
            Self::Import(arguments) => arguments.run(),
            Self::Powerflow(arguments) => arguments.run(),
            Self::Export(arguments) => arguments.run(),
            Self::Generate(arguments) => arguments.run(),
            Self::Compare(arguments) => arguments.run(),
            Self::Capacity(arguments) => arguments.run(),
            Self::Sweep(arguments) => arguments.run(),
            Self::Coordinate(arguments) => arguments.run(),
            Self::Split(arguments) => arguments.run(),
            Self::Agent(arguments) => arguments.run(),
            Self::Merge(arguments) => arguments.run(),
            Self::Check(arguments) => arguments.run(),
            Self::Example(arguments) => arguments.run(),
            Self::Schema(arguments) => arguments.run(),
            Self::Completions(arguments) => arguments.run(Cli::command()),
        }
    }
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    logging::start(cli.verbose);
    match cli.command.run() {
        Ok(exit) => exit.into(),
        Err(error) => {
            explain(&error);
            Exit::after(&error).into()
        }
    }
}

fn explain(error: &Error) {
    if let Error::Input(problems) = error {
        for problem in problems {
            note(format!("error: {problem}"));
        }
    } else {
        note(format!("error: {error}"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// clap checks a subcommand only when it runs, so a clash with a global flag could otherwise go unseen.
    #[test]
    fn no_two_flags_of_a_subcommand_collide() {
        let mut cli = Cli::command();
        cli.build();
        for subcommand in cli.get_subcommands() {
            let mut spellings = std::collections::HashSet::new();
            for flag in subcommand.get_arguments() {
                let short = flag.get_short().map(|letter| format!("-{letter}"));
                let long = flag.get_long().map(|name| format!("--{name}"));
                for spelling in short.into_iter().chain(long) {
                    assert!(spellings.insert(spelling.clone()), "{} has {spelling} twice", subcommand.get_name());
                }
            }
            assert!(spellings.contains("-v") || subcommand.get_name() == "help");
        }
    }

    #[test]
    fn verbose_is_counted_before_or_after_the_subcommand() {
        let verbosity = |line: &str| Cli::parse_from(line.split(' ')).verbose;
        assert_eq!(verbosity("holonic check n.toml"), 0);
        assert_eq!(verbosity("holonic -v check n.toml"), 1);
        assert_eq!(verbosity("holonic check n.toml --verbose"), 1);
        assert_eq!(verbosity("holonic check -vv n.toml"), 2);
    }
}
