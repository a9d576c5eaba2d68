//! The good_lp variable that names each column.
//!
//! A variable is only a name, so one table serves the whole process: its k-th variable stands for
//! column k of every program. The table only grows, so a copy of it is never wrong, only short.
//! Each thread reads its last snapshot without a lock, and takes a new one when that falls short.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use good_lp::{ProblemVariables, Variable};
use indexmap::IndexSet;

use super::column::Column;

/// The variables in the order of their columns. The standard hasher would slow every `evaluate`.
type Table = IndexSet<Variable, hashbrown::DefaultHashBuilder>;

/// The table grows by one part in this many, so that it is seldom copied and little of it is spare.
const GROWTH_DIVISOR: usize = 8;
/// It grows by at least this many variables, which are enough for a small program.
const LEAST_GROWTH: usize = 1024;

#[derive(Default)]
struct Registry {
    source: ProblemVariables,
    table: Arc<Table>,
}

static REGISTRY: LazyLock<Mutex<Registry>> = LazyLock::new(Mutex::default);

thread_local! {
    static SNAPSHOT: RefCell<Option<Arc<Table>>> = const { RefCell::new(None) };
}

/// The variable that stands for `column`.
pub(super) fn variable_of(column: Column) -> Variable {
    look_up(column + 1, |table| table.get_index(column).copied())
}

/// The column that `variable` stands for.
pub(super) fn column_of(variable: Variable) -> Column {
    look_up(0, |table| table.get_index_of(&variable))
}

/// Searches this thread's snapshot, and failing that the latest table, grown to `least_columns`.
fn look_up<T>(least_columns: usize, find: impl Fn(&Table) -> Option<T>) -> T {
    if let Some(found) = SNAPSHOT.with_borrow(|snapshot| find(snapshot.as_ref()?)) {
        return found;
    }
    find(&renew_snapshot(least_columns)).expect("every variable comes from the table")
}

#[cold]
fn renew_snapshot(least_columns: usize) -> Arc<Table> {
    // A table that no thread holds can grow in place.
    SNAPSHOT.set(None);
    let mut registry = REGISTRY.lock().unwrap_or_else(PoisonError::into_inner);
    if registry.table.len() < least_columns {
        registry.grow_to(least_columns + LEAST_GROWTH.max(least_columns / GROWTH_DIVISOR));
    }
    SNAPSHOT.set(Some(Arc::clone(&registry.table)));
    Arc::clone(&registry.table)
}

impl Registry {
    fn grow_to(&mut self, columns: usize) {
        let table = Arc::make_mut(&mut self.table);
        for _ in table.len()..columns {
            table.insert(self.source.add_variable());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_variable_made_on_another_thread_is_known_here() {
        assert_eq!(column_of(variable_of(0)), 0);
        let past_the_snapshot = SNAPSHOT.with_borrow(|snapshot| snapshot.as_ref().unwrap().len());
        let variable = thread::spawn(move || variable_of(past_the_snapshot)).join().unwrap();
        assert_eq!(column_of(variable), past_the_snapshot);
    }

    #[test]
    fn threads_that_grow_the_table_at_once_agree() {
        let name_columns = || Vec::from_iter((0..20 * LEAST_GROWTH).map(variable_of));
        let threads: Vec<_> = (0..4).map(|_| thread::spawn(name_columns)).collect();
        for thread in threads {
            for (column, variable) in thread.join().unwrap().into_iter().enumerate() {
                assert_eq!(column_of(variable), column);
            }
        }
    }
}
