//! Helpers for every test.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use holonic::{Error, Method, Network, Options, Plan, Problem, Status, Timing};

pub const METHODS: [Method; 3] = [Method::Compact, Method::Benders, Method::Integrated];

pub fn bundled_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("networks/{name}.toml"))
}

pub fn bundled_text(name: &str) -> String {
    std::fs::read_to_string(bundled_path(name)).unwrap()
}

pub fn bundled(name: &str) -> Network {
    Network::load(bundled_path(name)).unwrap()
}

pub fn network(text: &str) -> Network {
    Network::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The network of a text, read for this many days.
pub fn over_days(text: &str, days: usize) -> Network {
    let folder = Folder::new();
    folder.write("days.toml", text);
    Network::load_for(folder.path("days.toml"), &Timing::new().days(days)).unwrap_or_else(|error| panic!("{error}"))
}

/// Rolls the days under each method, and verifies each plan.
#[track_caller]
pub fn rolled(text: &str, days: usize) -> [Plan; 3] {
    let network = over_days(text, days);
    METHODS.map(|method| verified(&network, &holonic::optimize(&network, &exact().method(method)).unwrap()))
}

pub fn exact() -> Options {
    Options::new().gap(1e-7)
}

/// Optimizes to proof, and verifies the plan as it would be read back from its file.
#[track_caller]
pub fn solve(network: &Network, options: &Options) -> Plan {
    let plan = verified(network, &holonic::optimize(network, options).unwrap());
    assert_eq!(plan.status, Status::Optimal, "gap {}", plan.gap);
    plan
}

#[track_caller]
pub fn verified(network: &Network, plan: &Plan) -> Plan {
    let plan = Plan::parse(&plan.to_json()).unwrap();
    assert_eq!(holonic::verify(network, &plan).unwrap(), []);
    plan
}

/// Solves with every method, checks the objective, and returns the default method's plan.
#[track_caller]
pub fn expect(text: &str, objective: f64) -> Plan {
    let plans = METHODS.map(|method| solve(&network(text), &exact().method(method)));
    for plan in &plans {
        assert!(
            (plan.objective - objective).abs() < 1e-4,
            "{:?} gives {}, not {objective}",
            plan.options.method,
            plan.objective
        );
    }
    plans.into_iter().next().unwrap()
}

#[track_caller]
pub fn close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn all_close(actual: &[f64], expected: &[f64]) {
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5),
        "{actual:?} is not {expected:?}"
    );
}

/// `text` with the first `old` replaced.
#[track_caller]
pub fn patched(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old:?} is not in the text");
    text.replacen(old, new, 1)
}

#[track_caller]
pub fn problems<T>(result: holonic::Result<T>) -> Vec<Problem> {
    match result {
        Err(Error::Input(problems)) => problems,
        Err(other) => panic!("expected bad input, got: {other}"),
        Ok(_) => panic!("the input was accepted"),
    }
}

/// A scratch folder in which the command runs.
pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with these bundled networks in it.
    pub fn with(names: &[&str]) -> Self {
        let folder = Self::new();
        names.iter().for_each(|name| folder.write(&format!("{name}.toml"), bundled_text(name)));
        folder
    }

    /// As `--help` lists them.
    pub fn subcommands(&self) -> Vec<String> {
        let help = self.ok("--help");
        let lines = help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
        let first_lines = lines.filter(|line| !line.starts_with("   "));
        first_lines.filter_map(|line| line.split_whitespace().next()).map(str::to_owned).collect()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn csv(&self, name: &str) -> Vec<std::collections::HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The command for a line whose arguments have no spaces in them.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_holonic"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// Runs a line that must succeed, and returns its standard output.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.code, 0, "holonic {line}\n{}{}", ran.stdout, ran.stderr);
        ran.stdout
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// Runs a line that must exit with `code` and mention each of `words` on standard error.
    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, words: &[&str]) {
        let ran = self.run(line);
        assert_eq!(ran.code, code, "holonic {line}\n{}{}", ran.stdout, ran.stderr);
        words.iter().for_each(|word| assert!(ran.stderr.contains(word), "{word:?} is not in: {}", ran.stderr));
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// A file of the public data, which is not part of the project.
pub fn public_data(name: &str) -> PathBuf {
    let folder =
        std::env::var_os("HOLONIC_DATA").expect("set HOLONIC_DATA to the folder of public data (docs/validation.md)");
    std::fs::canonicalize(Path::new(&folder).join(name)).unwrap()
}
