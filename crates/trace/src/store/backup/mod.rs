//! Copying a store, whether it is in use or damaged.
//!
//! - `rows`: the copying; `cut`: ending the copy at a time

mod cut;
mod rows;

use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::damage::Damage;
use super::error::{Fault, StoreError};
use super::{Reader, Store, chunks, file, header};

/// How [`back_up`] copies.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BackupOptions {
    /// Replace a file that is there, unless a daemon is recording to it.
    pub replace: bool,
    /// Disregard the header, and leave out the rows that cannot be read. The store must not be in
    /// use, and there must be room for two copies meanwhile.
    pub salvage: bool,
    /// Leave out what is stored after this Unix time.
    pub until_ns: Option<i64>,
}

/// What [`back_up`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Backup {
    /// The size of the copy.
    pub size_bytes: u64,
    /// Records that fail their checksum, which are copied as they are.
    pub damage: Vec<Damage>,
    /// The places in which a salvage had to leave rows out.
    pub unreadable: u64,
}

/// Copies `store`, as it is at one moment near the end, to the one file `copy`.
///
/// It reads in short transactions, so it never holds up a writer however slowly it goes. The
/// copy appears only once it is whole and synced. `progress` is told the bytes copied so far.
pub fn back_up(
    store: impl AsRef<Path>,
    copy: impl AsRef<Path>,
    options: &BackupOptions,
    mut progress: impl FnMut(u64),
) -> Result<Backup, StoreError> {
    let (store, copy) = (store.as_ref(), copy.as_ref());
    let of_store = |fault: Fault| fault.in_store(store);
    let of_copy = |fault: Fault| fault.in_store(copy);
    let original = file::resolve(store).map_err(of_store)?;
    let found = fs::metadata(&original).map_err(|_| of_store(Fault::Missing))?;
    let target = file::resolve(copy).map_err(of_copy)?;
    check_target(&target, &found, options.replace).map_err(of_copy)?;
    let draft = Draft::beside(&target).map_err(of_copy)?;

    let reader = if options.salvage {
        let db = draft.mended(&original).map_err(of_store)?;
        Reader::on(db, store)
    } else {
        Reader::open(store)?
    };
    let mut db = draft.create().map_err(of_copy)?;
    let mut copier = rows::Copier::new(options.salvage);
    loop {
        let round = reader.read(|db| copier.read(db))?;
        round.write(&mut db).map_err(of_copy)?;
        progress(file::length(&draft.copy()));
        if round.is_last {
            break;
        }
    }
    let is_reduced = copier.unreadable > 0 || options.until_ns.is_some();
    if is_reduced {
        reduce(&mut db, options.until_ns).map_err(of_copy)?;
    }
    let damage = Reader::on(db, store).damage(|_| true)?;
    draft.publish(&target, &found).map_err(of_copy)?;
    Ok(Backup {
        size_bytes: file::length(&target),
        damage,
        unreadable: copier.unreadable,
    })
}

fn check_target(target: &Path, original: &fs::Metadata, replace: bool) -> Result<(), Fault> {
    let identity = |found: &fs::Metadata| (found.dev(), found.ino());
    if fs::metadata(target).is_ok_and(|found| identity(&found) == identity(original)) {
        return Err(Fault::Uncopyable(
            "it is the store itself; name another file",
        ));
    }
    if Store::is_in_use(target) {
        return Err(Fault::InUse);
    }
    if !replace && file::length(target) + file::length(&file::with_suffix(target, "-wal")) > 0 {
        return Err(Fault::Uncopyable(
            "it exists already; name a new file, or replace it with --force",
        ));
    }
    match target.parent() {
        Some(folder) if folder.is_dir() => Ok(()),
        _ => Err(Fault::Uncopyable("its folder does not exist")),
    }
}

fn reduce(db: &mut Connection, until_ns: Option<i64>) -> Result<(), Fault> {
    let transaction = db.transaction()?;
    if let Some(until_ns) = until_ns {
        cut::at(&transaction, until_ns)?;
    }
    chunks::recount_raw_bytes(&transaction)?;
    transaction.commit()?;
    Ok(db.pragma_query(None, "incremental_vacuum", |_| Ok(()))?)
}

/// The folder in which a copy is made. Its name is fixed, so what a kill leaves is used again.
struct Draft {
    folder: PathBuf,
    _lock: File,
}

impl Draft {
    fn beside(target: &Path) -> Result<Self, Fault> {
        let folder = file::with_suffix(target, ".partial");
        fs::create_dir_all(&folder)?;
        let lock = File::open(&folder)?;
        lock.try_lock().map_err(|_| Fault::InUse)?;
        let draft = Self {
            folder,
            _lock: lock,
        };
        draft.clear()?;
        Ok(draft)
    }

    fn copy(&self) -> PathBuf {
        self.folder.join("copy")
    }

    fn original(&self) -> PathBuf {
        self.folder.join("original")
    }

    fn clear(&self) -> Result<(), Fault> {
        let names = [
            self.copy(),
            file::with_suffix(&self.copy(), "-draft"),
            self.original(),
        ];
        names.iter().try_for_each(|name| remove(name, &file::PARTS))
    }

    fn create(&self) -> Result<Connection, Fault> {
        file::create(&self.copy())?;
        let db = connect(&self.copy())?;
        // Each round is synced, or a backlog of dirty pages would stall a daemon on the same disk.
        db.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = FULL;")?;
        Ok(db)
    }

    /// Opens a copy of a store's bytes, under a sound header.
    fn mended(&self, store: &Path) -> Result<Connection, Fault> {
        if Store::is_in_use(store) {
            return Err(Fault::InUse);
        }
        for part in ["", "-wal"] {
            let [from, to] = [store, &self.original()].map(|name| file::with_suffix(name, part));
            if from.exists() {
                std::io::copy(&mut File::open(from)?, &mut File::create(to)?)?;
            }
        }
        header::mend(&self.original())?;
        let db = connect(&self.original())?;
        header::allow_cut_file(&db)?;
        match header::has_our_tables(&db) {
            true => Ok(db),
            false => Err(Fault::NotAStore("another program's file, or past saving")),
        }
    }

    fn publish(&self, target: &Path, original: &fs::Metadata) -> Result<(), Fault> {
        let copy = self.copy();
        // A restored store must stay the service's. Not every user or file system can do either.
        let _ = fs::set_permissions(&copy, PermissionsExt::from_mode(original.mode() | 0o600));
        if let Ok(replaced) = fs::metadata(target) {
            let _ = chown(&copy, Some(replaced.uid()), Some(replaced.gid()));
        }
        // The replaced store's log would be played into the new one.
        remove(target, &file::PARTS[1..])?;
        fs::rename(copy, target)?;
        let _ = File::open(self.folder.join("..")).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = self.clear();
        let _ = fs::remove_dir(&self.folder);
    }
}

fn connect(path: &Path) -> Result<Connection, Fault> {
    file::connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE, Duration::ZERO)
}

fn remove(path: &Path, parts: &[&str]) -> Result<(), Fault> {
    for part in parts {
        match fs::remove_file(file::with_suffix(path, part)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.into()),
            _ => {}
        }
    }
    Ok(())
}
