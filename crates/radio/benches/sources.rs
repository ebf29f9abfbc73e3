//! What each source costs, and how the SoapySDR source times the stand-in radios.
//! `scripts/bench radio` runs it inside a testbed.

use std::sync::atomic::AtomicBool;
use std::time::Instant;
use std::{env, fs};

use idlewave_radio::{
    Delivery, Error, GapCause, Recording, RecordingConfig, Simulated, SimulatedConfig, Soapy,
    SoapyConfig, Source, Transmission, TransmitConfig, TransmitPermit, Transmitter,
};
use idlewave_testbed::{Fault, Model, Setup, Testbed};
use rustix::time::{ClockId, clock_gettime};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(folder) = env::var_os("IDLEWAVE_TESTBED") else {
        return Err("run this through scripts/bench radio".into());
    };
    let bed = Testbed::at(folder.as_ref());

    println!("Samples for each second of processor time");
    for format in ["cs8", "cu8"] {
        let mut config = RecordingConfig::new(bed.folder().join(format!("file_20Msps.{format}")));
        fs::write(&config.path, vec![1; 200 << 20])?;
        config.repeat = true;
        println!(
            "  {format} file: {:.0} MS/s",
            speed(&mut Recording::open(&config)?)?
        );
        fs::remove_file(&config.path)?;
    }
    let mut band = SimulatedConfig::new(433.6e6, 2e6);
    let transmitter = |hz| Transmitter::new(hz, 200e3, 12.0, vec![(0.85, 400.0), (0.15, 8.0)]);
    band.transmitters
        .extend([433.15e6, 433.92e6, 434.25e6].map(transmitter));
    println!(
        "  simulated band: {:.0} MS/s",
        speed(&mut Simulated::new(&band)?)?
    );

    println!(
        "\nstand-in  MS/s  block  processor        gaps  retune  recovery  shortest transmit interval"
    );
    for (model, rate_hz) in [
        (Model::RtlSdr, 2.048e6),
        (Model::HackRf, 2e6),
        (Model::HackRf, 8e6),
        (Model::HackRf, 20e6),
        (Model::Usrp, 2e6),
        (Model::Usrp, 20e6),
    ] {
        radio(&bed, model, rate_hz)?;
    }
    Ok(())
}

fn thread_time_s() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

/// Reads at least `count` samples, and returns the index after them.
fn read(source: &mut impl Source, count: f64) -> Result<u64, Error> {
    let mut got = 0;
    loop {
        if let Delivery::Block { index, samples, .. } = source.read()? {
            got += samples.len();
            if got as f64 >= count {
                return Ok(index + samples.len() as u64);
            }
        }
    }
}

fn speed(source: &mut impl Source) -> Result<f64, Error> {
    let began = thread_time_s();
    read(source, 1e9)?;
    Ok(1e3 / (thread_time_s() - began))
}

fn radio(bed: &Testbed, model: Model, rate_hz: f64) -> Result<(), Error> {
    const LISTEN_S: f64 = 20.0;
    const REPEATS: u32 = 10;
    let radio = bed.add(Setup::new(model).ppm(100.0));
    let mut config = SoapyConfig::new(radio.device(), 433.6e6, rate_hz);
    if model != Model::RtlSdr {
        let mut request = TransmitConfig::new(433.92e6, 200e3);
        (request.enabled, request.allowed_hz) = (true, Some(433.05e6..=434.79e6));
        (request.gain_db, request.duty_cycle) = (Some(0.0), Some(1.0));
        config.permit = Some(TransmitPermit::new(&request)?);
    }
    let mut source = Soapy::open(config)?;
    let block_ms = source
        .settings()
        .map_or(0.0, |settings| settings.latency_s * 1e3);

    let began = thread_time_s();
    read(&mut source, LISTEN_S * rate_hz)?;
    let load = 100.0 * (thread_time_s() - began) / LISTEN_S;
    let gaps: u64 = GapCause::ALL
        .iter()
        .map(|&cause| source.health().gaps(cause).events)
        .sum();

    for _ in 0..REPEATS {
        source.retune(433.6e6)?;
        read(&mut source, 0.1 * rate_hz)?;
    }
    let retuning = source.health().gaps(GapCause::Retune).samples as f64;
    let retune_ms = 1e3 * retuning / rate_hz / f64::from(REPEATS);

    let mut sent = 0;
    while sent < 2 * REPEATS
        && let Some(shortest_s) = source.shortest_transmit_interval_s()
    {
        let until = read(&mut source, 0.1 * rate_hz)? + ((shortest_s + 0.01) * rate_hz) as u64;
        let outcome = source.transmit(until, &AtomicBool::new(false))?;
        sent += u32::from(matches!(outcome, Transmission::Sent { .. }));
    }
    let shortest = source.shortest_transmit_interval_s();
    let shortest = shortest.map_or("-".into(), |seconds| format!("{:.0} ms", seconds * 1e3));

    // The worst moment to come back: just after an attempt, with the pauses at their longest.
    radio.inject(Fault::Unplug);
    while source.health().failed_opens < 5 {
        source.read()?;
    }
    radio.restore();
    let restored = Instant::now();
    read(&mut source, 1.0)?;
    println!(
        "{:8} {:5.1} {block_ms:4.1} ms {load:7.1}% {gaps:11} {retune_ms:4.0} ms {:7.2} s  {shortest}",
        model.driver(),
        rate_hz / 1e6,
        restored.elapsed().as_secs_f64()
    );
    Ok(())
}
