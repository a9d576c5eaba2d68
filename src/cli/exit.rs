//! The process's exit codes.

use std::process::ExitCode;

use crate::error::Error;

#[derive(Clone, Copy)]
pub(super) enum Exit {
    Done = 0,
    /// A plan has a violation, or a file, an agent or the solver failed.
    Failed = 1,
    BadInput = 2,
    /// No schedule exists, or a power flow does not converge.
    Infeasible = 3,
    Stopped = 4,
    /// By a second Ctrl-C. Shells give 128 plus the signal's number.
    Abandoned = 130,
}

impl Exit {
    /// Ends the process from any thread.
    pub fn now(self) -> ! {
        std::process::exit(self as i32)
    }

    pub fn after(error: &Error) -> Self {
        match error {
            Error::Input(_) => Self::BadInput,
            Error::Infeasible(_) => Self::Infeasible,
            Error::Stopped => Self::Stopped,
            Error::Io { .. } | Error::Solver(_) | Error::Agent { .. } | Error::Graphviz(_) => Self::Failed,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}
