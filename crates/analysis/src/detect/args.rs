//! The flags of `detect`.

use std::path::{Path, PathBuf};

use idlewave_detector::{Channel, Config};
use idlewave_radio::{Recording, Source};
use idlewave_trace::{Annotations, Dataset};

use super::{Mask, parse_dbfs};
use crate::flags::{flags, plain};
use crate::{output, plot, units};

flags! {
    pub struct Args {
        /// A channel, by its offset from the centre and its width. Repeat it for more; they are named
        /// 0, 1, ... [default: the whole band]
        channel: Vec<Channel> = parse_channel, "OFFSET:WIDTH";

        /// Shorter gaps belong to the burst [default: 1000 / width, so 5 ms at 200 kHz]
        min_gap: Option<f64> = units::parse_time, "T";

        /// Samples per frame, a power of two [default: from each channel's width and min-gap]
        fft_size: Option<usize> = plain::<usize>, "N";

        /// A rise that passes every test for noise for this long is the new noise floor [default: 10 s]
        longest_burst: Option<f64> = units::parse_positive_time, "T";

        /// The noise in each channel, in dBFS. With it, a noise-like signal that fills the band is busy
        /// however long it lasts [default: measured]
        noise_floor: Option<f64> = parse_dbfs, "LEVEL";

        /// Leave out a spur of the receiver, by its offset from the centre. Repeat it for more
        mask: Vec<Mask> = plain::<Mask>, "OFFSET[:WIDTH]";

        /// Write the bursts as SigMF annotations to this .sigmf-meta file, keeping what it holds
        pub(super) annotate: Option<PathBuf> = plain::<PathBuf>, "FILE";

        /// Write a plot of power, threshold and bursts, as SVG
        pub(super) plot: Option<PathBuf> = plain::<PathBuf>, "FILE";

        /// Add each burst's SNR and its offset from the channel's centre, as snr_db and offset_hz
        levels: bool = plain::<bool>, "";
    }
}

fn parse_channel(text: &str) -> Result<Channel, String> {
    let (offset, width) = text
        .split_once(':')
        .ok_or("write the offset from the centre and the width, like -300k:200k")?;
    let (offset_hz, bandwidth_hz) = (units::parse_offset(offset)?, units::parse_frequency(width)?);
    Ok(Channel::new(offset_hz, bandwidth_hz))
}

impl Args {
    /// Refuses bad values, before `inputs` are read.
    pub fn check(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        self.plot.iter().try_for_each(|path| {
            plot::check_destination(path)?;
            output::spare_inputs(path, inputs)
        })
    }

    pub(super) fn config(&self, rate: f64) -> anyhow::Result<Config> {
        let mut config = Config::new(rate, self.channel.clone());
        if config.channels.is_empty() {
            config.channels.push(Channel::new(0.0, rate));
        }
        for channel in &mut config.channels {
            channel.min_gap_s = self.min_gap.unwrap_or(channel.min_gap_s);
            channel.noise_floor_dbfs = self.noise_floor;
        }
        for mask in &self.mask {
            (mask.check_within(-rate / 2.0..rate / 2.0, "the band"))
                .map_err(|what| anyhow::anyhow!("{what}; give its offset from the centre"))?;
            config.masks_hz.push(mask.0.clone());
        }
        config.fft_size = self.fft_size;
        config.longest_burst_s = self.longest_burst.unwrap_or(config.longest_burst_s);
        // Nobody waits on a recording's verdicts, so one that starts inside a burst can be read
        // on to that burst's end before the floor is chosen.
        config.warm_up_s = config.longest_burst_s.max(config.warm_up_s);
        config.keep_levels = self.levels;
        config.keep_envelope = self.plot.is_some();
        Ok(config)
    }

    pub(super) fn annotations(
        &self,
        recording: &Recording,
        path: &Path,
        config: &Config,
    ) -> anyhow::Result<Option<Annotations>> {
        let Some(destination) = &self.annotate else {
            return Ok(None);
        };
        let settings = recording.settings().cloned().unwrap_or_default();
        let mut dataset = Dataset::new(&settings.format, settings.sample_rate_hz);
        dataset.frequency_hz = settings.frequency_hz;
        dataset.header_bytes = recording.header_bytes();
        // Metadata that was named is kept, wherever its samples are.
        let is_metadata = |path: &&Path| path.extension().is_some_and(|it| it == "sigmf-meta");
        let named = Some(path).filter(is_metadata);
        dataset.path = named.or(recording.samples_file()).map(PathBuf::from);
        let mut annotations = Annotations::new(destination, &dataset)?;
        for (name, channel) in config.channels.iter().enumerate() {
            annotations.add_channel(&name.to_string(), channel.offset_hz, channel.bandwidth_hz);
        }
        Ok(Some(annotations))
    }
}
