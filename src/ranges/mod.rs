//! How far the built room may differ from a result.
//!
//! Each value has a [`Doubt`], with two kinds of part. The *shared* parts move the whole room together: each [`Cause`]
//! of other absorption, and the scattering. The simulator finds by rays how far each of them moves each value, as
//! [`Shifts`]. The other parts belong to one position, and come from `allowances.rs`. All the parts are taken as
//! independent and normal on the measure's own [`Scale`].

mod allowances;
mod causes;
mod doubt;
mod room;
mod scale;
mod shifts;

pub use self::allowances::fixed_allowance;
pub use self::causes::{Cause, causes, with_other_scattering};
pub use self::doubt::{Doubt, SharedDraw};
pub use self::room::RoomDoubts;
pub use self::scale::Scale;
pub use self::shifts::{Shifts, SideSound};
