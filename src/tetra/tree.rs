//! A hierarchy of boxes. Its branching is chosen once, at rest, and only the boxes are worked out again for a pose.

use glam::{Vec3, Vec3A};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Vec3A,
    pub high: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: Vec3A::MAX, high: Vec3A::MIN };
    /// Covers rounding, and gives a flat face's box a thickness.
    const SLACK_MM: f32 = 0.0005;

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let padded = |at: Vec3A| Self { low: at - Self::SLACK_MM, high: at + Self::SLACK_MM };
        points.into_iter().map(|point| padded(point.into())).fold(Self::EMPTY, Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn is_empty(&self) -> bool {
        self.low.x > self.high.x
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (self.low.cmple(other.high) & other.low.cmple(self.high)).all()
    }

    /// `slowness` is the reciprocal of the line's direction.
    pub(super) fn is_met(&self, from: Vec3A, slowness: Vec3A, [start, end]: [f32; 2]) -> bool {
        let (a, b) = ((self.low - from) * slowness, (self.high - from) * slowness);
        !self.is_empty() && a.min(b).max_element().max(start) <= a.max(b).min_element().min(end)
    }
}

/// Its first child, if it has children, follows it.
pub struct Branch {
    /// The next branch that is not within this one.
    pub after: u32,
    /// In `Tree::order`. Empty unless it is a leaf.
    items: Range<u32>,
}

pub struct Tree {
    pub branches: Vec<Branch>,
    order: Vec<u32>,
}

impl Tree {
    pub fn new(centres: impl Iterator<Item = Vec3>, per_leaf: usize) -> Self {
        let (mut items, mut branches): (Vec<(u32, Vec3)>, _) = ((0..).zip(centres).collect(), Vec::new());
        split(&mut items, 0, per_leaf, &mut branches);
        Self { branches, order: items.into_iter().map(|item| item.0).collect() }
    }

    pub fn items(&self, branch: usize) -> &[u32] {
        let items = &self.branches[branch].items;
        &self.order[items.start as usize..items.end as usize]
    }

    /// One for each branch.
    pub fn boxes(&self, of_item: impl Fn(usize) -> Bounds) -> Vec<Bounds> {
        let mut boxes = vec![Bounds::EMPTY; self.branches.len()];
        for index in (0..boxes.len()).rev() {
            boxes[index] = match self.branches[index].after as usize > index + 1 {
                true => boxes[index + 1].union(boxes[self.branches[index + 1].after as usize]),
                false => {
                    self.items(index).iter().map(|&item| of_item(item as usize)).fold(Bounds::EMPTY, Bounds::union)
                }
            };
        }
        boxes
    }

    /// The items in the leaves whose boxes, and all boxes around those, pass the test.
    pub fn search(&self, boxes: &[Bounds], passes: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let mut next = 0;
        let branches = std::iter::from_fn(move || {
            while !passes(boxes.get(next)?) {
                next = self.branches[next].after as usize;
            }
            next += 1;
            Some(next - 1)
        });
        branches.flat_map(|branch| self.items(branch)).map(|&item| item as usize)
    }
}

/// Halves along the longest side.
fn split(items: &mut [(u32, Vec3)], first: u32, per_leaf: usize, branches: &mut Vec<Branch>) {
    let (index, is_leaf, half) = (branches.len(), items.len() <= per_leaf, items.len() / 2);
    branches.push(Branch { after: 0, items: first..first + if is_leaf { items.len() as u32 } else { 0 } });
    if !is_leaf {
        let Bounds { low, high } = Bounds::around(items.iter().map(|item| item.1));
        let axis = (high - low).max_position();
        items.select_nth_unstable_by(half, |a, b| a.1[axis].total_cmp(&b.1[axis]));
        split(&mut items[..half], first, per_leaf, branches);
        split(&mut items[half..], first + half as u32, per_leaf, branches);
    }
    branches[index].after = branches.len() as u32;
}
