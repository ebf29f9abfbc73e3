//! Arguments by name. Each is declared once, with its help, default and parser. The command line
//! makes a flag of it, and Python a keyword.

use std::fmt::Display;
use std::str::FromStr;

/// One argument.
#[derive(Clone, Debug, Default)]
pub struct Flag {
    /// With hyphens, like `max-wait`.
    pub name: String,
    /// What stands for its value in the help. A switch has none, and is set to `true`.
    pub value_name: &'static str,
    pub help: String,
    pub heading: Option<&'static str>,
    pub default: Option<String>,
    /// All its values, where they are few.
    pub choices: &'static [&'static str],
    pub is_repeated: bool,
    pub is_required: bool,
    /// Flags that cannot be given with it.
    pub excludes: &'static [&'static str],
    /// Flags that must be.
    pub requires: &'static [&'static str],
}

/// A struct of arguments, as `flags!` declares it.
pub trait Flags: Default {
    fn flags() -> Vec<Flag>;

    /// Sets a flag, or adds to a repeated one. `None` if it has no flag of this name.
    fn set(&mut self, name: &str, text: &str) -> Option<Result<(), String>>;
}

impl<A: Flags, B: Flags> Flags for (A, B) {
    fn flags() -> Vec<Flag> {
        [A::flags(), B::flags()].concat()
    }

    fn set(&mut self, name: &str, text: &str) -> Option<Result<(), String>> {
        self.0.set(name, text).or_else(|| self.1.set(name, text))
    }
}

/// A field that holds values of `T`.
pub(crate) trait Field<T> {
    const IS_REPEATED: bool = false;

    fn put(&mut self, value: T);
}

impl<T> Field<T> for T {
    fn put(&mut self, value: T) {
        *self = value;
    }
}

impl<T> Field<T> for Option<T> {
    fn put(&mut self, value: T) {
        *self = Some(value);
    }
}

impl<T> Field<T> for Vec<T> {
    const IS_REPEATED: bool = true;

    fn put(&mut self, value: T) {
        self.push(value);
    }
}

pub(crate) fn is_repeated<F: Field<T>, T>(_: fn(&str) -> Result<T, String>) -> bool {
    F::IS_REPEATED
}

/// The parser of whatever has no units.
pub(crate) fn plain<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

/// Declares a struct of [`Flags`]. A field reads `name: Type = parser, "VALUE" or default, { more };`
/// under its help, where `more` sets fields of [`Flag`]. Those after `with` are structs of further flags.
macro_rules! flags {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {$(
            $(#[doc = $help:literal])+
            $field_vis:vis $field:ident: $type:ty = $parse:expr, $value_name:literal
            $(or $default:expr)? $(, { $($key:ident: $value:expr),+ })?;
        )*}
        $(with { $($group_vis:vis $group:ident: $group_type:ty,)+ })?
    ) => {
        $(#[$meta])*
        $vis struct $name {
            $($(#[doc = $help])+ $field_vis $field: $type,)*
            $($($group_vis $group: $group_type,)+)?
        }

        impl Default for $name {
            fn default() -> Self {
                Self {
                    $($field: $crate::flags::flags!(@default $parse $(, $default)?),)*
                    $($($group: Default::default(),)+)?
                }
            }
        }

        impl $crate::flags::Flags for $name {
            fn flags() -> Vec<$crate::flags::Flag> {
                let own = vec![$($crate::flags::Flag {
                    name: stringify!($field).replace('_', "-"),
                    value_name: $value_name,
                    help: concat!($($help),+).trim().to_owned(),
                    is_repeated: $crate::flags::is_repeated::<$type, _>($parse),
                    $(default: Some($default.to_string()),)?
                    $($($key: $value,)+)?
                    ..Default::default()
                }),*];
                [own $($(, <$group_type as $crate::flags::Flags>::flags())+)?].concat()
            }

            fn set(&mut self, name: &str, text: &str) -> Option<Result<(), String>> {
                $(if name == stringify!($field).replace('_', "-") {
                    let put = |value| $crate::flags::Field::put(&mut self.$field, value);
                    return Some($parse(text).map(put));
                })*
                None$($(.or_else(|| $crate::flags::Flags::set(&mut self.$group, name, text)))+)?
            }
        }
    };
    (@default $parse:expr) => { Default::default() };
    (@default $parse:expr, $default:expr) => {
        $parse(&$default.to_string()).expect("a flag's default is one of its values")
    };
}
pub(crate) use flags;
