//! A model's functions of the whole idle time, its `min-gap` included.

use idlewave_analysis::input::model_file::{self, Model};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::bytes;
use crate::call::{apart, call};

type Floats<'py> = PyResult<Bound<'py, PyByteArray>>;

#[pyclass(frozen, module = "idlewave._native")]
pub(crate) struct Hed(pub(crate) Model);

#[pymethods]
impl Hed {
    #[new]
    fn new(py: Python<'_>, json: &str) -> PyResult<Self> {
        call(py, || model_file::parse(json).map(Self))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: std::path::PathBuf) -> PyResult<Self> {
        call(py, || apart(py, move || model_file::read(&path).map(Self)))
    }

    #[getter]
    fn phases(&self) -> Vec<(f64, f64)> {
        let phases = self.0.hed.phases().iter();
        phases
            .map(|phase| (phase.probability, phase.rate_per_s))
            .collect()
    }

    #[getter]
    fn shift_s(&self) -> f64 {
        self.0.shift_s
    }

    #[getter]
    fn mean_s(&self) -> f64 {
        self.0.shift_s + self.0.hed.mean()
    }

    fn survival<'py>(&self, py: Python<'py>, times_s: PyBuffer<f64>) -> Floats<'py> {
        self.at(py, &times_s, |time_s| self.0.hed.survival(time_s))
    }

    fn density<'py>(&self, py: Python<'py>, times_s: PyBuffer<f64>) -> Floats<'py> {
        self.at(py, &times_s, |time_s| self.0.hed.density(time_s))
    }

    fn hazard<'py>(&self, py: Python<'py>, times_s: PyBuffer<f64>) -> Floats<'py> {
        // Density over survival would be 0 / 0 far out in the tail.
        self.at(py, &times_s, |time_s| {
            self.0.hed.residual(time_s).density(time_s.min(0.0))
        })
    }

    fn sample<'py>(&self, py: Python<'py>, count: usize, seed: u64) -> Floats<'py> {
        let (Model { hed, shift_s }, mut times_s) = (self.0.clone(), Vec::new());
        (times_s.try_reserve_exact(count))
            .map_err(|_| PyMemoryError::new_err(format!("there is no room for {count} values")))?;
        let draw = move || {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            times_s.extend((0..count).map(|_| shift_s + hed.sample(&mut rng)));
            Ok(times_s)
        };
        Ok(bytes(py, &call(py, || apart(py, draw))?))
    }
}

impl Hed {
    fn at<'py>(
        &self,
        py: Python<'py>,
        times_s: &PyBuffer<f64>,
        beyond_shift: impl Fn(f64) -> f64 + Sync,
    ) -> Floats<'py> {
        let mut values = times_s.to_vec(py)?;
        py.detach(|| {
            for value in values.iter_mut().filter(|value| !value.is_nan()) {
                *value = beyond_shift(*value - self.0.shift_s);
            }
        });
        Ok(bytes(py, &values))
    }
}
