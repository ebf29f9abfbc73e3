use std::path::{Path, PathBuf};

use proptest::prelude::*;

use super::*;

const DEFAULT: &str = include_str!("../../../../config/idlewave.toml");
const RTL: &str = "[radio]\ndevice = \"driver=rtlsdr\"\n";
const ACTIVE: &str = "[radio]\ndevice = \"driver=hackrf\"\n\
                      [[channel]]\nname = \"a\"\nfrequency = \"433.92M\"\nmode = \"active\"\n";
const TRANSMIT: &str = "[transmit]\nenabled = true\nchannel = \"a\"\n\
                        allowed = [\"433.05M\", \"434.79M\"]\ngain = 0\nduty-cycle = \"1%\"\n";

fn parse(text: &str) -> Result<Config, String> {
    Config::parse(text, Path::new("my.toml")).map_err(|error| error.0)
}

#[track_caller]
fn assert_refused(text: &str, words: &[&str]) {
    let message = parse(text).expect_err("a bad configuration");
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn every_shipped_configuration_loads_and_none_transmits() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../config");
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths: Vec<PathBuf> = paths
        .filter(|path| path.extension() == Some("toml".as_ref()))
        .collect();
    assert!(paths.len() >= 5);
    for path in paths {
        let config = Config::load(Some(&path)).unwrap();
        assert!(config.radios.iter().all(|radio| !radio.transmits()));
    }
}

#[test]
fn the_settings_that_the_default_file_comments_out_are_valid() {
    let uncomment = |line: &'static str| match line.strip_prefix('#') {
        Some(setting) if !setting.starts_with(' ') => setting,
        _ => line,
    };
    let all = parse(
        &DEFAULT
            .lines()
            .map(uncomment)
            .collect::<Vec<_>>()
            .join("\n"),
    )
    .unwrap();
    let plain = parse(DEFAULT).unwrap();
    assert!(all.mqtt.is_some() && plain.mqtt.is_none());
    assert_eq!(all.live, plain.live);
    let window = |radio: &Radio| {
        radio
            .detector(&radio.tunings[0], 2e6)
            .unwrap()
            .window(0)
            .false_alarm
    };
    assert_eq!(window(&all.radios[0]), window(&plain.radios[0]));
}

#[test]
fn a_device_alone_is_enough() {
    let config = parse(RTL).unwrap();
    let radio = &config.radios[0];
    assert!(!radio.channels[0].covers(radio.tunings[0].frequency_hz));
    assert!(config.store.path.ends_with("traces.db"));
    assert!(
        Config::load(None)
            .unwrap()
            .store
            .path
            .ends_with("simulated.db")
    );
}

#[test]
fn an_unknown_key_is_refused_with_its_line_and_the_nearest_key() {
    assert_refused(
        &format!("{RTL}sample_rate = 2e6"),
        &["my.toml, line 3", "mean `sample-rate`"],
    );
    assert_refused(
        &format!("{RTL}\n[[channel]]\nfreq = 1"),
        &["line 5", "mean `frequency`"],
    );
    assert_refused(&format!("{RTL}[[channels]]"), &["line 3", "mean `channel`"]);
    assert_refused("[radio.simulated]\nsed = 1", &["line 2", "mean `seed`"]);
}

#[test]
fn a_key_in_the_wrong_table_is_told_its_own() {
    assert_refused(
        &format!("{ACTIVE}max-collisions = 0.05"),
        &["line 7", "belongs under [cost] or [link], or did"],
    );
    assert_refused(
        "[radio.simulated]\nspeed = 2",
        &["belongs under [radio], or did"],
    );
    assert_refused(&format!("{RTL}gian = 2"), &["`gian`; did you mean `gain`"]);
}

#[test]
fn faults_of_packet_traffic_point_at_their_own_line() {
    let shadow = format!("{RTL}[[channel]]\nfrequency = '433.92M'\n");
    let limit = "[cost]\nmax-collisions = 0.05\n";
    let transmitter = "[[radio.simulated.transmitter]]\nfrequency = '433.92M'\n";
    for (text, words) in [
        (
            format!("{shadow}policy = 'protective'"),
            ["line 5", "max-collisions"],
        ),
        (format!("{RTL}{limit}packet = '2 d'"), ["line 5", "one day"]),
        (
            format!("{transmitter}periodic = []"),
            ["line 2", "no traffic"],
        ),
    ] {
        assert_refused(&text, &words);
    }
    parse(&format!(
        "{shadow}min-gap = 0\npolicy = 'protective'\n{limit}"
    ))
    .unwrap();
}

