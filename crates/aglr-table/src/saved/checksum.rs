//! The checksum of a saved file: CRC-32, as in gzip.

#[cfg(feature = "simd")]
pub(super) use crc32fast::hash as crc32;

#[cfg(not(feature = "simd"))]
pub(super) use self::bit_by_bit as crc32;

/// Takes a few milliseconds for each megabyte, which a build without outside crates can afford.
#[cfg(any(test, not(feature = "simd")))]
pub(super) fn bit_by_bit(bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0xEDB8_8320;
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * POLYNOMIAL);
    !bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

#[test]
fn both_ways_give_the_standard_check_value() {
    assert_eq!([crc32(b"123456789"), bit_by_bit(b"123456789")], [0xCBF4_3926; 2]);
}
