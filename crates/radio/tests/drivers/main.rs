//! The SoapySDR source through the real driver modules, over stand-in radios.

mod faults;
mod listener;
mod rate;
mod remote;
mod settings;
mod transmit;
