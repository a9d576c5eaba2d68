//! The ids that a file's tables have, and the keys that refer to them.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use indexmap::IndexSet;

use super::declaration::Shape;
use super::document::Node;
use super::key::{Deferred, Key, deferred};
use super::table::Table;
use crate::text::suggest;

/// The ids of one kind of thing, in the file's order. `Id` is the type of their positions.
pub(super) struct Ids<Id = usize> {
    /// What messages call the things, such as "holon".
    noun: &'static str,
    names: IndexSet<String>,
    position: PhantomData<Id>,
}

impl Ids {
    /// For ids that must only differ, as no key refers to them.
    pub fn distinct() -> Self {
        Self::of("table")
    }
}

impl<Id: Copy + Ord + From<usize> + Into<usize>> Ids<Id> {
    pub fn of(noun: &'static str) -> Self {
        Self { noun, names: IndexSet::new(), position: PhantomData }
    }

    pub fn all(&self) -> impl Iterator<Item = Id> + use<Id> {
        (0..self.names.len()).map(Id::from)
    }

    pub fn find(&self, name: &str) -> Option<Id> {
        self.names.get_index_of(name).map(Id::from)
    }

    pub fn name(&self, id: Id) -> &str {
        &self.names[id.into()]
    }

    /// What to write in place of a name that is not among them.
    pub fn suggest(&self, name: &str) -> String {
        suggest(name, self.names.iter().map(String::as_str))
    }

    /// Whether the name is new.
    pub fn insert(&mut self, name: &str) -> bool {
        self.names.insert(name.to_owned())
    }

    /// Takes a table's id, and reports it if another has it.
    pub fn claim(&mut self, table: &Table, id: Option<&str>) -> String {
        let is_new = id.is_some_and(|id| self.insert(id));
        if !is_new {
            if let Some(id) = id {
                table.report("id", format!("the id {id:?} is already used"), "give each its own `id`");
            }
            // A name that no file can write keeps the later positions in step with their tables.
            self.names.insert(format!("\0{}", self.names.len()));
        }
        id.unwrap_or_default().to_owned()
    }

    /// The one that a key names; `None` if it is absent or wrong.
    pub fn named_by(&self, key: &Deferred) -> Option<Id> {
        self.named_in(&key.table, key.name, key.node?)
    }

    /// Those that a key's list names, sorted; `None` if it is absent.
    pub fn listed_by(&self, key: &Deferred) -> Option<Vec<Id>> {
        Some(self.listed_in(&key.table, key.name, key.node?))
    }

    pub fn listed_in<'a>(&self, table: &Table<'a>, key: &str, list: &'a Node) -> Vec<Id> {
        let items = table.list_in(key, list);
        let sorted: BTreeSet<Id> = items.iter().filter_map(|item| self.named_in(table, key, item)).collect();
        sorted.into_iter().collect()
    }

    fn named_in<'a>(&self, table: &Table<'a>, key: &str, node: &'a Node) -> Option<Id> {
        let name = table.text_in(key, node)?;
        let found = self.find(name);
        if found.is_none() {
            let cause = format!("`{key}` names {name:?}, and there is no such {}", self.noun);
            table.report_at(node.span(), cause, self.suggest(name));
        }
        found
    }
}

/// A key that names another table, for [`Ids::named_by`].
pub(super) fn reference<'a>() -> Key<'a, Deferred<'a>> {
    deferred(Shape::Text)
}

/// A key that lists other tables, for [`Ids::listed_by`].
pub(super) fn references<'a>() -> Key<'a, Deferred<'a>> {
    deferred(Shape::Text.list())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::table::causes_of;

    #[test]
    fn positions_stay_in_step_after_a_repeated_or_missing_id() {
        let causes = causes_of("", |table| {
            let mut ids = Ids::distinct();
            for id in [Some("A"), Some("A"), None, Some("B")] {
                ids.claim(&table, id);
            }
            assert_eq!(ids.find("B"), Some(3));
        });
        assert_eq!(causes, ["the id \"A\" is already used"]);
    }

    #[test]
    fn a_list_of_references_is_sorted_and_has_each_once() {
        let causes = causes_of("holons = ['B', 'X', 'A', 'B']", |table| {
            let mut ids: Ids = Ids::of("holon");
            ids.insert("A");
            ids.insert("B");
            assert_eq!(ids.listed_by(&references().read(&table, "holons")), Some(vec![0, 1]));
        });
        assert_eq!(causes, ["`holons` names \"X\", and there is no such holon"]);
    }
}
