//! IQ sources that account for every sample: SoapySDR, recordings and a simulated band.
