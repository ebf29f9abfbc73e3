//! A SigMF archive: a tar file, read where it lies.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use idlewave_files::sigmf::Metadata;

use super::sigmf;
use super::stream::Stream;

const MOST_MEMBERS: usize = 10_000;
/// One member's headers, with its long name and attributes. The library holds them in memory whole.
const MOST_HEADER_BYTES: u64 = 64 << 10;
/// As Linux's own limit on a path.
const LONGEST_NAME_BYTES: usize = 4096;

/// A stream that gives only as many bytes as are left in its `allowance`.
struct Metered<'a> {
    stream: &'a mut Stream,
    allowance: &'a Cell<u64>,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        let left = self.allowance.get().checked_sub(read as u64);
        self.allowance.set(left.ok_or_else(|| {
            io::Error::other("a file's name and attributes are over the limit of 64 KiB")
        })?);
        Ok(read)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.stream.seek(target)
    }
}

/// The metadata of the archive's one recording, and the place of its samples.
pub(super) fn find_recording(stream: &mut Stream) -> Result<(Metadata, Range<u64>), String> {
    let damaged = |error: io::Error| format!("the archive is damaged: {error}");
    let unpack = |reason: &str| format!("{reason}: unpack it with tar -xf, and name a file in it");
    if stream.is_pipe() {
        return Err(unpack("an archive cannot be read from a pipe"));
    }
    let (mut members, mut found) = (Vec::new(), None);
    let allowance = &Cell::new(0);
    let mut archive = tar::Archive::new(Metered { stream, allowance });
    let mut entries = archive.entries_with_seek().map_err(damaged)?;
    for count in 1.. {
        allowance.set(MOST_HEADER_BYTES);
        let Some(entry) = entries.next().transpose().map_err(damaged)? else {
            break;
        };
        // The metadata has a limit of its own.
        allowance.set(u64::MAX);
        if count > MOST_MEMBERS {
            return Err(unpack("the archive holds over 10,000 files"));
        }
        if entry.path_bytes().len() > LONGEST_NAME_BYTES {
            return Err("a name in the archive is over the limit of 4,096 bytes".into());
        }
        let path = entry.path().map_err(damaged)?.into_owned();
        // macOS adds a `._NAME` for each file.
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        if !entry.header().entry_type().is_file() || name.starts_with(b"._") {
            continue;
        }
        let start = entry.raw_file_position();
        if !name.ends_with(b".sigmf-meta") {
            members.push((path, start..start.saturating_add(entry.size())));
        } else if found.replace((path, sigmf::read(entry)?)).is_some() {
            return Err(unpack("the archive holds several recordings"));
        }
    }
    let (path, metadata) = found.ok_or_else(|| unpack("the archive holds no SigMF metadata"))?;
    let data_path = metadata.data_path(&path);
    match members.into_iter().find(|(path, _)| *path == data_path) {
        Some((_, place)) => Ok((metadata, place)),
        None => Err(format!("the archive lacks its samples, {data_path:?}")),
    }
}
