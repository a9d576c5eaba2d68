//! Agreement by plain prices (Albaker, chapter 5).

use super::coordinator::Coordinator;
use super::layout::is_negligible;
use crate::error::Result;

/// The paper's update (eq. 5.27): each price rises with the excess demand on its tie.
///
/// On linear costs a holon's answer jumps between its limits, so this need not converge.
pub(super) fn update_prices(coordinator: &mut Coordinator, step: f64) -> Result<()> {
    let mut prices = coordinator.layout.filled(0.0);
    while coordinator.may_continue() {
        let excess_mw = coordinator.commit_on_prices(&prices)?;
        coordinator.recover()?;
        coordinator.end_round(&excess_mw, "updating prices");
        if is_negligible(&excess_mw) {
            break;
        }
        for (price, mw) in prices.iter_mut().flatten().zip(excess_mw.iter().flatten()) {
            *price += step * mw;
        }
    }
    Ok(())
}
