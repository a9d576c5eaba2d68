//! What cannot be combined. Every such error comes from [`EXCLUSIONS`], and docs/limits.md repeats it.

use super::Network;
use super::holon::Holon;
use crate::error::Problem;

/// Something that a network or a run may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    Robust,
    Scenarios,
    RiskLimit,
    Days,
    Feeder,
    RampLimits,
    Outages,
    Radial,
    NoForesight,
    Isolated,
    DayAhead,
    ExpectedObjective,
    SwitchingRules,
    ReserveRule,
    DemandResponse,
    LoadTiers,
    Blocks,
    Recourse,
    CostSteps,
    Tanks,
    Tariffs,
    ExportPremium,
    NormallyClosedTies,
    FailedHolons,
    FailedGridFormer,
    // No network shows these, so a run must say that it asks for them.
    Coordination,
    OutageHours,
    FixedTopology,
    OtherMethod,
}

/// A study, and the features that its maths rules out.
struct Exclusion {
    study: Feature,
    excluded: &'static [Feature],
    fix: &'static str,
}

const EXCLUSIONS: [Exclusion; 5] = {
    use Feature::*;
    [
        // The worst case is found by duality. That needs one linear program, with every tie closed, in which the
        // uncertain series touch the balances alone.
        Exclusion {
            study: Robust,
            excluded: &[
                Scenarios,
                Feeder,
                Outages,
                Radial,
                NoForesight,
                Isolated,
                DayAhead,
                RampLimits,
                ReserveRule,
                DemandResponse,
                LoadTiers,
                Blocks,
                Recourse,
                Tanks,
                Tariffs,
                SwitchingRules,
                ExpectedObjective,
                OutageHours,
                FixedTopology,
                OtherMethod,
            ],
            fix: "remove one of the two; `islanded_hours` in [robust] sets the outages",
        },
        // The limit can reward a higher cost, and the variables of steps and tariffs are exact only while it is minimised.
        Exclusion {
            study: RiskLimit,
            excluded: &[CostSteps, Tariffs],
            fix: "drop one; a cost step can be written as a unit of its own",
        },
        // An outage's scenario is a linear program, which could not be kept from importing and exporting at once.
        Exclusion {
            study: ExpectedObjective,
            excluded: &[ExportPremium],
            fix: "lower the export price, or use the default objective",
        },
        // Each of these is about the whole horizon at once, so no day can be decided before the rest.
        Exclusion { study: Days, excluded: &[Robust, RiskLimit, ExpectedObjective], fix: "remove one of the two" },
        // Agents agree on each outage's tie flows and nothing else, and each must then have a linear program.
        Exclusion {
            study: Coordination,
            excluded: &[
                NormallyClosedTies,
                Scenarios,
                Robust,
                RampLimits,
                Feeder,
                Days,
                ExpectedObjective,
                Blocks,
                Recourse,
                SwitchingRules,
                FailedHolons,
                FailedGridFormer,
            ],
            fix: "remove that, or use `holonic optimize`",
        },
    ]
};

/// Two features that are used together and cannot be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub study: Feature,
    excluded: Feature,
    fix: &'static str,
}

impl Conflict {
    pub fn problem(&self) -> Problem {
        Problem::new(format!("{} cannot be combined with {}", self.study.name(), self.excluded.name()), self.fix)
    }
}

impl Network {
    /// The conflicts among the features that the network uses and those that a run has `requested`.
    pub(crate) fn conflicts(&self, requested: &[Feature]) -> Vec<Conflict> {
        let is_used = |feature: Feature| requested.contains(&feature) || self.uses(feature);
        let mut conflicts = Vec::new();
        for Exclusion { study, excluded, fix } in EXCLUSIONS {
            if is_used(study) {
                let present = excluded.iter().copied().filter(|&feature| is_used(feature));
                conflicts.extend(present.map(|excluded| Conflict { study, excluded, fix }));
            }
        }
        conflicts
    }

