//! The native half of the Python package. Results cross as JSON text, and `holonic/` makes Python objects of them.
//!
//! A Rust tuple here is a Python tuple; `holonic/_native.pyi` has each signature.

mod convert;
mod errors;
mod feeder;
mod network;
mod plan;
mod results;
mod studies;
mod watch;

use pyo3::prelude::*;

/// The extension module.
#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<network::Network>()?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<results::Results>()?;
    module.add_function(wrap_pyfunction!(feeder::export, module)?)?;
    module.add_function(wrap_pyfunction!(feeder::powerflow, module)?)?;
    module.add_function(wrap_pyfunction!(studies::capacity, module)?)?;
    module.add_function(wrap_pyfunction!(studies::compare, module)?)?;
    module.add_function(wrap_pyfunction!(studies::coordinate, module)?)?;
    module.add_function(wrap_pyfunction!(studies::generate, module)?)?;
    module.add_function(wrap_pyfunction!(studies::serve, module)?)?;
    module.add_function(wrap_pyfunction!(studies::survive, module)?)?;
    module.add_function(wrap_pyfunction!(studies::sweep_cases, module)?)?;
    module.add_function(wrap_pyfunction!(studies::sweep_run, module)?)?;
    module.add_function(wrap_pyfunction!(studies::sweep_table, module)?)
}
