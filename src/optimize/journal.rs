//! A rolling run's finished days, on disk, so that it can resume and need not hold them in memory.

use std::fmt::Write as _;
use std::hash::{DefaultHasher, Hasher};
use std::io::Write as _;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::network::Network;
use crate::output::write_atomically;
use crate::plan::{OutagePlan, Plan, ScenarioPlan, Settings, write_streamed};

pub(crate) struct Journal {
    /// Named after the inputs, so that another study neither reads nor spoils it.
    folder: PathBuf,
}

struct Fingerprint(DefaultHasher);

impl std::fmt::Write for Fingerprint {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.write(text.as_bytes());
        Ok(())
    }
}

impl Journal {
    pub fn within(parent: &Path, network: &Network, settings: &Settings) -> Self {
        let mut fingerprint = Fingerprint(DefaultHasher::new());
        // A run that ran out of time may go on with more.
        let settings = Settings { time_limit: None, ..settings.clone() };
        write!(fingerprint, "{} {network:?} {settings:?}", env!("CARGO_PKG_VERSION")).expect("a hash takes any text");
        Self { folder: parent.join(format!(".holonic-days-{:016x}", fingerprint.0.finish())) }
    }

    pub(super) fn day(day: usize) -> String {
        format!("day-{}", day + 1)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}.json"))
    }

    /// The number of days that are decided.
    pub fn progress(&self) -> usize {
        (1..).take_while(|day| self.path(&format!("decided-{day}")).exists()).count()
    }

    pub(super) fn read<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let path = self.path(name);
        std::fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)).map_err(Error::io("read", &path))
    }

    pub(super) fn write(&self, name: &str, value: &impl Serialize) -> Result<()> {
        write_atomically(&self.path(name), &serde_json::to_vec(value).expect("results have text keys"))
    }

    pub(super) fn outages(&self, day: usize) -> Result<Vec<OutagePlan>> {
        self.read(&Self::day(day)).map(|day: ScenarioPlan| day.outages)
    }

    /// Writes the plan that was rolled with this journal, with its outages in full, and returns the file.
    pub fn whole_plan(&self, plan: &mut Plan) -> Result<PathBuf> {
        let (path, light) = (self.path("plan"), std::mem::take(&mut plan.outages));
        let outages = (0..plan.days.len()).flat_map(|day| match self.outages(day) {
            Ok(outages) => outages.into_iter().map(Ok).collect(),
            Err(error) => vec![Err(std::io::Error::other(error))],
        });
        let written = std::fs::File::create(&path)
            .map(std::io::BufWriter::new)
            .and_then(|mut file| write_streamed(plan, outages, &mut file).and_then(|()| file.flush()));
        plan.outages = light;
        written.map_err(Error::io("write", &path)).map(|()| path)
    }

    pub fn remove(self) -> Result<()> {
        std::fs::remove_dir_all(&self.folder).map_err(Error::io("remove", &self.folder))
    }
}
