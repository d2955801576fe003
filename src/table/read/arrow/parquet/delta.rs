//! Measures a page of delta-encoded strings, in which a few bytes can state any count, and repeat any prefix.

use super::thrift::{take_varint, take_zigzag};

/// Writers use 128 to 2,048.
const MAX_VALUES_IN_BLOCK: usize = 1 << 20;

/// Checks that the lengths at the start of `page` are no more than `most_values`.
pub fn check_lengths(mut page: &[u8], most_values: usize) -> Option<()> {
    take_sum(&mut page, most_values).map(drop)
}

/// The bytes of all the strings of a page that holds the lengths of shared prefixes, and then those of the rest.
pub fn prefixed_bytes(mut page: &[u8], most_values: usize) -> Option<usize> {
    take_sum(&mut page, most_values)?.checked_add(take_sum(&mut page, most_values)?)
}

/// Takes a run of lengths in the encoding `DELTA_BINARY_PACKED`, and adds them up.
fn take_sum(bytes: &mut &[u8], most_values: usize) -> Option<usize> {
    let mut take_at_most = |most| usize::try_from(take_varint(bytes)?).ok().filter(|&number| number <= most);
    let (in_block, miniblocks) = (take_at_most(MAX_VALUES_IN_BLOCK)?, take_at_most(MAX_VALUES_IN_BLOCK)?);
    let count = take_at_most(most_values)?;
    let in_miniblock = in_block.checked_div(miniblocks).filter(|&values| values > 0)?;
    let mut length = i32::try_from(take_zigzag(bytes)?).ok()?;
    let (mut sum, mut left) = (usize::try_from(length).ok()?, count.saturating_sub(1));
    while left > 0 {
        let least_step = i32::try_from(take_zigzag(bytes)?).ok()?;
        for &width in bytes.split_off(..miniblocks)?.iter().take(left.div_ceil(in_miniblock)) {
            let width = Some(usize::from(width)).filter(|&width| width <= u32::BITS as usize)?;
            let packed = bytes.split_off(..width * in_miniblock / 8)?;
            for index in 0..in_miniblock.min(left) {
                length =
                    length.wrapping_add(least_step).wrapping_add_unsigned(bits(packed, index * width, width));
                sum = sum.checked_add(usize::try_from(length).ok()?)?;
            }
            left = left.saturating_sub(in_miniblock);
        }
    }
    Some(sum)
}

/// The number in `width` bits from the bit `start` on, lowest first.
fn bits(packed: &[u8], start: usize, width: usize) -> u32 {
    let bytes = packed.iter().skip(start / 8).take(size_of::<u32>() + 1);
    let window = bytes.rev().fold(0_u64, |window, &byte| window << 8 | u64::from(byte));
    ((window >> (start % 8)) & ((1 << width) - 1)) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Example 2 of the format's specification, 7 5 3 1 2 3 4 5, in one miniblock of 32.
    const EXAMPLE: [u8; 14] = [32, 1, 8, 14, 3, 2, 0b1100_0000, 0b0011_1111, 0, 0, 0, 0, 0, 0];

    #[test]
    fn lengths_are_added_up_and_counted() {
        assert_eq!(prefixed_bytes(&EXAMPLE.repeat(2), 8), Some(60));
        assert_eq!(check_lengths(&EXAMPLE, 7), None);
        assert_eq!(check_lengths(&EXAMPLE[..13], 8), None);
    }
}
