//! The connection to one agent, wherever it runs.

use crate::error::Error;

/// Carries lines to one agent and back.
pub(crate) trait Link: Send {
    /// Starts the agent on a request, if it works elsewhere.
    fn send(&mut self, request: &str);

    /// The reply to the request just sent. An error is the reason, in words, that there is none.
    fn receive(&mut self, request: &str) -> Result<String, String>;

    /// The agent's full account of a failure, where it shares our process and so our user.
    fn failure(&mut self) -> Option<Error> {
        None
    }
}