#[test]
fn slips_of_the_keyboard_get_their_cure() {
    assert_refused(
        &format!("{RTL}gain =\u{a0}30"),
        &["line 3", "no-break space"],
    );
    assert_refused(
        &format!("```toml\n{RTL}```"),
        &["line 1", "remove this line"],
    );
    assert_refused(
        &format!("{RTL}frequency = 433.92 MHz"),
        &["line 3", "in quotes"],
    );
    assert_refused(
        &format!("{RTL}frequency = \"10 ms\""),
        &["line 3", "`10 ms` is not a frequency"],
    );
    assert_refused(
        &format!("{RTL}[cost]\nomega = 0,5"),
        &["line 4", "decimal point"],
    );
    assert_refused(
        "[radio]\ndevice = \u{201c}driver=rtlsdr\u{201d}",
        &["line 2", "straight quotes"],
    );
}

#[test]
fn settings_that_cannot_work_are_refused_by_name() {
    assert_refused("", &["no [radio]"]);
    assert_refused("[radio]\ndevice = \"serial=1\"", &["line 2", "driver="]);
    assert_refused(&format!("{RTL}[radio.simulated]"), &["exactly one source"]);
    assert_refused(&format!("{RTL}[cost]\nomega = 1"), &["line 4", "omega"]);
    assert_refused(
        &format!("{RTL}[cost]\nomega = 0.5\nmax-sensings = 3"),
        &["line 5", "keep one"],
    );
    assert_refused(&format!("{RTL}[sensing]\nfalse-alarm = 0"), &["false"]);
    assert_refused(
        &format!("{RTL}[http]\nlisten = \"0.0.0.0:8750\""),
        &["line 4", "token"],
    );
    assert_refused(
        &format!("{ACTIVE}policy = \"best\""),
        &["line 7", "multishot", "auto"],
    );
    assert_refused(
        &format!("{ACTIVE}[[channel]]\nname = \"a\"\nfrequency = 434.2e6"),
        &["another"],
    );
}

#[test]
fn a_channel_outside_the_band_names_both_and_the_cure() {
    let text =
        format!("{RTL}frequency = \"433.6M\"\n[[channel]]\nname = \"far\"\nfrequency = \"868M\"");
    assert_refused(
        &text,
        &["line 6", "\"far\"", "432.6 MHz to 434.6 MHz", "sample-rate"],
    );
}

#[test]
fn a_secret_is_never_quoted() {
    let message = parse(&format!("{RTL}[http]\ntoken = hunter2")).unwrap_err();
    assert!(
        message.contains("line 4") && !message.contains("hunter2"),
        "{message}"
    );
}

#[test]
fn several_radios_take_their_own_channels() {
    let radios = "[[radio]]\nname = \"a\"\ndevice = \"driver=rtlsdr\"\n\
                  [[radio]]\nname = \"b\"\ndevice = \"driver=hackrf\"\n[[channel]]\nfrequency = 868e6\n";
    let config = parse(&format!("{radios}radio = \"b\"")).unwrap();
    assert_eq!(config.radios[1].channels[0].frequency_hz, 868e6);
    assert_refused(radios, &["which radio"]);
    assert_refused(
        &format!("{radios}radio = \"bb\""),
        &["line 9", "mean \"b\""],
    );
}

#[test]
fn transmission_needs_every_one_of_its_keys() {
    let transmits = |text: &str| parse(text).is_ok_and(|config| config.radios[0].transmits());
    assert!(transmits(&format!("{ACTIVE}{TRANSMIT}")));
    for line in TRANSMIT.lines().chain(["mode = \"active\""]) {
        assert!(
            !transmits(&format!("{ACTIVE}{TRANSMIT}").replace(line, "")),
            "{line}"
        );
    }
    let amateur = format!("{ACTIVE}{TRANSMIT}")
        .replace("433.92M", "432.5M")
        .replace("433.05M", "432M");
    assert_refused(&amateur, &["licence"]);
    assert!(transmits(&format!("{amateur}licence = \"amateur\"")));
}

