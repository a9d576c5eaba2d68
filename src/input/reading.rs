//! What a command changes about how a network is read.

use crate::network::Timing;

#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    /// The coupling rule will be removed, so the network need not be able to meet it.
    pub independent: bool,
    /// It may be a file that `split` wrote.
    pub split: bool,
    pub timing: Timing,
}
