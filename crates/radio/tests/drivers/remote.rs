//! Radios behind the real SoapyRemote.

use idlewave_radio::{Source, Transmission, TransmitPermit};
use idlewave_testbed::{Model, RemoteServer, Setup, Testbed, isolated};

use crate::listener::{Listener, RATE, counter};
use crate::settings::refusal;
use crate::transmit::{GO_ON, request, total_s};

#[test]
fn a_usrp_is_recognised_and_transmits_and_a_hackrf_may_not() {
    isolated(|| {
        Testbed::enter(|bed| {
            let server = RemoteServer::start(bed);
            let permit = Some(TransmitPermit::new(&request(1.0)).unwrap());

            let hackrf = bed.add(Setup::new(Model::HackRf));
            let message = refusal(&hackrf, |config| {
                (config.device, config.permit) = (server.device(&hackrf), permit.clone());
            });
            assert!(message.contains("through SoapyRemote"), "{message}");
            assert_eq!(hackrf.setting("transmitting"), None);

            let usrp = bed.add(Setup::new(Model::Usrp).playing(counter(bed, Model::Usrp)));
            let mut listener = Listener::with(usrp.clone(), |config| {
                (config.device, config.permit) = (server.device(&usrp), permit);
            });
            listener.listen(0.3);
            assert!(usrp.setting("frames") > Some(256.0));
            assert!(listener.source.settings().unwrap().time_stamps);
            let airtime_s = loop {
                let until = listener.index + (0.3 * RATE) as u64;
                match listener.source.transmit(until, &GO_ON).unwrap() {
                    Transmission::Sent { airtime_s, .. } => break airtime_s,
                    _ => listener.listen(0.1),
                }
                assert!(listener.index < 30 * RATE as u64, "nothing aired");
            };
            let aired = usrp.aired();
            assert!(
                (total_s(&aired) - airtime_s).abs() < 0.1 * airtime_s,
                "{airtime_s} {aired:?}"
            );
        })
    });
}
