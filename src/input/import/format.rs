//! Which program a feeder file comes from.

use crate::input::source::Source;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Matpower,
    OpenDss,
    Pandapower,
    /// The feeder file of an earlier import.
    Holonic,
}

impl Format {
    /// By what the text holds, since names such as `.txt` tell nothing.
    pub fn of(source: &Source) -> Option<Self> {
        let text = source.text.trim_start();
        if text.starts_with('{') {
            return Self::of_json(text);
        }
        let name = source.name.to_lowercase();
        if name.ends_with(".m") || begins_a_line(text, "mpc.bus") {
            return Some(Self::Matpower);
        }
        let defines_circuit = || begins_a_line(text, "new circuit.") || begins_a_line(text, "new object=circuit.");
        (name.ends_with(".dss") || defines_circuit()).then_some(Self::OpenDss)
    }

    fn of_json(text: &str) -> Option<Self> {
        let has = |key: &str| text.contains(&format!("\"{key}\""));
        if has("pandapowerNet") || has("ext_grid") {
            return Some(Self::Pandapower);
        }
        (has("buses") && has("branches")).then_some(Self::Holonic)
    }
}

pub(crate) fn is_feeder_file(source: &Source) -> bool {
    Format::of(source).is_some()
}

/// In any case.
fn begins_a_line(text: &str, words: &str) -> bool {
    let mut starts = text.lines().filter_map(|line| line.trim_start().get(..words.len()));
    starts.any(|start| start.eq_ignore_ascii_case(words))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_tells_the_format_whatever_the_name() {
        let format = |text| Format::of(&Source::new("feeder.txt", text));
        assert_eq!(format("% a case\n  mpc.bus = [];"), Some(Format::Matpower));
        assert_eq!(format("Clear\nNew Circuit.test"), Some(Format::OpenDss));
        assert_eq!(format(r#"{"_class": "pandapowerNet"}"#), Some(Format::Pandapower));
        assert_eq!(format(r#"{"buses": [], "branches": []}"#), Some(Format::Holonic));
        assert_eq!(format(r#"{"horizon": {}}"#), None);
    }
}