#[test]
fn alarm_sub_bands_need_a_licence_and_doubtful_caps_get_a_warning() {
    let on = |frequency: &str, cap: &str| {
        let text = format!("{ACTIVE}{TRANSMIT}").replace("433.92M", frequency);
        (text.replace("434.79M", "928M")).replace("\"1%\"", cap)
    };
    for frequency in ["868.55M", "868.65M", "869.3M", "869.75M"] {
        assert_refused(&on(frequency, "0.001"), &["alarm", "licence"]);
        parse(&(on(frequency, "0.001") + "licence = \"ours\"")).unwrap();
    }
    for (frequency, cap, words) in [
        ("868.5M", "\"1%\"", &[][..]),
        ("868.5M", "0.011", &["above the 1.0% that 868 to 868.6"]),
        ("865.05M", "0.005", &["above the 0.10% that 863 to 865"]),
        ("869.525M", "\"10%\"", &[]),
        ("433.92M", "\"100 %\"", &["above the 10.0%"]),
        ("433.92M", "1", &["means 100%", "above the 10.0%"]),
        ("915M", "1.0", &["means 100%", "500 kHz"]),
    ] {
        let warnings = &parse(&on(frequency, cap)).unwrap().radios[0].transmit_warnings;
        let agree = (warnings.iter().zip(words)).all(|(warning, words)| warning.contains(words));
        assert!(agree && warnings.len() == words.len(), "{warnings:?}");
    }
    assert_refused(&on("433.92M", "5"), &["line", "duty-cycle"]);
    assert_refused(&on("433.92M", "1e-6"), &["can never be sent"]);
}

#[test]
fn a_transmitter_has_a_list_of_active_channels_that_are_all_allowed() {
    let with = |names: &str, second: &str| {
        let transmit = TRANSMIT.replace("\"a\"", names);
        format!("{ACTIVE}[[channel]]\nname = \"b\"\n{second}\n{transmit}")
    };
    let active = "frequency = \"433.5M\"\nmode = \"active\"";
    let both = "[\"b\", \"a\"]";
    assert_eq!(
        parse(&with(both, active)).unwrap().radios[0].transmits_on,
        [1, 0]
    );
    assert_refused(&with(both, "frequency = \"433.5M\""), &["\"b\"", "active"]);
    let outside = active.replace("433.5M", "433.1M");
    assert_refused(&with("[\"a\", \"b\"]", &outside), &["allowed range"]);
    for (names, words) in [
        ("[]", "at least one"),
        ("[\"a\", \"a\"]", "twice"),
        ("[\"a\", \"c\"]", "no channel is called"),
        ("1", "name in quotes"),
    ] {
        assert_refused(&with(names, active), &["line", words]);
    }
}

/// Every number of a configuration that uses every numeric key, in turn.
#[test]
fn extreme_values_are_refused_or_work() {
    let text = include_str!("../../../../config/simulated.toml").to_owned()
        + "[sensing]\nsnr = 0\ndetection = 0.9\nfalse-alarm = 0.1\nbusy-interval = 1\nstages = 2\n\
           [recorder]\nfalse-bursts-per-hour = 1\nlongest-burst = 5\n[fit]\nphases = 2\n\
           [cost]\nomega = 0.5\nsensing = 1\ninterference = 1\n[store]\nmax-size = 1e9\nmax-age = 9\n";
    parse(&text).unwrap();
    let mut refused = 0;
    for line in text.lines().filter(|line| line.contains(" = ")) {
        let key = line.split(" = ").next().unwrap();
        for value in [
            "0",
            "-1",
            "1e-300",
            "1e300",
            "nan",
            "inf",
            "9223372036854775807",
        ] {
            refused +=
                usize::from(parse(&text.replace(line, &format!("{key} = {value}"))).is_err());
        }
    }
    assert!(refused > 100, "{refused}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_loads_or_is_refused_by_name(
        at in any::<prop::sample::Index>(),
        cut in 0..20_usize,
        inserted in "[\\[\\]{}=\",.#\n0-9eé µ-]{0,4}",
    ) {
        let mut text = format!("{ACTIVE}{TRANSMIT}");
        let at = at.index(text.len());
        text.replace_range(at..text.len().min(at + cut), &inserted);
        prop_assert!(parse(&text).err().is_none_or(|message| message.starts_with("my.toml")));
    }
}
