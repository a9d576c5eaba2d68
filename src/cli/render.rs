//! `holonic render`.

use std::path::{Path, PathBuf};

use super::console::{note, print};
use super::exit::Exit;
use super::plan_flags::Planned;
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::network::Network;
use crate::output::write_atomically;
use crate::plan::Plan;
use crate::render::{ImageFormat, Map, Picture, draw, picture_svg};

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

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Dot,
    Svg,
    Png,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            Some("dot" | "gv") | None => Ok(Self::Dot),
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            Some(_) => Err(Error::usage(
                format!("cannot tell the format of {}", path.display()),
                "end the name in .dot, .svg or .png",
            )),
        }
    }
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let format = self.output.as_deref().map_or(Ok(Format::Dot), Format::of)?;
        let source = Source::open(&self.network)?;
        if let Some(path) = &self.plan {
            let Planned { network, plan } = Planned::load_matched(&source, path)?;
            self.render(&network, Some(&plan), format)?;
        } else {
            // Read as independent, a provisional holon may lack a tie: a picture helps to find just that mistake.
            let network = Network::read(&source, &Reading { independent: true, split: true, ..Reading::default() })?;
            self.render(&network, None, format)?;
        }
        Ok(Exit::Done)
    }

    fn render(&self, network: &Network, plan: Option<&Plan>, format: Format) -> Result<()> {
        let picture = Picture::chosen(network, plan, self.outage.as_deref())?;
        if self.outage.is_none() && plan.is_some_and(|plan| plan.outages.len() > 1) {
            note("drawing the outage with the most loss; --outage picks another");
        }
        let map = if self.no_buses { None } else { Map::new(network, plan) };
        let dot = match &map {
            Some(map) => map.to_dot(&picture),
            None => picture.to_dot(),
        };
        let Some(path) = &self.output else { return print(&dot) };
        let image = match (format, &map) {
            (Format::Dot, _) => dot.into_bytes(),
            (Format::Svg, Some(map)) => map.to_svg(&picture).into_bytes(),
            (Format::Svg, None) => picture_svg(&picture)?,
            (Format::Png, _) => draw(&dot, ImageFormat::Png)?,
        };
        write_atomically(path, &image)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extension_tells_the_format_in_any_case() {
        let format = |name| Format::of(Path::new(name)).ok();
        assert_eq!(["a.gv", "a"].map(format), [Some(Format::Dot); 2]);
        assert_eq!(["a.SVG", "a.png", "a.pdf"].map(format), [Some(Format::Svg), Some(Format::Png), None]);
    }
}
