//! How the keys of a network file are declared. The reader and the JSON Schema both come from these declarations.
//!
//! ```text
//! file_table! {
//!     /// A `[[holon.generator]]` table.
//!     struct GeneratorTable<'a> {
//!         /// The most output.
//!         max_mw: f64 = number(NonNegative).required(),
//!         /// The limit on its change of output.
//!         ramp_mw_per_hour: Option<f64> = number(NonNegative).absent_means("no limit"),
//!     }
//! }
//! ```
//!
//! A key's comment is its description in the schema. To add a key, declare it, use its field, and give it a row in
//! docs/network-file.md.

use std::marker::PhantomData;

use super::declaration::{Absent, Declaration, Shape};
use super::document::Node;
use super::domain::Domain;
use super::table::Table;

/// A table whose keys [`file_table!`] declares.
pub(super) trait FileTable<'a> {
    fn declarations() -> Vec<Declaration>;

    /// Reads each key, and reports those of the wrong type or out of range.
    fn read(table: Table<'a>) -> Self;
}

/// Declares a table as a struct with a field for each key, and the field `table` at which to report mistakes.
/// Keys that share a row of the manual share a line.
macro_rules! file_table {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident<$file:lifetime> {
            $(
                $(#[doc = $meaning:literal])+
                $($field:ident),+ : $type:ty = $key:expr,
            )+
        }
    ) => {
        $(#[$attribute])*
        $visibility struct $name<$file> {
            // A key that is accepted and never used would be dropped in silence.
            $($(#[deny(dead_code)] pub $field: $type,)+)+
            #[allow(dead_code, reason = "it checks the keys when dropped, even where nothing is reported at it")]
            pub table: $crate::input::table::Table<$file>,
        }

        impl<$file> $crate::input::key::FileTable<$file> for $name<$file> {
            fn declarations() -> Vec<$crate::input::declaration::Declaration> {
                let mut declarations = Vec::new();
                $(
                    let meaning = concat!($($meaning),+).trim();
                    $(
                        let key: $crate::input::key::Key<$file, $type> = $key;
                        declarations.push(key.declare($crate::input::key::name(stringify!($field)), meaning));
                    )+
                )+
                declarations
            }

            fn read(table: $crate::input::table::Table<$file>) -> Self {
                Self {
                    $($($field: $key.read(&table, $crate::input::key::name(stringify!($field))),)+)+
                    table,
                }
            }
        }
    };
}
pub(super) use file_table;

/// The key of a field, which is written `r#where` if it is a keyword of Rust.
pub(super) fn name(field: &'static str) -> &'static str {
    field.trim_start_matches("r#")
}

type Reader<'a, T> = Box<dyn FnOnce(&Table<'a>, &'static str) -> T + 'a>;

/// A key's type and default, and how it is read as a `T`.
pub(super) struct Key<'a, T> {
    shape: Shape,
    absent: Absent,
    reader: Reader<'a, T>,
}

impl<'a, T: 'a> Key<'a, T> {
    /// A key that may be left out. The reader is given the table and the key's name.
    pub fn new(shape: Shape, reader: impl FnOnce(&Table<'a>, &'static str) -> T + 'a) -> Self {
        Self { shape, absent: Absent::Nothing, reader: Box::new(reader) }
    }

    pub fn declare(self, name: &'static str, meaning: &'static str) -> Declaration {
        Declaration { name, meaning, shape: self.shape, absent: self.absent }
    }

    pub fn read(self, table: &Table<'a>, name: &'static str) -> T {
        (self.reader)(table, name)
    }

    /// Describes a default that the code which uses the key supplies.
    pub fn absent_means(self, words: &'static str) -> Self {
        Self { absent: Absent::Described(words), ..self }
    }

    /// Makes it a mistake to leave the key out. The fix asks for `wanted`.
    pub fn required_as(self, wanted: &'static str) -> Self {
        let reader = move |table: &Table<'a>, name| {
            table.require(name, wanted);
            (self.reader)(table, name)
        };
        Self { shape: self.shape, absent: Absent::Required, reader: Box::new(reader) }
    }

    /// The same key with a default, which `fill` puts in.
    pub fn with_default<U>(self, absent: Absent, fill: impl FnOnce(T) -> U + 'a) -> Key<'a, U> {
        Key { shape: self.shape, absent, reader: Box::new(move |table, name| fill((self.reader)(table, name))) }
    }
}

/// A number, which is NaN after a mistake.
pub(super) fn number<'a>(domain: Domain) -> Key<'a, Option<f64>> {
    Key::new(Shape::Number(domain), move |table, name| table.number(name, domain))
}

impl<'a> Key<'a, Option<f64>> {
    pub fn or(self, default: f64) -> Key<'a, f64> {
        self.with_default(Absent::Number(default), move |number| number.unwrap_or(default))
    }

    pub fn required(self) -> Key<'a, f64> {
        let Shape::Number(domain) = self.shape else { unreachable!("only `number` makes a key of this type") };
        let reader = move |table: &Table<'a>, name| {
            (self.reader)(table, name).unwrap_or_else(|| {
                table.require(name, &domain.describe());
                f64::NAN
            })
        };
        Key { shape: self.shape, absent: Absent::Required, reader: Box::new(reader) }
    }
}

