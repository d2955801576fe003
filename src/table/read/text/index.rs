//! Where the rows of a text are. It keeps the place of one row in many, and so takes next to no memory.

use std::ops::Range;

/// A group of rows ends before it has more of either, unless it is one long row.
const ROWS_IN_GROUP: u64 = 64;
const BYTES_IN_GROUP: usize = 16 << 10;

/// Of consecutive rows, not counting the empty ones.
#[derive(Default)]
pub struct Index {
    /// The number and the offset of the first row of each group.
    groups: Vec<(u64, usize)>,
    pub row_count: u64,
    /// Where the last is, with its end of line.
    pub last: Range<usize>,
}

impl Index {
    #[inline]
    pub fn extend(&mut self, rows: impl Iterator<Item = Range<usize>>) {
        let (mut group, mut count, mut last) =
            (self.groups.last().copied(), self.row_count, self.last.clone());
        for row in rows {
            if group.is_none_or(|(first, start)| {
                count - first == ROWS_IN_GROUP || row.end - start > BYTES_IN_GROUP
            }) {
                group = Some((count, row.start));
                self.groups.extend(group);
            }
            (count, last) = (count + 1, row);
        }
        (self.row_count, self.last) = (count, last);
    }

    pub fn append(&mut self, later: Self) {
        if later.row_count > 0 {
            self.groups.extend(later.groups.iter().map(|&(first, start)| (self.row_count + first, start)));
            (self.row_count, self.last) = (self.row_count + later.row_count, later.last);
        }
    }

    /// The bytes of the groups that have `rows`, and how many other rows come first in those.
    pub fn locate(&self, rows: &Range<u64>) -> (Range<usize>, usize) {
        let groups_before = |row: u64| self.groups.partition_point(|&(first, _)| first < row);
        let Some(&(first, start)) = self.groups[..groups_before(rows.start + 1)].last() else {
            return (0..0, 0);
        };
        let end = self.groups.get(groups_before(rows.end)).map_or(self.last.end, |&(_, start)| start);
        (start..end, (rows.start - first) as usize)
    }
}
