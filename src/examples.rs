//! The bundled networks, compiled in so that an installed binary is enough to start.

use crate::error::{Error, Result};
use crate::input::{Bundle, Reading};
use crate::network::Network;
use crate::text::suggest;

pub(crate) struct Example {
    pub name: &'static str,
    pub about: &'static str,
    pub text: &'static str,
    pub files: &'static [DataFile],
}

/// A file that goes with an example.
pub(crate) struct DataFile {
    pub name: &'static str,
    pub text: &'static str,
}

impl Example {
    pub fn file_name(&self) -> String {
        format!("{}.toml", self.name)
    }

    pub fn bundle(&self) -> Bundle {
        let files = self.files.iter().map(|file| (file.name.to_owned(), file.text.as_bytes().into())).collect();
        Bundle { name: self.file_name(), text: self.text.to_owned(), files }
    }
}

impl Network {
    /// One of the bundled networks, such as `five-holons`.
    ///
    /// # Errors
    /// [`Error::Input`] if there is none of this name.
    pub fn example(name: &str) -> Result<Self> {
        Self::read(&find(name)?.bundle().source(), &Reading::default())
    }
}

/// Each entry is `"name" + "data file" + …: "what it is"`, and its files are read from `networks/`.
macro_rules! examples {
    ($($name:literal $(+ $file:literal)*: $about:literal,)*) => {
        &[$(Example {
            name: $name,
            about: $about,
            text: include_str!(concat!("../networks/", $name, ".toml")),
            files: &[$(DataFile { name: $file, text: include_str!(concat!("../networks/", $file)) }),*],
        }),*]
    };
}

pub(crate) const EXAMPLES: &[Example] = examples! {
    "five-holons": "two microgrids, three provisional ones and seven ties (Albaker 2018, chapter 6)",
    "single-microgrid": "one microgrid with units, storage and flexible loads (Khodaei 2014)",
    "coupled-pair": "a provisional microgrid coupled to a microgrid (Albaker 2018, chapters 2 and 4)",
    "two-microgrids": "two microgrids that share capacity when islanded (Albaker 2018, chapter 5)",
    "widened-loads": "loads that may leave their windows at a price (Khodaei 2014, case 2)",
    "robust-provisional": "a provisional microgrid against its worst case (Khodaei 2015, case 2)",
    "stochastic-island": "an isolated microgrid under 75 scenarios (after Zein Alabedin 2012)",
    "flexible-feeder": "a ramp limit, demand response and a CVaR limit (after MansourLakouraj 2021)",
    "metered-campus" + "metered-campus.prices.csv" + "metered-campus.meters.csv":
        "a week of CSV exports, load tiers, a quick-start unit and outage rates",
    "island-clinic" + "island-clinic.meters.csv":
        "a clinic, a school and a pump that share fuel and solar, with a real tariff, for `survive`",
    "ieee123-microgrids" + "ieee123-microgrids.feeder.json" + "ieee123.dss" + "ieee123.LICENSE.txt":
        "the IEEE 123-bus feeder with two microgrids added, checked by AC power flow",
    "reserve-five": "a snapshot of reserves and deficits, for `compare` (Albaker 2018, section 6.3)",
    "district-20": "a synthetic district of 20 holons; give it a --time-limit",
    "district-100": "a synthetic district of 100 holons; give it a --time-limit",
};

/// The example with this name, with or without `.toml`.
pub(crate) fn find(name: &str) -> Result<&'static Example> {
    let stem = name.trim_end_matches(".toml");
    EXAMPLES.iter().find(|example| example.name == stem).ok_or_else(|| {
        let names = EXAMPLES.iter().map(|example| example.name);
        Error::usage(format!("there is no example {name:?}"), suggest(name, names))
    })
}
