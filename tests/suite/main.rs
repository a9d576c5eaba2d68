//! The integration tests, as one program so that HiGHS is linked once.

mod cli;
mod common;
mod coordination;
mod equipment;
mod feeders;
mod figures;
mod hand_worked;
mod input;
mod manual;
mod mutation;
mod outages;
mod properties;
mod public_feeders;
mod public_series;
mod random;
mod released;
mod report;
mod reserve;
mod robust;
mod rolling;
mod schema;
mod series;
mod stage_two;
mod sweep;
mod tampering;
mod uncertainty;