/// A list of numbers, which is empty if the key is absent. As with a series, the schema leaves their range open.
pub(super) fn numbers<'a>(domain: Domain) -> Key<'a, Vec<f64>> {
    Key::new(Shape::Number(Domain::Any).list(), move |table, name| {
        table.list(name).unwrap_or_default().iter().map(|item| table.number_in(name, item, domain)).collect()
    })
}

/// One number, or a list of at least one.
pub(super) fn one_or_more<'a>(domain: Domain) -> Key<'a, Option<Vec<f64>>> {
    Key::new(Shape::Number(domain).or_list(), move |table, name| {
        let items = table.get(name)?.one_or_more();
        Some(items.iter().map(|item| table.number_in(name, item, domain)).collect())
    })
}

/// A flag that is false unless the file sets it.
pub(super) fn flag<'a>() -> Key<'a, bool> {
    optional_flag().with_default(Absent::Flag(false), |flag| flag.unwrap_or(false))
}

pub(super) fn optional_flag<'a>() -> Key<'a, Option<bool>> {
    Key::new(Shape::Flag, |table, name| table.get(name).map(|node| table.flag_in(name, node)))
}

/// Text, which is `None` after a mistake too.
pub(super) fn text<'a>() -> Key<'a, Option<&'a str>> {
    Key::new(Shape::Text, |table, name| table.text(name))
}

/// The id that a table must have.
pub(super) fn id<'a>() -> Key<'a, Option<&'a str>> {
    text().required_as("a name in quotes")
}

/// The words that a key may be, each with what it stands for.
pub(super) type Choices<T> = &'static [(&'static str, T)];

/// One of some words, which is `None` after a mistake too.
pub(super) fn choice<'a, T: Copy>(choices: Choices<T>) -> Key<'a, Option<T>> {
    let words = choices.iter().map(|&(word, _)| word).collect();
    Key::new(Shape::Choice(words), move |table, name| table.choice(name, choices))
}

/// As [`choice`], with the first word as the default.
pub(super) fn choice_or_first<'a, T: Copy>(choices: Choices<T>) -> Key<'a, Option<T>> {
    let (word, first) = choices[0];
    let Key { shape, reader, .. } = choice(choices);
    let reader = move |table: &Table<'a>, name| reader(table, name).or((!table.has(name)).then_some(first));
    Key { shape, absent: Absent::Choice(word), reader: Box::new(reader) }
}

/// A key whose value is read later, when what it depends on is known.
pub(super) struct Deferred<'a> {
    pub table: Table<'a>,
    pub name: &'static str,
    pub node: Option<&'a Node>,
}

impl<'a> Deferred<'a> {
    pub fn new(table: &Table<'a>, name: &'static str) -> Self {
        Self { table: table.view(), name, node: table.get(name) }
    }

