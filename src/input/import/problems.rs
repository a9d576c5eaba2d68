//! The mistakes in an imported file, gathered so that all are shown at once.

use std::cell::RefCell;

use crate::error::{Error, Problem, Result};

/// One mistake in such a file tends to recur in every element, so a screenful is enough.
const MAX_SHOWN: usize = 20;

#[derive(Default)]
pub(super) struct Problems {
    found: RefCell<Vec<Problem>>,
}

impl Problems {
    pub fn add(&self, problem: Problem) {
        self.found.borrow_mut().push(problem);
    }

    pub fn is_empty(&self) -> bool {
        self.found.borrow().is_empty()
    }

    /// Fails if there are any.
    pub fn check(&self) -> Result<()> {
        let mut found = self.found.take();
        found.truncate(MAX_SHOWN);
        if found.is_empty() { Ok(()) } else { Err(Error::Input(found)) }
    }
}
