//! How the parts of a solved schedule are sent to a worker. Its expressions are all constants by then.

use good_lp::IntoAffineExpression;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::solver::Expression;

fn values(constants: &[Expression]) -> Vec<f64> {
    constants.iter().map(IntoAffineExpression::constant).collect()
}

fn expressions(values: Vec<f64>) -> Vec<Expression> {
    values.into_iter().map(Expression::from).collect()
}

pub(super) mod constants {
    use super::*;

    pub fn serialize<S: Serializer>(constants: &[Expression], serializer: S) -> Result<S::Ok, S::Error> {
        values(constants).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Expression>, D::Error> {
        Vec::deserialize(deserializer).map(expressions)
    }
}

pub(super) mod lists_of_constants {
    use super::*;

    pub fn serialize<S: Serializer>(lists: &[Vec<Expression>], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(lists.iter().map(|list| values(list)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Vec<Expression>>, D::Error> {
        Ok(Vec::deserialize(deserializer)?.into_iter().map(expressions).collect())
    }
}

/// The receiver gets a copy of its own.
pub(super) mod shared {
    use std::sync::Arc;

    use super::*;

    pub fn serialize<T: Serialize, S: Serializer>(value: &Arc<T>, serializer: S) -> Result<S::Ok, S::Error> {
        value.as_ref().serialize(serializer)
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<T>, D::Error> {
        T::deserialize(deserializer).map(Arc::new)
    }
}
