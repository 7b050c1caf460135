//! Exit statuses, and the failures that end a command.

use std::process::ExitCode;
use std::{fmt, io};

use aglr::{BuildError, LimitError, ReadError};

/// How a command or one input went. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    #[default]
    Success = 0,
    Rejected = 1,
    Fault = 2,
    Limit = 3,
}

/// Why a command could not go on.
#[derive(Debug)]
pub(crate) enum Failure {
    /// A file is faulty. The error lays itself out.
    Read(ReadError),
    Message(Status, String),
    /// Standard output failed, which the console reports.
    Output,
}

pub(crate) type Outcome = Result<Status, Failure>;

impl Failure {
    /// Bad usage, or a file that cannot be used.
    pub(crate) fn fault(message: impl fmt::Display) -> Self {
        Failure::Message(Status::Fault, message.to_string())
    }

    pub(crate) fn status(&self) -> Status {
        match self {
            Failure::Read(error) if error.limit().is_some() => Status::Limit,
            Failure::Read(_) => Status::Fault,
            Failure::Message(status, _) => *status,
            Failure::Output => Status::Success,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(status as u8)
    }
}

impl From<&aglr::Error> for Status {
    fn from(error: &aglr::Error) -> Self {
        match error {
            aglr::Error::Rejected(_) => Status::Rejected,
            aglr::Error::Limit(_) => Status::Limit,
            _ => Status::Fault,
        }
    }
}

impl From<BuildError> for Failure {
    fn from(error: BuildError) -> Self {
        match (error.limit(), error) {
            (_, BuildError::Read(error)) => Failure::Read(error),
            (Some(limit), _) => limit.into(),
            (None, other) => Failure::fault(other),
        }
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Failure::Read(error)
    }
}

impl From<LimitError> for Failure {
    fn from(error: LimitError) -> Self {
        Failure::Message(Status::Limit, error.to_string())
    }
}

impl From<aglr::Error> for Failure {
    fn from(error: aglr::Error) -> Self {
        Failure::Message((&error).into(), error.to_string())
    }
}

/// For `?` on writes to the console. Errors of other files must be given their names instead.
impl From<io::Error> for Failure {
    fn from(_: io::Error) -> Self {
        Failure::Output
    }
}