    /// The items of its list; none if the key is absent.
    pub fn items(&self) -> &'a [Node] {
        self.table.list(self.name).unwrap_or_default()
    }

    pub fn report(&self, cause: impl AsRef<str>, fix: impl Into<String>) {
        self.table.report(self.name, cause, fix);
    }
}

pub(super) fn deferred<'a>(shape: Shape) -> Key<'a, Deferred<'a>> {
    Key::new(shape, Deferred::new)
}

/// A table within a table, such as `[holon.reserve]`.
pub(super) struct Subtable<'a, T> {
    key: Deferred<'a>,
    keys: PhantomData<T>,
}

impl<'a, T: FileTable<'a>> Subtable<'a, T> {
    pub fn is_given(&self) -> bool {
        self.key.node.is_some()
    }

    pub fn read(&self) -> Option<T> {
        self.key.table.table(self.key.name).map(T::read)
    }

    /// Reads it as empty if it is absent, which gives each key its default.
    pub fn read_or_defaults(&self) -> T {
        self.read().unwrap_or_else(|| T::read(self.key.table.emptied()))
    }
}

pub(super) fn subtable<'a, T: FileTable<'a> + 'a>() -> Key<'a, Subtable<'a, T>> {
    Key::new(Shape::Table(T::declarations), |table, name| Subtable {
        key: Deferred::new(table, name),
        keys: PhantomData,
    })
}

/// A list of tables, such as `[[holon.generator]]`.
pub(super) struct Tables<'a, T> {
    key: Deferred<'a>,
    keys: PhantomData<T>,
}

impl<'a, T> Tables<'a, T> {
    /// The length of the list, if the file gives one.
    pub fn count(&self) -> Option<usize> {
        self.key.node?.as_list().map(<[Node]>::len)
    }

    pub fn read(&self) -> impl Iterator<Item = T> + use<'a, T>
    where
        T: FileTable<'a>,
    {
        self.key.table.tables(self.key.name).into_iter().map(T::read)
    }

    /// Reports a problem of the list as a whole.
    pub fn report(&self, cause: impl AsRef<str>, fix: impl Into<String>) {
        self.key.report(cause, fix);
    }
}

pub(super) fn tables<'a, T: FileTable<'a> + 'a>() -> Key<'a, Tables<'a, T>> {
    let shape = Shape::Table(T::declarations).list();
    Key::new(shape, |table, name| Tables { key: Deferred::new(table, name), keys: PhantomData })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::table::causes_of;

    file_table! {
        struct PumpTable<'a> {
            /// The most power,
            /// at any head.
            max_mw: f64 = number(Domain::Positive).required(),
            /// Its losses.
            r#in, out: f64 = number(Domain::Share).or(0.5),
            /// Which way it turns.
            turns: Option<i8> = choice_or_first(&[("left", -1), ("right", 1)]),
        }
    }

    #[test]
    fn a_table_is_read_with_its_defaults() {
        let causes = causes_of("max_mw = 2\nin = 0.1\nturns = 'RIGHT'", |table| {
            let pump = PumpTable::read(table);
            assert_eq!([pump.max_mw, pump.r#in, pump.out], [2.0, 0.1, 0.5]);
            assert_eq!(pump.turns, Some(1));
        });
        assert!(causes.is_empty());
    }

    #[test]
    fn every_mistake_in_a_table_is_reported() {
        let causes = causes_of("\nout = 2\nturns = 'up'\ncolour = 1", |table| drop(PumpTable::read(table)));
        assert_eq!(causes, ["`max_mw` is missing", "`out` is 2", "`turns` is \"up\"", "unknown key `colour`"]);
    }

    #[test]
    fn a_comment_is_its_keys_meaning() {
        let keys = PumpTable::declarations();
        assert_eq!(keys.iter().map(|key| key.name).collect::<Vec<_>>(), ["max_mw", "in", "out", "turns"]);
        assert_eq!(keys[0].meaning, "The most power, at any head.");
        assert_eq!(keys[3].absent.default_in_words().unwrap(), "\"left\"");
    }
}
