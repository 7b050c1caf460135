//! Small files that an option names.

use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;

use crate::status::Failure;

/// Reads a text file in any encoding, and parses it.
pub(crate) fn parse_file<T: FromStr<Err: Display>>(path: &Path) -> Result<T, Failure> {
    let failed = |error: &dyn Display| {
        Failure::fault(format_args!("cannot read `{}`: {error}", path.display()))
    };
    let bytes = std::fs::read(path).map_err(|error| failed(&error))?;
    let decoded = aglr_input::decode(&bytes, None).map_err(|error| failed(&error))?;
    decoded.text.parse().map_err(|error| failed(&error))
}
