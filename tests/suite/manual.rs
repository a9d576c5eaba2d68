//! The manual's commands run, its links lead somewhere, and released files still open.

use std::path::{Path, PathBuf};
use std::process::Command;

use holonic::{Network, Plan};

use crate::common::{Folder, Ran};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root().join("README.md")])
        .collect()
}

/// Each page runs in an empty folder. Blocks marked `sh` are run; a `toml` block that begins with `# NAME` is saved as that file.
#[cfg(unix)]
#[test]
fn the_manual_s_commands_run() {
    use rayon::prelude::*;
    let path = format!(
        "{}:{}",
        Path::new(env!("CARGO_BIN_EXE_holonic")).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let run_page = |page: &PathBuf| {
        let (folder, text, mut count) = (Folder::new(), std::fs::read_to_string(page).unwrap(), 0);
        for (language, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            if let Some(name) =
                block.strip_prefix("# ").and_then(|rest| rest.lines().next()).filter(|_| language == "toml")
            {
                folder.write(name, block);
            } else if language == "sh" {
                let ran = Ran::from(
                    Command::new("sh")
                        .args(["-ec", block])
                        .env("PATH", &path)
                        .current_dir(folder.path(""))
                        .output()
                        .unwrap(),
                );
                assert_eq!(ran.code, 0, "{}\n{block}\n{}", page.display(), ran.stderr);
                count += 1;
            }
        }
        count
    };
    assert!(pages().par_iter().map(run_page).sum::<usize>() > 15);
}

#[test]
fn the_manual_s_links_lead_to_files() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.starts_with("http") && !target.is_empty())
        {
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
        }
    }
}

#[test]
fn every_subcommand_has_an_example_completions_and_a_place_in_the_manual() {
    let (folder, manual) = (Folder::new(), std::fs::read_to_string(root().join("docs/command-line.md")).unwrap());
    let completions = folder.ok("completions bash");
    let names: Vec<String> = folder.subcommands().into_iter().filter(|name| name != "help").collect();
    assert!(names.len() > 15);
    for name in names {
        let own = folder.ok(&format!("{name} --help"));
        assert!(own.split_once("\nExample").unwrap().1.contains(&format!("holonic {name}")), "{name}");
        assert!(completions.contains(&name) && manual.contains(&format!("`{name}")), "{name}");
    }
}

/// These files are never regenerated: every later release must open them whole.
#[test]
fn format_1_still_opens() {
    let folder = root().join("tests/fixtures/format-1");
    let (network, plan) =
        (Network::load(folder.join("network.toml")).unwrap(), Plan::load(folder.join("plan.json")).unwrap());
    assert_eq!(holonic::verify(&network, &plan).unwrap(), []);
    assert!(holonic::report(&network, &plan).unwrap().contains("Verified"));

    fn holds(now: &serde_json::Value, then: &serde_json::Value) -> bool {
        match then {
            serde_json::Value::Object(keys) => keys.iter().all(|(key, value)| holds(&now[key], value)),
            serde_json::Value::Array(items) => items.iter().enumerate().all(|(index, item)| holds(&now[index], item)),
            _ => now == then,
        }
    }
    let [now, then] = [plan.to_json(), std::fs::read_to_string(folder.join("plan.json")).unwrap()]
        .map(|text| serde_json::from_str(&text).unwrap());
    assert!(holds(&now, &then));
}
