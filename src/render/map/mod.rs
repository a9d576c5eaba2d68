//! A feeder at bus level, on its own coordinates where it has them, coloured by super-holon.

mod dot;
mod interactive;
mod labels;
mod pins;
mod places;
mod scene;
mod svg;

pub(crate) use scene::Map;
