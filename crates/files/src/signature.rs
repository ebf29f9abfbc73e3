//! Other programs' files, known by their first bytes, and what to do with each.

/// How many of a file's first bytes are looked at.
pub const HEAD_BYTES: usize = 512;

/// What a file is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    /// IQ samples.
    Samples,
    /// Idle times, or the times of bursts.
    Times,
}

/// What to say to a user who gave IQ samples where times were wanted.
pub const USE_DETECT: &str = "`idlewave detect` turns a recording into a trace";
const USE_FIT: &str = "it holds no IQ samples, and is for `idlewave fit`";

const UNPACK: [&str; 2] = ["unpack it first, to a file or into a pipe"; 2];
const AUDIO: [&str; 2] = ["convert it to a WAV file, as with sox", USE_DETECT];
const RAW: [&str; 2] = ["export it as raw IQ, WAV or SigMF", USE_DETECT];
const PULSES: [&str; 2] = [
    "it holds pulses and no IQ samples; record with rtl_433 -S all",
    "it holds the pulses inside packets, and not the time between packets. Use a log from \
     rtl_433 -M time:usec -F csv, or `idlewave detect` on a recording",
];
const PACKETS: [&str; 2] = [
    "it holds no IQ samples; `idlewave fit` tells how to get its times",
    "tshark lists its frames in a form that can be read:\n  \
     tshark -r FILE -T fields -E header=y -e frame.time_epoch -e wlan_radio.duration \
     -e wlan_radio.channel -e wpan.frame_length -e wpan-tap.ch_num > frames.tsv",
];
const MATLAB: [&str; 2] = [
    "write I and Q in turn with fwrite, as 'single', for the format cf32",
    "save it with writematrix",
];

/// The first bytes, the form's name, and the cure where samples and where times were wanted.
type Form = (&'static [&'static [u8]], &'static str, [&'static str; 2]);

#[rustfmt::skip]
const FORMS: [Form; 20] = [
    (&[b"\xfd7zXZ\0"], "compressed with xz", UNPACK),
    (&[b"\x04\x22\x4d\x18"], "compressed with LZ4", UNPACK),
    (&[b"7z\xbc\xaf\x27\x1c"], "a 7-Zip archive", UNPACK),
    (&[b"Rar!\x1a\x07"], "a RAR archive", UNPACK),
    (&[b"PK\x03\x04"], "a zip archive or a workbook", [UNPACK[0], "unpack it, or save it as CSV"]),
    (&[b"\xd0\xcf\x11\xe0"], "an Excel workbook", [USE_FIT, "save it as CSV"]),
    (&[b"PAR1\x15"], "a Parquet table", [USE_FIT, "save it as CSV"]),
    (&[b"\x93NUMPY"], "a NumPy array", ["save it with astype('complex64').tofile, for the format cf32", "save it with numpy.savetxt"]),
    (&[b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"], "a MAT-file", MATLAB),
    (&[b"\x89HDF\r\n"], "an HDF5 file", [RAW[0], "save its times as CSV"]),
    (&[b"SQLite format 3\0"], "a database", [USE_FIT, "give a store as a plain file, by name"]),
    (&[b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d"], "a packet capture (pcap)", PACKETS),
    (&[b";pulse data", b";ook ", b";fsk ", b";received "], "rtl_433's pulse data", PULSES),
    (&[b"Filetype: Flipper SubGhz"], "a Flipper Zero's pulse data", PULSES),
    (&[b"$date ", b"$version ", b"$timescale "], "a VCD file, as rtl_433 and logic analysers write", PULSES),
    (&[b"fLaC", b"OggS\0", b"ID3\x03\0", b"ID3\x04\0"], "compressed audio (FLAC, Ogg or MP3)", AUDIO),
    (&[b"riff\x2e\x91", b"RIFX", b"caff\0\x01"], "a Wave64, RIFX or CAF file", AUDIO),
    (&[b"ZIQ_", b"ZIQ2"], "SatDump's ZIQ", ["convert it to cs16 with SatDump", USE_DETECT]),
    (&[b"BLUEEEEI", b"BLUEIEEE"], "a Midas BLUE file", ["convert it with sigmf_convert", USE_DETECT]),
    (&[b"{TYPE:", b"<RSHeader"], "an instrument's waveform file", RAW),
];

/// If `head` begins a file that cannot be read as wanted: a sentence with its form and the cure.
pub fn refusal(head: &[u8], wanted: Wanted) -> Option<String> {
    let at = |place: usize, text: &[u8]| head.get(place..).is_some_and(|it| it.starts_with(text));
    let holds = |text: &[u8]| (0..head.len().min(HEAD_BYTES)).any(|place| at(place, text));
    let listed = FORMS
        .iter()
        .find(|(starts, ..)| starts.iter().any(|start| at(0, start)));
    let (name, cures) = match listed {
        Some(&(_, name, cures)) => (name, cures),
        None if at(0, b"BZh") && at(4, b"1AY") => ("compressed with bzip2", UNPACK),
        None if at(0, b"\n\r\r\n")
            && (at(8, b"\x4d\x3c\x2b\x1a") || at(8, b"\x1a\x2b\x3c\x4d")) =>
        {
            ("a packet capture (pcapng)", PACKETS)
        }
        None if at(1, b"\x07\x02\0") && holds(b"rx_rate") => (
            "from GNU Radio's File Meta Sink, with headers among its samples",
            [
                "record with a detached header, or pass it through a File Meta Source to a File Sink",
                USE_DETECT,
            ],
        ),
        None if head
            .iter()
            .filter(|byte| !byte.is_ascii_whitespace())
            .take(3)
            .eq(b"[{\"") =>
        {
            (
                "a JSON array",
                [USE_FIT, "put one object on each line, as jq -c '.[]' does"],
            )
        }
        None => return None,
    };
    Some(format!("it is {name}; {}", cures[wanted as usize]))
}

/// Whether `head` begins a tar archive.
pub fn is_tar(head: &[u8]) -> bool {
    head.get(257..262) == Some(b"ustar")
}
