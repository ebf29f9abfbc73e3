//! A user's own policy, as a channel's configuration holds it.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use idlewave_policy::Schedule;
use idlewave_policy::access::{Name, Strategy};

pub(crate) type Maker = Arc<dyn Fn(u64) -> Box<dyn Strategy> + Send + Sync + RefUnwindSafe>;

/// A policy that runs beside idlewave's own, under its own name.
#[derive(Clone)]
pub struct CustomPolicy {
    pub(crate) name: Name,
    pub(crate) kind: Kind,
}

/// What a seat's policy is made from.
#[derive(Clone)]
pub(crate) enum Kind {
    Schedule(Schedule),
    Made(Maker),
}

impl CustomPolicy {
    /// A fixed sensing schedule.
    pub fn schedule(name: Name, schedule: Schedule) -> Self {
        let kind = Kind::Schedule(schedule);
        Self { name, kind }
    }

    /// Any policy, which `make` makes from a seed. It goes by the name that it gives itself.
    ///
    /// # Errors
    /// If that is no [`Name`].
    pub fn new<S: Strategy + 'static>(
        make: impl Fn(u64) -> S + Send + Sync + RefUnwindSafe + 'static,
    ) -> Result<Self, String> {
        Ok(Self {
            name: make(0).name().parse()?,
            kind: Kind::Made(Arc::new(move |seed| Box::new(make(seed)))),
        })
    }

    /// Its name.
    pub fn name(&self) -> Name {
        self.name
    }
}

impl Kind {
    pub(crate) fn schedule(&self) -> Option<&Schedule> {
        match self {
            Self::Schedule(schedule) => Some(schedule),
            Self::Made(_) => None,
        }
    }
}

/// Code cannot be compared, so a policy that is no schedule is known by its name alone.
impl PartialEq for CustomPolicy {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.kind.schedule()) == (other.name, other.kind.schedule())
    }
}

impl fmt::Debug for CustomPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_tuple("CustomPolicy");
        fields
            .field(&self.name)
            .field(&self.kind.schedule())
            .finish()
    }
}
