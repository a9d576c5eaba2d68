//! Positions in a network's lists, each kind with a type of its own so that they cannot be mixed up.
//!
//! The text that names a thing in files and plans is its `id` field.

use serde::{Deserialize, Serialize};

/// Declares a position that indexes a `TiVec`.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub(crate) struct $name(usize);

        impl From<usize> for $name {
            fn from(position: usize) -> Self {
                Self(position)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                self.0.fmt(formatter)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> Self {
                id.0
            }
        }
    };
}

id_type! {
    /// A holon in its network.
    HolonId
}
id_type! {
    /// A tie in its network.
    TieId
}
id_type! {
    /// A device in its holon.
    DeviceId
}
id_type! {
    /// A tank in its holon.
    TankId
}
id_type! {
    /// An outage in its network.
    OutageId
}
id_type! {
    /// A bus in its feeder.
    BusId
}
id_type! {
    /// A branch in its feeder.
    BranchId
}
id_type! {
    /// A place in a feeder where power is drawn: each bus, and on an unbalanced one each load and each unit too.
    OutletId
}

/// A device anywhere in a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct DeviceRef {
    pub holon: HolonId,
    pub device: DeviceId,
}
