//! The stage-one program as a file for other solvers.

use super::foreseen::Foreseen;
use super::master::{Detail, Master};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::network::{Network, Study};
use crate::plan::Method;
use crate::solver::{ModelFormat, Program};

/// A file of the master that the method starts from.
pub(crate) fn model_file(network: &Network, method: Method, format: ModelFormat) -> Result<Vec<u8>> {
    if network.robust.is_some() {
        return Err(Error::usage("a robust study has no single model to write", "drop --write-model"));
    }
    let study = Foreseen::of(&Study::of(network))?.study;
    let mut model = Model::new(study.network(), Program::named());
    model.tight = method != Method::Integrated;
    let detail = match method {
        _ if network.islanding.expected => Detail::Whole,
        Method::Compact => Detail::compact(),
        Method::Benders => Detail::Estimate,
        Method::Integrated => Detail::Whole,
    };
    let master = Master::build(&mut model, &study, &vec![detail; study.cases.len()])?;
    master.program.to_file_contents(format)
}
