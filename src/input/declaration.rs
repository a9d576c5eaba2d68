//! What is declared of a key, as plain data. The JSON Schema is built from it, and the manual is tested against it.

use super::domain::Domain;

pub(super) struct Declaration {
    pub name: &'static str,
    /// A sentence or two for the user.
    pub meaning: &'static str,
    pub shape: Shape,
    pub absent: Absent,
}

/// The type of a key's value.
pub(super) enum Shape {
    Number(Domain),
    Flag,
    Text,
    /// Text or a number.
    Name,
    /// One of these words, in any case.
    Choice(Vec<&'static str>),
    /// One number, one a period, or a table that names a data file.
    Series,
    List(Box<Shape>),
    OneOrList(Box<Shape>),
    /// A table with these keys.
    Table(fn() -> Vec<Declaration>),
    /// A table whose keys the user chooses.
    OpenTable,
}

impl Shape {
    pub fn list(self) -> Self {
        Self::List(Box::new(self))
    }

    pub fn or_list(self) -> Self {
        Self::OneOrList(Box::new(self))
    }

    /// The keys of a table or of a list's tables; none for any other value.
    pub fn keys(&self) -> Vec<Declaration> {
        match self {
            Self::Table(declarations) => declarations(),
            Self::List(item) => item.keys(),
            _ => Vec::new(),
        }
    }
}

/// What it means to leave a key out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Absent {
    /// It is a mistake.
    Required,
    /// The file does without.
    Nothing,
    Number(f64),
    Flag(bool),
    Choice(&'static str),
    /// A default that depends on other keys or is no value, such as "half the capacity" or "no limit".
    Described(&'static str),
}

impl Absent {
    /// The default as the manual and the schema give it.
    pub fn default_in_words(self) -> Option<String> {
        match self {
            Self::Required | Self::Nothing => None,
            Self::Number(number) => Some(number.to_string()),
            Self::Flag(flag) => Some(flag.to_string()),
            Self::Choice(word) => Some(format!("{word:?}")),
            Self::Described(words) => Some(words.to_owned()),
        }
    }
}
