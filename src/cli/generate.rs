//! `holonic generate`.

use std::path::PathBuf;

use super::deliver::print_or_write;
use super::exit::Exit;
use crate::error::Result;
use crate::generate::{Recipe, generate};

/// Write a synthetic network of any size; the same seed gives the same file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic generate --holons 50 --seed 7 -o fifty.toml")]
pub(super) struct Arguments {
    /// The number of holons; two in five are microgrids
    #[arg(long, value_name = "N", default_value_t = 20)]
    holons: usize,
    /// The seed of the random numbers
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The horizon's length
    #[arg(long, value_name = "N", default_value_t = 1)]
    days: usize,
    /// The step, which must divide an hour
    #[arg(long, value_name = "M", default_value_t = 60)]
    step_minutes: usize,
    /// Flexible loads a day in each microgrid; provisional holons get half as many
    #[arg(long, value_name = "N", default_value_t = 2)]
    flexible_loads: usize,
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let recipe = Recipe::new(self.holons)
            .seed(self.seed)
            .days(self.days)
            .step_minutes(self.step_minutes)
            .flexible_loads(self.flexible_loads);
        print_or_write(self.output.as_deref(), &generate(&recipe)?)?;
        Ok(Exit::Done)
    }
}
