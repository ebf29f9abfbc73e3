//! `idlewave manual`, for packagers.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;

const COMPLETIONS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions/idlewave"),
    (Shell::Zsh, "zsh/vendor-completions/_idlewave"),
    (Shell::Fish, "fish/vendor_completions.d/idlewave.fish"),
];

const SOURCE: &str = concat!("idlewave ", env!("CARGO_PKG_VERSION"));
/// What clap_mangen makes of the examples that end a command's help.
const EXAMPLES: &str = ".SH EXTRA\nExamples:\n";

/// Sections that follow the options in idlewave(1).
const APPENDIX: &str = r".SH FILES
.TP
/etc/idlewave/idlewave.toml
The service's configuration.
.TP
/var/lib/idlewave/traces.db
The service's store.
.TP
/usr/share/doc/idlewave/
The manual, and configurations for each radio.
.SH EXIT STATUS
0 on success, 2 for a wrong command line, 78 for bad configuration, and 1 for any other failure.
";

/// Write the man pages and the shell completions
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where man/, bash-completion/, zsh/ and fish/ are: /usr/share, or ~/.local/share
    share: PathBuf,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let visible = command.get_subcommands().filter(|one| !one.is_hide_set());
    for (one, appendix) in visible.map(|one| (one, "")).chain([(&command, APPENDIX)]) {
        let man = clap_mangen::Man::new(one.clone()).source(SOURCE);
        let mut page = Vec::new();
        man.render(&mut page)?;
        let page = String::from_utf8(page)?.replace(EXAMPLES, ".SH EXAMPLES\n") + appendix;
        let path = args.share.join("man/man1").join(man.get_filename());
        write(&path, page.as_bytes())?;
    }
    for (shell, path) in COMPLETIONS {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Cli::command(), "idlewave", &mut script);
        write(&args.share.join(path), &script)?;
    }
    Ok(())
}

fn write(path: &Path, contents: &[u8]) -> anyhow::Result<()> {
    (path.parent().map_or(Ok(()), fs::create_dir_all))
        .and_then(|()| fs::write(path, contents))
        .with_context(|| format!("cannot write {}", path.display()))
}
