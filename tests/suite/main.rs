//! The integration tests, as one program so that HiGHS is linked once.

mod cli;
mod common;
mod coordination;
mod equipment;
mod figures;
mod hand_worked;
mod input;
mod properties;
mod random;
mod reserve;
mod robust;
mod stage_two;
mod tampering;
mod uncertainty;
