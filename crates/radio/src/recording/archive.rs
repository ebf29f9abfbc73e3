//! A SigMF archive: a tar file, read where it lies.

use std::io;
use std::ops::Range;

use idlewave_files::sigmf::Metadata;

use super::sigmf;
use super::stream::Stream;

const MOST_MEMBERS: usize = 10_000;

/// The metadata of the archive's one recording, and the place of its samples.
pub(super) fn find_recording(stream: &mut Stream) -> Result<(Metadata, Range<u64>), String> {
    let damaged = |error: io::Error| format!("the archive is damaged: {error}");
    let unpack = |reason: &str| format!("{reason}: unpack it with tar -xf, and name a file in it");
    if stream.is_pipe() {
        return Err(unpack("an archive cannot be read from a pipe"));
    }
    let (mut members, mut found) = (Vec::new(), None);
    let mut archive = tar::Archive::new(stream);
    for entry in archive.entries_with_seek().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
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
        if members.len() > MOST_MEMBERS {
            return Err(unpack("the archive holds over 10,000 files"));
        }
    }
    let (path, metadata) = found.ok_or_else(|| unpack("the archive holds no SigMF metadata"))?;
    let data_path = metadata.data_path(&path);
    match members.into_iter().find(|(path, _)| *path == data_path) {
        Some((_, place)) => Ok((metadata, place)),
        None => Err(format!("the archive lacks its samples, {data_path:?}")),
    }
}
