//! `holonic render`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::optimize::worst_outage;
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
        let chosen = |network: &Network| self.outage.as_deref().map(|id| network.outage_index(id)).transpose();
        let Some(path) = &self.plan else {
            // A holon that lacks its tie is just what a picture helps to see.
            let network = Network::read(&source, &Reading { independent: true, split: true, ..Reading::default() })?;
            let picture = Picture::of_network(&network, chosen(&network)?.map(|index| &network.outages[index]));
            return Ok((network, picture));
        };
        let (network, plan) = load_planned(&source, path)?;
        let network = planned_network(&network, &plan).map_err(|error| error.in_file(&path.display().to_string()))?;
        let worst = || {
            let worst = worst_outage(&plan, 0..plan.outages.len())?;
            note(format!("drawing outage {:?}; --outage picks another", plan.outages[worst].id));
            Some(worst)
        };
        let picture = chosen(&network)?
            .or_else(worst)
            .map_or_else(|| Picture::of_network(&network, None), |index| Picture::of_outage(&network, &plan, index));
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
