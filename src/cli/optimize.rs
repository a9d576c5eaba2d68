//! `holonic optimize`.

use std::path::PathBuf;
use std::process::ExitCode;

use rayon::prelude::*;

use super::progress::watched;
use super::solve_flags::SolveFlags;
use super::{deliver, note, open_folder, print_from};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::network::Network;
use crate::optimize::{Draft, Job, Journal, baseline, solve};
use crate::options::Options;
use crate::output::{OutputFolder, write_atomically};
use crate::plan::{Method, Plan};
use crate::render::{Map, Picture, distinct_topologies, picture_svg, plan_report, plan_tables, summary, write_csv};
use crate::solver::ModelFormat;
use crate::text::counted;

/// Past this many holons Graphviz takes longer than the solve, so `--out` writes only the DOT.
const MOST_HOLONS_DRAWN: usize = 60;
/// Likewise for the topologies after this many.
const MOST_TOPOLOGIES_DRAWN: usize = 100;

/// Schedule a network for every outage and choose each outage's ties
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic optimize five-holons.toml --radial --out results")]
pub(super) struct Arguments {
    /// The network file, TOML or JSON
    network: PathBuf,
    /// Write plan.json, report.html, CSV tables and a diagram of each topology here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the plan as JSON instead of the summary
    #[arg(long)]
    json: bool,
    /// Also solve without the ties, to show what they gain; the time limit applies to each solve
    #[arg(long, conflicts_with = "independent")]
    baseline: bool,
    /// Save the method's stage-one model, as .lp or .mps
    #[arg(long, value_name = "FILE")]
    write_model: Option<PathBuf>,
    #[command(flatten)]
    flags: SolveFlags,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let (network, options) = self.flags.load(&Source::open(&self.network)?)?;
        let options = options.baseline(self.baseline);
        let (studied, method) = (options.settings.apply(&network)?, options.settings.method);
        super::check::warn_of_dark_holons(&studied);
        let mut folder = open_folder(self.out.as_deref())?;
        if let Some(path) = &self.write_model {
            let unknown =
                || Error::usage(format!("cannot tell the format of {}", path.display()), "end the name in .lp or .mps");
            write_atomically(
                path,
                &crate::schedule::model_file(&studied, method, ModelFormat::of(path).ok_or_else(unknown)?)?,
            )?;
        }
        if studied.horizon.is_rolling() {
            return self.roll(&network, &studied, options, folder);
        }
        let plan = watched(options, method == Method::Benders, |options| crate::optimize(&network, options))?;
        self.warn_of_baseline(&plan);
        let studied = plan.shown_network(&studied);
        if let Some(folder) = &mut folder {
            folder.add("plan.json", plan.to_json());
            add_plan_files(folder, &studied, &plan)?;
        }
        deliver(folder, &if self.json { plan.to_json() } else { summary(&studied, &plan) })
    }

    fn warn_of_baseline(&self, plan: &Plan) {
        if self.baseline && plan.baseline.is_none() {
            note("warning: independent operation has no plan, so there is no gain to show; --independent tells why");
        }
    }

    /// Finished days go to disk: under --out, where a later run finds them.
    fn roll(
        &self,
        read: &Network,
        network: &Network,
        options: Options,
        mut folder: Option<OutputFolder>,
    ) -> Result<ExitCode> {
        let scratch = self
            .out
            .is_none()
            .then(tempfile::tempdir)
            .transpose()
            .map_err(Error::io("create a folder in", &std::env::temp_dir()))?;
        let parent =
            self.out.as_deref().or(scratch.as_ref().map(|scratch| scratch.path())).expect("one of the two is there");
        let journal = Journal::within(parent, network, &options.settings);
        if journal.progress() > 0 {
            note(format!("resuming after day {}", journal.progress()));
        }
        let Draft { mut plan, outages_in } = watched(options.clone(), false, |options| {
            let job = Job { network, settings: &options.settings, journal: Some(journal.clone()) };
            options.run(|run| solve(&job, run))
        })
        .inspect_err(|error| {
            if matches!(error, Error::Stopped) && self.out.is_some() {
                note(format!("{} are kept; the same command resumes from there", counted(journal.progress(), "day")));
            }
        })?;
        plan.baseline = watched(options.clone(), false, |options| baseline(read, options))?;
        self.warn_of_baseline(&plan);
        let file = journal.write_whole_plan(&mut plan, outages_in.as_ref())?;
        let network = &plan.shown_network(network);
        let open = || std::fs::File::open(&file).map_err(Error::io("read", &file));
        if let Some(folder) = &mut folder {
            folder.add_copy("plan.json", open()?);
            add_plan_files(folder, network, &plan)?;
        }
        if self.json {
            print_from(open()?)?;
        }
        let code = deliver(folder, &if self.json { String::new() } else { summary(network, &plan) })?;
        journal.remove().map(|()| code)
    }
}

/// All that `--out` writes beside the plan.json of a verified plan.
pub(super) fn add_plan_files(folder: &mut OutputFolder, network: &Network, plan: &Plan) -> Result<()> {
    for (name, write) in plan_tables(plan) {
        folder.add_streamed(&format!("{name}.csv"), |file| write_csv(&|push| write(network, plan, push), file))?;
    }
    folder.add("report.html", plan_report(network, plan, &[]));
    let mut pictures = vec![("network".to_owned(), Picture::of_network(network, None))];
    for (number, outages) in distinct_topologies(network, plan).iter().enumerate() {
        let mut picture = Picture::of_outage(network, plan, plan.worst_outage(outages.iter().copied()).unwrap_or(0));
        if outages.len() > 1 {
            picture.title += &format!(" (same ties in {} more)", outages.len() - 1);
        }
        pictures.push((format!("topology-{}", number + 1), picture));
    }
    let map = Map::new(network);
    let most_drawn =
        if map.is_some() || network.holon_count() <= MOST_HOLONS_DRAWN { MOST_TOPOLOGIES_DRAWN + 1 } else { 0 };
    let image = |picture: &Picture| {
        map.as_ref().map_or_else(|| picture_svg(picture), |map| Ok(map.to_svg(picture).into_bytes()))
    };
    match pictures
        .par_iter()
        .take(most_drawn)
        .map(|(name, picture)| Ok((name, image(picture)?)))
        .collect::<Result<Vec<_>>>()
    {
        Ok(images) => images.into_iter().for_each(|(name, svg)| folder.add(format!("{name}.svg"), svg)),
        Err(error) => note(format!("warning: the diagrams are written as DOT only. {error}")),
    }
    pictures.into_iter().for_each(|(name, picture)| folder.add(format!("{name}.dot"), picture.to_dot()));
    Ok(())
}
