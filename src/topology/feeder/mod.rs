//! Stage two on a feeder, where a plan must also pass the AC check.
//!
//! `restorer` tries ways to a plan, the cheapest first, and `contest` keeps the best that they find.

mod carried;
mod contest;
mod islands;
mod offers;
mod restorer;
mod rounds;
mod steps;

pub(super) use restorer::Restorer;
