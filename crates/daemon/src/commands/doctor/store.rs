//! The store and its disk. Nothing is made or changed.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use idlewave_trace::{Damage, Limits, Reader, Store};
use rustix::fs::{Access, StatVfsMountFlags, access, statvfs};

use super::findings::Findings;
use super::system::System;
use crate::service::store_ahead;
use crate::{config, units};

/// With less free than this, a store cannot even be thinned.
const FULL_BYTES: u64 = 32 << 10;
/// A large store on a slow card is checked only in part.
const CHECK_FOR: Duration = Duration::from_secs(20);

/// `service` is given if it is the service, and not this user, that will write.
pub(super) fn check(store: &config::Store, service: Option<&System>, findings: &mut Findings) {
    let path = fs::canonicalize(&store.path).or_else(|_| std::path::absolute(&store.path));
    let path = path.unwrap_or_else(|_| store.path.clone());
    // The daemon makes the folders that are missing.
    let folder = path
        .ancestors()
        .skip(1)
        .find(|folder| folder.exists())
        .unwrap_or(Path::new("/"));
    let size_bytes = fs::metadata(&path).map_or(0, |file| file.len());
    match check_access(&path, folder, service).and_then(|()| describe(&path, size_bytes)) {
        Ok(contents) => {
            findings.pass("store", contents);
            check_records(&path, findings);
        }
        Err(fault) => findings.fail("store", fault),
    }
    if let Some(name) = set_aside(&path) {
        findings.warn("store", format!(
            "a damaged store was set aside as {name}; check the card or disk. `idlewave backup --salvage` saves what can be read of it; then move or delete it"
        ));
    }
    check_space(folder, store.max_bytes, size_bytes, findings);
}

fn check_access(path: &Path, folder: &Path, service: Option<&System>) -> Result<(), String> {
    const ELSEWHERE: &str = "or set another path under [store]";
    let shown = folder.display();
    if !folder.is_dir() {
        return Err(format!("{shown} is not a folder; move it, {ELSEWHERE}"));
    }
    if statvfs(folder).is_ok_and(|disk| disk.f_flag.contains(StatVfsMountFlags::RDONLY)) {
        return Err(format!(
            "{shown} is on a read-only disk, as a failing SD card becomes; look at `dmesg` and mount it for writing, {ELSEWHERE}"
        ));
    }
    let mut existing = [folder, path].into_iter().filter(|one| one.exists());
    let Some(system) = service else {
        return match existing.find(|one| access(*one, Access::WRITE_OK).is_err()) {
            Some(refused) => Err(format!(
                "this user may not write to {}; change its owner, {ELSEWHERE}",
                refused.display()
            )),
            None => Ok(()),
        };
    };
    let home = path.parent().unwrap_or(folder);
    if !system.lets_service_write(home) {
        return Err(format!(
            "the service may write only to /var/lib/idlewave; run `sudo systemctl edit idlewave` and add ReadWritePaths={} under [Service]",
            home.display()
        ));
    }
    // systemd makes the service's own folder when it starts.
    let is_yet_to_be_made =
        path.starts_with(system.service_folder()) && !system.service_folder().exists();
    let is_refused =
        |one: &&Path| !fs::metadata(one).is_ok_and(|file| system.grants_service(&file, 6));
    match existing.find(is_refused).filter(|_| !is_yet_to_be_made) {
        Some(refused) => Err(format!(
            "the service may not write to {}; run `sudo mkdir -p {home} && sudo chown -R idlewave: {home}`",
            refused.display(),
            home = home.display()
        )),
        None => Ok(()),
    }
}

fn describe(path: &Path, size_bytes: u64) -> Result<String, String> {
    if size_bytes == 0 && !path.is_dir() {
        return Ok(format!("{} will be made", path.display()));
    }
    let channels = Reader::open(path).and_then(|reader| reader.channels());
    let channels = channels.map_err(|error| match error.to_string() {
        fault if fault.contains("it is damaged") => {
            format!(
                "{fault}. Else the daemon sets it aside and begins a new one when it next starts"
            )
        }
        fault => fault,
    })?;
    let longest_ns = channels.iter().map(|one| one.end_ns - one.start_ns).max();
    let covered = units::time(longest_ns.unwrap_or(0) as f64 / 1e9);
    Ok(format!("{} covers {covered}", path.display()))
}

fn check_records(path: &Path, findings: &mut Findings) {
    let Ok(reader) = Reader::open(path) else {
        return;
    };
    let (began, mut stopped_at) = (Instant::now(), None);
    let damage = reader.damage(|bytes| {
        stopped_at = (began.elapsed() > CHECK_FOR).then_some(bytes);
        stopped_at.is_none()
    });
    match damage.map(|damage| Damage::describe(&damage)) {
        Ok(None) => {}
        Ok(Some(damage)) => findings.warn("store", format!("{damage}. Check the card or disk")),
        Err(error) => findings.fail("store", error),
    }
    if let Some(checked) = stopped_at.map(|bytes| units::size(bytes as f64)) {
        let message = format!("only {checked} was checked; `idlewave backup` checks all of it");
        findings.skip("store", message);
    }
    // A running daemon reports this itself.
    let channels = reader.channels().unwrap_or_default();
    let end_ns = channels.iter().map(|channel| channel.end_ns).max();
    let now_s = (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()).as_secs_f64();
    let ahead = store_ahead(path, end_ns.unwrap_or(0) as f64 / 1e9 - now_s);
    if let Some(problem) = ahead.filter(|_| !Store::is_in_use(path)) {
        findings.warn("store", problem.message);
    }
}

fn set_aside(path: &Path) -> Option<String> {
    let prefix = format!("{}.damaged-", path.file_name()?.display());
    let names = fs::read_dir(path.parent()?).ok()?.flatten();
    let names = names.map(|entry| entry.file_name().to_string_lossy().into_owned());
    names.filter(|name| name.starts_with(&prefix)).min()
}

fn check_space(folder: &Path, max_bytes: u64, size_bytes: u64, findings: &mut Findings) {
    let growth_bytes = max_bytes.saturating_sub(size_bytes);
    let free_bytes = match statvfs(folder) {
        Ok(disk) => disk.f_bavail.saturating_mul(disk.f_frsize),
        Err(error) => return findings.skip("disk", format!("{}: {error}", folder.display())),
    };
    let [free, growth] = [free_bytes, growth_bytes].map(|bytes| units::size(bytes as f64));
    let room = format!("{free} is free, and the store may grow by {growth}");
    if free_bytes < FULL_BYTES || free_bytes + size_bytes < Limits::MIN_BYTES {
        let cure = "free some space, or set another path under [store]";
        findings.fail("disk", format!("the disk is full: {free} is free; {cure}"));
    } else if free_bytes < growth_bytes {
        let cure = "free some space, or lower max-size under [store]";
        findings.warn(
            "disk",
            format!("{room}, so it will be thinned sooner; {cure}"),
        );
    } else {
        findings.pass("disk", room);
    }
}
