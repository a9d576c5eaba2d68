//! `holonic generate`.

use std::path::PathBuf;

use clap::value_parser;

use super::deliver::print_or_write;
use super::exit::Exit;
use crate::error::{Error, Result};
use crate::generate::{Recipe, generate};

/// Write a synthetic network of any size; the same seed gives the same file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic generate --holons 50 --seed 7 -o fifty.toml")]
pub(super) struct Arguments {
    /// The number of holons; two in five are microgrids
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = value_parser!(u16).range(1..=20_000))]
    holons: u16,
    /// The seed of the random numbers
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The horizon's length
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=366))]
    days: u16,
    /// The step, which must divide an hour
    #[arg(long, value_name = "M", default_value_t = 60, value_parser = value_parser!(u16).range(1..=60))]
    step_minutes: u16,
    /// Flexible loads a day in each microgrid; provisional holons get half as many
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u16).range(0..=1000))]
    flexible_loads: u16,
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        if 60 % self.step_minutes != 0 {
            return Err(Error::usage(
                format!("a step of {} minutes does not divide an hour", self.step_minutes),
                "give 5, 10, 15, 20, 30 or 60",
            ));
        }
        let recipe = Recipe {
            holons: self.holons.into(),
            seed: self.seed,
            days: self.days.into(),
            step_minutes: self.step_minutes.into(),
            flexible_loads: self.flexible_loads.into(),
        };
        if recipe.is_too_large() {
            return Err(Error::usage(
                "the file would be too large to read back",
                "ask for fewer holons, days or loads",
            ));
        }
        print_or_write(self.output.as_deref(), &generate(&recipe))?;
        Ok(Exit::Done)
    }
}
