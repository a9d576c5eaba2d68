//! `holonic render`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::solve_flags::load_planned;
use super::{note, print};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::network::Network;
use crate::output::write_atomically;
use crate::render::{ImageFormat, Map, Picture, draw, picture_svg};
use crate::verify::planned_network;

/// Draw a network, or one outage of a plan
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic render five-holons.toml --plan results/plan.json --outage s20 -o s20.svg")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    /// Draw this plan's super-holons, flows and shed
    #[arg(long)]
    plan: Option<PathBuf>,
    /// The outage to draw [default with a plan: the one with the greatest loss]
    #[arg(long, value_name = "ID")]
    outage: Option<String>,
    /// Draw a feeder's holons instead of its buses
    #[arg(long)]
    no_buses: bool,
    /// Write a .dot, .svg or .png file instead of DOT on standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let format = self.output.as_deref().map(image_format).transpose()?.flatten();
        let (network, picture) = self.picture()?;
        let map = Map::new(&network).filter(|_| !self.no_buses);
        let dot = map.as_ref().map_or_else(|| picture.to_dot(), |map| map.to_dot(&picture));
        let Some(path) = &self.output else { return print(&dot) };
        let image = match (format, &map) {
            (None, _) => dot.into_bytes(),
            (Some(ImageFormat::Svg), Some(map)) => map.to_svg(&picture).into_bytes(),
            (Some(ImageFormat::Svg), None) => picture_svg(&picture)?,
            (Some(format), _) => draw(&dot, format)?,
        };
        write_atomically(path, &image).map(|()| ExitCode::SUCCESS)
    }

    fn picture(&self) -> Result<(Network, Picture)> {
        let source = Source::open(&self.network)?;
        let (network, plan) = match &self.plan {
            // A holon that lacks its tie is just what a picture helps to see.
            None => (Network::read(&source, &Reading { independent: true, split: true, ..Reading::default() })?, None),
            Some(path) => {
                let (network, plan) = load_planned(&source, path)?;
                (
                    planned_network(&network, &plan).map_err(|error| error.in_file(&path.display().to_string()))?,
                    Some(plan),
                )
            }
        };
        let picture = Picture::chosen(&network, plan.as_ref(), self.outage.as_deref())?;
        if self.outage.is_none() && plan.is_some_and(|plan| plan.outages.len() > 1) {
            note("drawing the outage with the most loss; --outage picks another");
        }
        Ok((network, picture))
    }
}

/// `None` for DOT.
fn image_format(path: &Path) -> Result<Option<ImageFormat>> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("svg") => Ok(Some(ImageFormat::Svg)),
        Some("png") => Ok(Some(ImageFormat::Png)),
        Some("dot" | "gv") | None => Ok(None),
        Some(_) => Err(Error::usage(
            format!("cannot tell the format of {}", path.display()),
            "end the name in .dot, .svg or .png",
        )),
    }
}
