//! The `documents` table: models and scores, gzipped.
//!
//! They cannot be thinned, so they get a share of the store, and one that does not fit is not kept.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use rusqlite::{Connection, OptionalExtension};

use super::error::Fault;
use super::limits::Limits;

const LONGEST_BYTES: usize = 64 << 20;

/// Nothing, if the document is too long to be read back.
pub(super) fn pack(json: &str) -> io::Result<Option<Vec<u8>>> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::new(4));
    packer.write_all(json.as_bytes())?;
    Ok(Some(packer.finish()?).filter(|_| json.len() <= LONGEST_BYTES))
}

/// Replaces the key's document, or with nothing deletes it.
pub(super) fn put(db: &Connection, key: &str, packed: Option<&[u8]>) -> Result<(), Fault> {
    let upsert = "INSERT INTO documents VALUES (?1, ?2) ON CONFLICT DO UPDATE SET data = ?2 WHERE data != ?2";
    match packed {
        Some(packed) => db.prepare_cached(upsert)?.execute((key, packed))?,
        None => db.execute("DELETE FROM documents WHERE key = ?", [key])?,
    };
    Ok(())
}

/// Writes as many from the front as one transaction may hold. Tells how many, and whether all fit.
pub(super) fn put_first(
    db: &Connection,
    pending: &BTreeMap<String, String>,
    limits: Limits,
) -> Result<(usize, bool), Fault> {
    let (mut count, mut bytes, mut all_fit) = (0, 0, true);
    for (key, json) in pending {
        let room = (limits.documents_bytes()).saturating_sub(bytes_beside(db, key)?);
        let fits = |packed: &Vec<u8>| packed.len() as u64 <= room.min(limits.document_bytes());
        let packed = pack(json)?.filter(fits);
        bytes += packed.as_ref().map_or(0, Vec::len) as u64;
        if count > 0 && bytes > limits.step_bytes() {
            break;
        }
        put(db, key, packed.as_deref())?;
        all_fit &= packed.is_some();
        count += 1;
    }
    Ok((count, all_fit))
}

/// The keys and JSON of those that can be read.
pub(super) fn readable(db: &Connection) -> Result<Vec<(String, String)>, Fault> {
    let mut query = db.prepare("SELECT key FROM documents")?;
    let keys = (query.query_map([], |row| row.get::<_, String>(0))?).map_while(Result::ok);
    let with_json = |key: String| Some((key.clone(), get(db, &key).ok()??));
    Ok(keys.filter_map(with_json).collect())
}

pub(super) fn get(db: &Connection, key: &str) -> Result<Option<String>, Fault> {
    let sql = "SELECT data FROM documents WHERE key = ?";
    let Some(packed) = db
        .query_one(sql, [key], |row| row.get::<_, Vec<u8>>(0))
        .optional()?
    else {
        return Ok(None);
    };
    let mut json = String::new();
    let mut unpacker = GzDecoder::new(&packed[..]).take(LONGEST_BYTES as u64);
    unpacker
        .read_to_string(&mut json)
        .map_err(|_| Fault::damaged("a document cannot be read"))?;
    Ok(Some(json))
}

/// What the other documents take.
fn bytes_beside(db: &Connection, key: &str) -> Result<u64, Fault> {
    let mut query =
        db.prepare_cached("SELECT total(length(data)) FROM documents WHERE key != ?")?;
    Ok(query.query_one([key], |row| row.get::<_, f64>(0))? as u64)
}

/// Deletes the largest documents beyond `kept_bytes`, after the limit was lowered.
pub(super) fn prune(db: &Connection, kept_bytes: u64) -> Result<(), Fault> {
    db.execute(
        "DELETE FROM documents WHERE key IN (
             SELECT key FROM (
                 SELECT key, sum(length(data)) OVER (ORDER BY length(data), key) AS bytes
                 FROM documents)
             WHERE bytes > ?)",
        [kept_bytes as i64],
    )?;
    Ok(())
}
