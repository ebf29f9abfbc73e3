//! Fitting a hyper-exponential distribution to idle times.
