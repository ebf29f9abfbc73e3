//! A file's or a pipe's bytes, unpacked if they are compressed, with a look ahead.

use std::fs::File;
use std::io::{self, Chain, Cursor, ErrorKind, IsTerminal, Read, Seek, SeekFrom};
use std::mem::take;
use std::os::fd::AsFd;
use std::path::Path;

use idlewave_files::compression::{Compression, Unpacked};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// The most that Linux grants any user. A radio's tool that writes into the default 64 kB has
/// under 2 ms of slack at 20 MS/s.
const PIPE_BYTES: usize = 1 << 20;
const PIPE_PATIENCE: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 200_000_000,
};

/// A call that fails with [`ErrorKind::WouldBlock`] has lost nothing, and can be made again.
pub(super) struct Stream {
    file: File,
    /// The length on disk. `None` for a pipe.
    file_bytes: Option<u64>,
    /// Whether the first bytes have been looked at for compression.
    is_identified: bool,
    unpacked: Option<Unpacked<Chain<Cursor<Vec<u8>>, File>>>,
    /// Bytes that were read, and not yet passed.
    ahead: Vec<u8>,
    /// Bytes that were passed, and not yet read.
    behind: u64,
    position: u64,
    /// Whether to wait on a silent pipe for as long as it takes.
    pub(super) blocks: bool,
}

impl Stream {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = match path == Path::new("-") {
            true => File::from(io::stdin().as_fd().try_clone_to_owned()?),
            false => File::open(path)?,
        };
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        }
        let position = if metadata.is_file() {
            (&file).stream_position()?
        } else {
            // A terminal or a socket refuses, and so does a user's quota. Each works as it is.
            let _ = rustix::pipe::fcntl_setpipe_size(&file, PIPE_BYTES);
            0
        };
        Ok(Self {
            file,
            file_bytes: metadata.is_file().then_some(metadata.len()),
            is_identified: false,
            unpacked: None,
            ahead: Vec::new(),
            behind: 0,
            position,
            blocks: true,
        })
    }

    pub(super) fn is_pipe(&self) -> bool {
        self.file_bytes.is_none()
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The length of a regular file that is not compressed. Valid once a byte has been looked at.
    pub(super) fn plain_bytes(&self) -> Option<u64> {
        self.file_bytes.filter(|_| self.unpacked.is_none())
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// The next `count` bytes, or all that are left.
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        self.catch_up()?;
        self.look_ahead(count)?;
        Ok(&self.ahead[..count.min(self.ahead.len())])
    }

    pub(super) fn skip(&mut self, count: u64) {
        let held = count.min(self.ahead.len() as u64);
        self.ahead.drain(..held as usize);
        self.behind = self.behind.saturating_add(count - held);
        self.position = self.position.saturating_add(count);
    }

    /// Going back means unpacking again from the start, and fails in a pipe.
    pub(super) fn move_to(&mut self, position: u64) -> io::Result<()> {
        if position < self.position {
            self.file.rewind()?;
            (self.is_identified, self.unpacked) = (false, None);
            (self.behind, self.position) = (0, 0);
            self.ahead.clear();
        }
        self.skip(position - self.position);
        Ok(())
    }

    fn catch_up(&mut self) -> io::Result<()> {
        if !self.is_identified {
            self.look_ahead(4)?;
            self.is_identified = true;
            if let Some(compression) = Compression::of(&self.ahead) {
                let whole = Cursor::new(take(&mut self.ahead)).chain(self.file.try_clone()?);
                self.unpacked = Some(compression.unpack(whole));
            }
            let behind = take(&mut self.behind);
            self.position -= behind;
            self.skip(behind);
        }
        while self.behind > 0 {
            if let Some(bytes) = self.plain_bytes() {
                self.file.seek(SeekFrom::Start(self.position.min(bytes)))?;
                self.behind = 0;
            } else {
                let wanted = self.behind.min(1 << 14) as usize;
                match self.read_source(&mut [0; 1 << 14][..wanted])? {
                    0 => self.behind = 0,
                    read => self.behind -= read as u64,
                }
            }
        }
        Ok(())
    }

    fn look_ahead(&mut self, count: usize) -> io::Result<()> {
        while self.ahead.len() < count {
            let mut piece = vec![0; count - self.ahead.len()];
            match self.read_source(&mut piece)? {
                0 => break,
                read => self.ahead.extend(&piece[..read]),
            }
        }
        Ok(())
    }

    fn read_source(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(unpacked) = &mut self.unpacked {
            return unpacked.read(buffer);
        }
        if self.is_pipe() && !self.blocks {
            let mut pipe = [PollFd::new(&self.file, PollFlags::IN)];
            if poll(&mut pipe, Some(&PIPE_PATIENCE))? == 0 {
                return Err(ErrorKind::WouldBlock.into());
            }
        }
        self.file.read(buffer)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.catch_up()?;
        let read = if self.ahead.is_empty() {
            self.read_source(buffer)?
        } else {
            let held = self.ahead.as_slice().read(buffer)?;
            self.ahead.drain(..held);
            held
        };
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Stream {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(_) => None,
        };
        self.move_to(position.ok_or(ErrorKind::Unsupported)?)?;
        Ok(self.position)
    }
}
