//! The search core, against the literature and against a naive oracle.

mod oracle;
mod properties;
