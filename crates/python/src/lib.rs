//! `idlewave._native`, which `python/idlewave` wraps. The work is `idlewave_analysis`'s.
//!
//! - `call`: the GIL, Ctrl-C, warnings and exceptions; `keywords`: keywords as flags
//! - `source`: a file, or traces in memory; `model`: a model's functions
//! - `commands`, `detect`, `link`: the commands
//! - `policy`, `view`: a Python class as a policy; `environment`: the replay, stepped by Gymnasium

mod call;
mod commands;
mod detect;
mod environment;
mod keywords;
mod link;
mod model;
mod policy;
mod source;
mod view;

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// For NumPy to make an array of, without another copy.
fn bytes<'py>(py: Python<'py>, values: &[impl bytemuck::Pod]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

#[pymodule(name = "_native")]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::call::IdlewaveWarning;
    #[pymodule_export]
    use super::commands::{compare, fit, plan, read};
    #[pymodule_export]
    use super::detect::{detect_file, detect_samples};
    #[pymodule_export]
    use super::environment::Environment;
    #[pymodule_export]
    use super::keywords::keywords;
    #[pymodule_export]
    use super::link::link;
    #[pymodule_export]
    use super::model::Hed;
    #[pymodule_export]
    use super::source::Source;
    #[pymodule_export]
    use super::view::{Event, Heard, Step, Terms, View};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        use idlewave_analysis::link::agent::FEATURES;
        use idlewave_trace::{Censored, State};

        super::call::collect_warnings();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("POLICIES", idlewave_policy::link::POLICIES)?;
        module.add("FEATURES", FEATURES)?;
        module.add("STATES", State::ALL.map(State::name))?;
        module.add("CENSORED", Censored::ALL.map(Censored::name))
    }
}
