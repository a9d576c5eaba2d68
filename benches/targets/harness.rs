//! Runs the command and measures it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde_json::Value;

/// A scratch folder that holds the bundled networks.
pub struct Bench {
    folder: Rc<tempfile::TempDir>,
    /// Zero for all.
    cores: usize,
}

pub struct Measured {
    pub seconds: f64,
    /// Zero where the system has no /proc.
    pub megabytes: f64,
    pub output: String,
}

impl Measured {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap()
    }
}

pub fn number(json: &Value, key: &str) -> f64 {
    json[key].as_f64().unwrap()
}

pub fn row(case: &str, measured: String, target: &str, met: bool) {
    println!("| {case} | {measured} | {target} | {} |", if met { "yes" } else { "**no**" });
}

/// This build, unless `HOLONIC_BINARY` names another release to compare it with.
fn binary() -> PathBuf {
    match std::env::var_os("HOLONIC_BINARY") {
        Some(path) => std::fs::canonicalize(path).expect("HOLONIC_BINARY names a file"),
        None => env!("CARGO_BIN_EXE_holonic").into(),
    }
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes / 1024.0)
}

impl Bench {
    pub fn new() -> Self {
        let bench = Self { folder: Rc::new(tempfile::tempdir().unwrap()), cores: 0 };
        for entry in
            std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("networks")).unwrap().map(Result::unwrap)
        {
            std::fs::copy(entry.path(), bench.folder.path().join(entry.file_name())).unwrap();
        }
        bench
    }

    pub fn on_one_core(&self) -> Self {
        Self { folder: Rc::clone(&self.folder), cores: 1 }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A TOML file as a value that can be changed.
    pub fn read(&self, name: &str) -> Value {
        toml::from_str(&std::fs::read_to_string(self.path(name)).unwrap()).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl ToString) {
        std::fs::write(self.path(name), contents.to_string()).unwrap();
    }

    pub fn run(&self, line: &str) -> Measured {
        self.try_run(line).unwrap_or_else(|| panic!("holonic {line} found no plan in time"))
    }

    /// `None` if its time limit came before any plan.
    pub fn try_run(&self, line: &str) -> Option<Measured> {
        const STOPPED: i32 = 4;
        let file = |name| std::fs::File::create(self.path(name)).unwrap();
        let mut command = Command::new(binary());
        command
            .args(line.split_whitespace())
            .env("RAYON_NUM_THREADS", self.cores.to_string())
            .current_dir(self.folder.path())
            .stdout(file("stdout"))
            .stderr(file("stderr"));
        let started = Instant::now();
        let mut child = command.spawn().unwrap();
        let mut megabytes = 0.0;
        while child.try_wait().unwrap().is_none() {
            megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
            std::thread::sleep(Duration::from_millis(5));
        }
        let seconds = started.elapsed().as_secs_f64();
        let read = |name| std::fs::read_to_string(self.path(name)).unwrap();
        let status = child.wait().unwrap();
        assert!(status.success() || status.code() == Some(STOPPED), "holonic {line}\n{}", read("stderr"));
        status.success().then(|| Measured { seconds, megabytes, output: read("stdout") })
    }

    /// The run with the median time of five.
    pub fn median(&self, line: &str) -> Measured {
        let mut runs: Vec<Measured> = (0..5).map(|_| self.run(line)).collect();
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs.swap_remove(2)
    }

    /// Reports whether a run is proven optimal within `seconds`.
    pub fn proves_within(&self, case: &str, line: &str, seconds: f64) {
        let run = self.run(&format!("{line} --json --time-limit {}", 3.0 * seconds));
        let plan = run.json();
        let measured = format!("{:.1} s, gap {:.3}%", run.seconds, 100.0 * number(&plan, "gap"));
        row(case, measured, &format!("under {seconds} s"), run.seconds < seconds && plan["status"] == "optimal");
    }
}

/// A file of the public data. Without it, the case is skipped, and says so.
pub fn public_data(name: &str) -> Option<PathBuf> {
    let path =
        std::env::var_os("HOLONIC_DATA").and_then(|folder| std::fs::canonicalize(Path::new(&folder).join(name)).ok());
    if path.is_none() {
        eprintln!("skipped: {name} is not in HOLONIC_DATA (docs/validation.md)");
    }
    path
}
