//! FFT energy detection: IQ samples in, busy and idle time out.
