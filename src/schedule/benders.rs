use super::Record;
use crate::{error::Result, network::Network, options::Run};
pub(super) fn solve(network: &Network, run: &Run) -> Result<Record> {
    super::compact::solve(network, run)
}
