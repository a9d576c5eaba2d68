//! Ids that are fit for a network file, and all different.

use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Names {
    /// How often each has been asked for.
    counts: HashMap<String, usize>,
}

impl Names {
    /// `wanted` on one line, with a number added if it is taken.
    pub fn unique(&mut self, wanted: &str) -> String {
        let on_one_line = wanted.replace(char::is_control, " ");
        let mut name = match on_one_line.trim() {
            "" => "unnamed".to_owned(),
            trimmed => trimmed.to_owned(),
        };
        while let Some(count) = self.counts.get_mut(&name) {
            *count += 1;
            name = format!("{name}_{count}");
        }
        self.counts.insert(name.clone(), 1);
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_taken_name_gets_a_number_until_it_is_free() {
        let mut names = Names::default();
        let given = ["a", "a_2", "a", " a\n", ""].map(|wanted| names.unique(wanted));
        assert_eq!(given, ["a", "a_2", "a_2_2", "a_3", "unnamed"]);
    }
}
