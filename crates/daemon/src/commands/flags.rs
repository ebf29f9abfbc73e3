//! The flags that the commands share with Python, as clap's arguments.

use std::ops::Deref;

use clap::builder::PossibleValuesParser;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};
use idlewave_analysis::flags::{Flag, Flags};

/// Quantities, which may be negative. After any other flag, a hyphen begins the next one.
const SIGNED: [&str; 13] = [
    "CI", "CS", "F", "K", "LEVEL", "M", "N", "P", "R", "SHARE", "T", "V", "W",
];

/// To flatten into a command's arguments.
pub(crate) struct Shared<T>(T);

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

fn argument<T: Flags>(flag: Flag) -> Arg {
    let name = flag.name;
    let mut arg = Arg::new(&name)
        .long(&name)
        .help(flag.help)
        .required(flag.is_required)
        .conflicts_with_all(flag.excludes)
        .requires_all(flag.requires);
    if flag.heading.is_some() {
        arg = arg.help_heading(flag.heading);
    }
    if flag.value_name.is_empty() {
        return arg.action(ArgAction::SetTrue);
    }
    if flag.is_repeated {
        arg = arg.action(ArgAction::Append);
    }
    arg = (arg.value_name(flag.value_name))
        .default_values(flag.default)
        .allow_hyphen_values(SIGNED.contains(&flag.value_name) || flag.value_name.contains(':'));
    match flag.choices {
        [] => arg.value_parser(move |text: &str| {
            let checked = T::default().set(&name, text).transpose();
            checked.map(|_| text.to_owned())
        }),
        choices => (arg.value_parser(PossibleValuesParser::new(choices)))
            .value_delimiter(flag.is_repeated.then_some(',')),
    }
}

impl<T: Flags> clap::Args for Shared<T> {
    fn augment_args(command: Command) -> Command {
        command.args(T::flags().into_iter().map(argument::<T>))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Flags> clap::FromArgMatches for Shared<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = Self(T::default());
        args.update_from_arg_matches(matches).map(|()| args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let invalid = |message| clap::Error::raw(clap::error::ErrorKind::InvalidValue, message);
        let is_given =
            |flag: &Flag| matches.value_source(&flag.name) > Some(ValueSource::DefaultValue);
        for Flag { name, .. } in T::flags().into_iter().filter(is_given) {
            for text in matches.get_raw(&name).into_iter().flatten() {
                let outcome = self.0.set(&name, &text.to_string_lossy());
                outcome.transpose().map_err(invalid)?;
            }
        }
        Ok(())
    }
}