    fn uses(&self, feature: Feature) -> bool {
        let rules = &self.islanding;
        match feature {
            Feature::Robust => self.robust.is_some(),
            Feature::Scenarios => !self.forecasts.is_empty(),
            Feature::RiskLimit => self.risk.is_some_and(|risk| risk.beta.is_some()),
            Feature::Days => self.horizon.is_rolling(),
            Feature::Feeder => self.wiring.is_some(),
            Feature::RampLimits => !self.ramp_limits.is_empty(),
            Feature::Outages => !self.outages.is_empty(),
            Feature::Radial => rules.radial,
            Feature::NoForesight => !rules.foresight,
            Feature::Isolated => rules.isolated,
            Feature::DayAhead => self.day_ahead,
            Feature::ExpectedObjective => rules.expected,
            Feature::SwitchingRules => rules.max_switches.is_some() || rules.reswitching,
            Feature::ReserveRule => self.holons().any(|holon| holon.reserve.is_some()),
            Feature::DemandResponse => self.holons().any(|holon| !holon.demand_response.is_empty()),
            Feature::LoadTiers => self.holons().any(|holon| !holon.tiers.is_empty()),
            Feature::Blocks => self.has_blocks(),
            Feature::Recourse => self.holons().any(Holon::has_recourse),
            Feature::CostSteps => self.holons().flat_map(|holon| &holon.devices).any(|device| device.has_cost_steps()),
            Feature::Tanks => self.holons().any(|holon| !holon.tanks.is_empty()),
            Feature::Tariffs => self
                .holons()
                .any(|holon| holon.tariff.is_nonlinear() || holon.tariff.export_limit_mw < holon.grid_limit_mw),
            Feature::ExportPremium => {
                let in_forecasts = self.forecasts.iter().flat_map(|forecast| &forecast.holons);
                self.holons().chain(in_forecasts).any(Holon::has_export_premium)
            }
            Feature::NormallyClosedTies => self.ties().any(|tie| tie.normally_closed),
            Feature::FailedHolons => self.outages.iter().any(|outage| !outage.dark.is_empty()),
            Feature::FailedGridFormer => self.outages.iter().any(|outage| {
                let struck = outage.failed_units.iter().map(|unit| unit.holon);
                let mut struck = struck.filter(|&holon| self.holon(holon).kind == super::Kind::Provisional);
                struck.any(|holon| self.holon(holon).forms_grid() && !self.forms_grid(outage, holon))
            }),
            Feature::Coordination | Feature::OutageHours | Feature::FixedTopology | Feature::OtherMethod => false,
        }
    }
}

impl Feature {
    /// What errors and the manual call it.
    fn name(self) -> &'static str {
        match self {
            Self::Robust => "[robust]",
            Self::Scenarios => "scenarios",
            Self::RiskLimit => "a CVaR limit",
            Self::Days => "--days",
            Self::Feeder => "[feeder]",
            Self::RampLimits => "[[ramp_limit]]",
            Self::Outages => "[[outage]] or `hours` in [islanding]",
            Self::Radial => "`radial`",
            Self::NoForesight => "`foresight = false`",
            Self::Isolated => "`isolated`",
            Self::DayAhead => "`day_ahead`",
            Self::ExpectedObjective => "the expected objective",
            Self::SwitchingRules => "`max_switches` or `reswitching`",
            Self::ReserveRule => "a reserve requirement",
            Self::DemandResponse => "demand response",
            Self::LoadTiers => "load tiers",
            Self::Blocks => "`shedding = \"blocks\"`",
            Self::Recourse => "`quick_start` or `free_in_outage`",
            Self::CostSteps => "`cost_steps`",
            Self::Tanks => "tanks",
            Self::Tariffs => "export prices, export limits or demand charges",
            Self::ExportPremium => "an export price above the import price",
            Self::NormallyClosedTies => "normally closed ties",
            Self::FailedHolons => "`failed_holons`",
            Self::FailedGridFormer => "the failure of a provisional holon's grid-forming unit",
            Self::Coordination => "coordination",
            Self::OutageHours => "--outage-hours",
            Self::FixedTopology => "--topology",
            Self::OtherMethod => "another --method",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_exactly_these_exclusions() {
        let (_, section) = include_str!("../../docs/limits.md").split_once("## What cannot be combined").unwrap();
        let rows = section.lines().filter(|line| line.starts_with("| ")).skip(1);
        let documented: Vec<Vec<&str>> =
            rows.map(|row| row.split('|').map(str::trim).skip(1).take(2).collect()).collect();
        let declared = EXCLUSIONS.map(|exclusion| {
            let excluded: Vec<&str> = exclusion.excluded.iter().map(|feature| feature.name()).collect();
            vec![exclusion.study.name().to_owned(), excluded.join(", ")]
        });
        assert_eq!(documented, declared);
    }
}
