//! Reading by bytes. A row may be a hundred bytes or megabytes, so a listing first asks for the sizes
//! of its rows, and then fetches them a part at a time for as long as its reader wants more.

use crate::limits::FETCH_BYTES;

/// How many rows go in each part, for rows of these sizes in bytes.
pub(super) fn parts(sizes: impl IntoIterator<Item = u64>) -> Vec<usize> {
    let (mut counts, mut bytes) = (Vec::new(), 0);
    for size in sizes {
        bytes += size;
        match counts.last_mut() {
            Some(count) if bytes <= FETCH_BYTES as u64 => *count += 1,
            _ => {
                counts.push(1);
                bytes = size;
            }
        }
    }
    counts
}

#[test]
fn a_part_ends_at_its_bytes_and_holds_at_least_a_row() {
    let half = FETCH_BYTES as u64 / 2;
    assert_eq!(parts([half, half, 1, 5 * half, 0, 0]), [2, 1, 1, 2]);
    assert_eq!(parts([]), [0; 0]);
}
