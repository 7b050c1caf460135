//! Tomita's parser.
