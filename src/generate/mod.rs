//! Seeded synthetic networks of any size.
//!
//! All numbers come from one random stream, so the order of the draws is part of what a seed means.

mod holon;
mod recipe;
mod ties;
mod writer;

pub use recipe::Recipe;
use writer::{Writer, bell};

use crate::error::Result;

/// Each period's price is off its daily shape by up to this share.
const PRICE_NOISE: f64 = 0.05;

/// The text of a synthetic network's file: holons scattered over a square, each tied to its neighbours.
///
/// ```
/// let text = holonic::generate(&holonic::Recipe::new(5).seed(7))?;
/// assert_eq!(holonic::Network::parse(&text)?.holon_ids().count(), 5);
/// # Ok::<(), holonic::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if a size is out of range.
pub fn generate(recipe: &Recipe) -> Result<String> {
    recipe.check()?;
    let mut file = Writer::new(recipe);
    file.comment(&recipe.command());
    file.key("format", 1);
    file.text("name", &format!("synthetic-{}", recipe.holons));

    file.table("[horizon]");
    file.key("periods", recipe.periods());
    file.key("step_minutes", recipe.step_minutes);
    if recipe.step_minutes < 60 {
        file.key("commitment_minutes", 60);
    }

    file.table("[market]");
    file.series("price_per_mwh", PRICE_NOISE, price_per_mwh);

    file.table("[islanding]");
    file.key("hours", 1);
    file.key("foresight", true);

    for index in 0..recipe.holons {
        holon::write(&mut file, recipe, index);
    }
    ties::write(&mut file, recipe.holons);
    Ok(file.finish())
}

/// A low night price, with peaks at midday, in the early evening and late.
fn price_per_mwh(hour: f64) -> f64 {
    14.0 + 45.0 * bell(hour, 12.5, 3.0) + 85.0 * bell(hour, 17.5, 2.5) + 45.0 * bell(hour, 22.0, 2.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Network;

    #[test]
    fn a_generated_network_is_valid_connected_and_repeatable() {
        let recipe = Recipe { holons: 40, seed: 3, days: 2, step_minutes: 30, flexible_loads: 2 };
        let text = generate(&recipe).unwrap();
        let network = Network::parse(&text).unwrap();
        assert_eq!(network.holon_count(), 40);
        assert_eq!(network.holon_ids().filter(|id| id.starts_with("MG")).count(), 16);
        assert_eq!(network.periods(), 96);
        assert_eq!(network.joined_by(network.tie_keys()).len(), 1);
        assert_eq!(text, generate(&recipe).unwrap());
    }
}
