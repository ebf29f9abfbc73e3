//! The SoapySDR source through the real HackRF and RTL-SDR modules, and a stamping one.

mod faults;
mod listener;
mod settings;
mod transmit;
