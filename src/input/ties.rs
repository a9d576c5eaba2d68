//! The `[[tie]]` tables.

use typed_index_collections::TiVec;

use super::domain::Domain::{Any, NonNegative};
use super::ids::{Ids, reference};
use super::key::{Deferred, Tables, file_table, flag, number, text};
use super::table::Table;
use crate::network::{HolonId, Tie, TieId};

file_table! {
    pub(super) struct TieTable<'a> {
        /// The holons that it joins. Flow counts from the first to the second.
        from, to: Deferred<'a> = reference().required_as("a holon's id"),
        /// The most flow, either way.
        limit_mw: f64 = number(NonNegative).required(),
        /// Its name.
        id: Option<&'a str> = text().absent_means("FROM-TO"),
        /// What the importing holon pays, in the settlement.
        price_per_mwh: f64 = number(Any).or(0.0),
        /// The weight of opening or closing it.
        switch_cost: f64 = number(NonNegative).or(1.0),
        /// Its state outside outages.
        normally_closed: bool = flag(),
    }
}

/// Where the ties stand in the file, for the checks that need the whole network.
pub(super) struct TiePlaces<'a> {
    pub ids: Ids<TieId>,
    pub tables: TiVec<TieId, Table<'a>>,
    /// The holons at one end of a tie whose other end is wrong.
    pub loose_ends: Vec<HolonId>,
}

/// A tie with a wrong end is reported and left out, though its id is taken.
pub(super) fn read_ties<'a>(
    tables: &Tables<'a, TieTable<'a>>,
    holon_ids: &Ids<HolonId>,
) -> (TiVec<TieId, Tie>, TiePlaces<'a>) {
    let mut ties = TiVec::new();
    let mut places = TiePlaces { tables: TiVec::new(), ids: Ids::of("tie"), loose_ends: Vec::new() };
    for tie in tables.read() {
        let from = holon_ids.named_by(&tie.from);
        let to = holon_ids.named_by(&tie.to);
        let (Some(from), Some(to)) = (from, to) else {
            places.ids.claim(&tie.table, tie.id);
            places.loose_ends.extend(from.or(to));
            continue;
        };
        if from == to {
            tie.to.report("the tie joins a holon to itself", "name two different holons");
        }
        let implied_id = format!("{}-{}", holon_ids.name(from), holon_ids.name(to));
        ties.push(Tie {
            id: places.ids.claim(&tie.table, tie.id.or(Some(&implied_id))),
            from,
            to,
            limit_mw: tie.limit_mw,
            price_per_mwh: tie.price_per_mwh,
            switch_cost: tie.switch_cost,
            normally_closed: tie.normally_closed,
        });
        places.tables.push(tie.table.view());
    }
    (ties, places)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::key::tables;
    use crate::input::table::causes_of;

    #[test]
    fn a_tie_is_named_after_its_ends_and_left_out_if_one_is_wrong() {
        let text = "tie = [{ from = 'B', to = 'A', limit_mw = 1 }, { from = 'X', to = 'B', limit_mw = 1 }]";
        let causes = causes_of(text, |table| {
            let mut holon_ids = Ids::of("holon");
            holon_ids.insert("A");
            holon_ids.insert("B");
            let (ties, places) = read_ties(&tables().read(&table, "tie"), &holon_ids);
            assert_eq!(ties.iter().map(|tie| tie.id.as_str()).collect::<Vec<_>>(), ["B-A"]);
            assert_eq!(places.loose_ends, [holon_ids.find("B").unwrap()]);
        });
        assert_eq!(causes, ["tie 2: `from` names \"X\", and there is no such holon"]);
    }
}
