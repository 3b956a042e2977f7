//! Splits parallel slices that cover the same ground more than once: phases, repeats and overlapping passes.
//!
//! A tag splits slices only where their positions call for it. Scanners count acquisitions up
//! within one volume, and change other tags for no reason that matters here.

use super::survey::Slice;
use crate::dicom::Frame;
use std::collections::BTreeMap;

/// Positions closer than this are the same; they are often written with two decimals.
pub const SAME_MM: f64 = 0.025;
/// More interleaved passes than this are taken for one unevenly spaced stack.
const MOST_PASSES: usize = 4;
const SHORTEST_MEAN_SWEEP: usize = 5;
/// A gap wider than both of these parts two scans; nothing in it could be interpolated.
const WIDEST_GAP_MM: f64 = 100.0;
const WIDEST_GAP_STEPS: f64 = 20.0;

type Part = (String, Vec<Slice>);

/// Takes and returns slices sorted by position.
pub fn split(slices: Vec<Slice>) -> Vec<Part> {
    let repeats = repeats(&slices).max().unwrap_or(1);
    if repeats == 1 && is_even(&positions(&slices)) {
        return vec![(String::new(), slices)];
    }
    if let Some(parts) = by_tag(&slices, repeats) {
        let refine = |(name, part): Part| {
            let join = move |inner: String| if inner.is_empty() { name.clone() } else { format!("{name}, {inner}") };
            split(part).into_iter().map(move |(inner, slices)| (join(inner), slices))
        };
        return parts.into_iter().flat_map(refine).collect();
    }
    let parts: Vec<_> = by_sweep(slices).into_iter().flat_map(by_turn).flat_map(by_lattice).flat_map(by_gap).collect();
    let name = |index: usize, count: usize| if count == 1 { String::new() } else { format!("pass {}", index + 1) };
    let count = parts.len();
    parts.into_iter().enumerate().map(|(index, slices)| (name(index, count), slices)).collect()
}

fn positions(slices: &[Slice]) -> Vec<f64> {
    slices.iter().map(|slice| slice.position_mm).collect()
}

/// How many slices lie at each position.
fn repeats(slices: &[Slice]) -> impl Iterator<Item = usize> {
    slices.chunk_by(|a, b| b.position_mm - a.position_mm < SAME_MM).map(<[Slice]>::len)
}

pub fn is_even(positions: &[f64]) -> bool {
    let [first, .., last] = *positions else {
        return true;
    };
    let step = (last - first) / (positions.len() - 1) as f64;
    let tolerance = tolerance(step);
    positions.iter().enumerate().all(|(index, at)| (at - first - index as f64 * step).abs() <= tolerance)
}

/// Takes in positions rounded to a tenth of a millimetre, unless slices are nearly that close.
pub fn tolerance(step_mm: f64) -> f64 {
    (step_mm * 0.1).min(0.1)
}

/// The first tag whose values make a few groups that overlap one another.
fn by_tag(slices: &[Slice], repeats: usize) -> Option<Vec<Part>> {
    Frame::VARIANT_NAMES.iter().enumerate().find_map(|(tag, name)| {
        let mut groups: BTreeMap<&str, Vec<&Slice>> = BTreeMap::new();
        slices.iter().for_each(|slice| groups.entry(&slice.frame.variants[tag]).or_default().push(slice));
        let mut groups: Vec<_> = groups.into_iter().collect();
        if !(2..=repeats.max(MOST_PASSES)).contains(&groups.len()) {
            return None;
        }
        let extent = |group: &[&Slice]| (group[0].position_mm, group[group.len() - 1].position_mm);
        let shared = |a: &[&Slice], b: &[&Slice]| extent(a).1.min(extent(b).1) - extent(a).0.max(extent(b).0);
        // Blocks that merely share their boundary slice are one volume.
        let overlaps = |a: &[&Slice], b: &[&Slice]| shared(a, b) > SAME_MM || slices.len() == repeats;
        let overlaps_another =
            |(value, a): &(&str, Vec<_>)| groups.iter().any(|(other, b)| value != other && overlaps(a, b));
        if !groups.iter().all(overlaps_another) {
            return None;
        }
        groups.sort_by_key(|(_, group)| group.iter().map(|slice| slice.sequence).min());
        let part = |(value, group): (&str, Vec<&Slice>)| {
            (format!("{name} {}", value.replace('\\', " ")), group.into_iter().cloned().collect())
        };
        Some(groups.into_iter().map(part).collect())
    })
}

/// Where only some positions repeat, the scanner's own order tells which slices were taken in one go.
fn by_sweep(slices: Vec<Slice>) -> Vec<Vec<Slice>> {
    if repeats(&slices).min() == repeats(&slices).max() {
        return vec![slices];
    }
    let mut in_order: Vec<&Slice> = slices.iter().collect();
    in_order.sort_by_key(|slice| slice.sequence);
    let mut sweeps: Vec<Vec<&Slice>> = Vec::new();
    for slice in in_order {
        let continues = |sweep: &&mut Vec<&Slice>| match sweep[..] {
            [.., before, last] => {
                let step = last.position_mm - before.position_mm;
                (slice.position_mm - last.position_mm - step).abs() <= 2.0 * tolerance(step.abs())
            }
            _ => (slice.position_mm - sweep[0].position_mm).abs() >= SAME_MM,
        };
        match sweeps.last_mut().filter(continues) {
            Some(sweep) => sweep.push(slice),
            None => sweeps.push(vec![slice]),
        }
    }
    // Many short sweeps mean that the numbers do not follow the table.
    if sweeps.len() * SHORTEST_MEAN_SWEEP > slices.len() {
        return vec![slices];
    }
    let mut passes: Vec<((f64, f64), Vec<Slice>)> = Vec::new();
    for sweep in sweeps {
        let (first, last) = (sweep[0].position_mm, sweep[sweep.len() - 1].position_mm);
        let (low, high) = (first.min(last), first.max(last));
        let sweep = sweep.into_iter().cloned();
        // Sweeps that lie end to end are one pass, even if they share their boundary slice.
        match passes.iter_mut().rev().find(|((from, to), _)| high < from + SAME_MM || low > to - SAME_MM) {
            Some((extent, pass)) => {
                *extent = (extent.0.min(low), extent.1.max(high));
                pass.extend(sweep);
            }
            None => passes.push(((low, high), sweep.collect())),
        }
    }
    passes.iter_mut().for_each(|(_, pass)| pass.sort_by(|a, b| a.position_mm.total_cmp(&b.position_mm)));
    // More passes than repeats would tear a volume whose odd and even slices were taken in turn.
    if Some(passes.len()) > repeats(&slices).max() {
        vec![slices]
    } else {
        passes.into_iter().map(|(_, pass)| pass).collect()
    }
}

/// The first slice taken at each position, then the second, and so on.
fn by_turn(mut slices: Vec<Slice>) -> Vec<Vec<Slice>> {
    let mut layers = vec![Vec::new(); repeats(&slices).max().unwrap_or(1)];
    for same_place in slices.chunk_by_mut(|a, b| b.position_mm - a.position_mm < SAME_MM) {
        same_place.sort_by_key(|slice| slice.sequence);
        layers.iter_mut().zip(same_place).for_each(|(layer, slice)| layer.push(slice.clone()));
    }
    layers
}

/// Takes out runs of slices that fall between those of the longest even run, off its lattice.
fn by_lattice(mut slices: Vec<Slice>) -> Vec<Vec<Slice>> {
    let mut others = Vec::new();
    while others.len() + 1 < MOST_PASSES {
        let Some(intruders) = intruding_run(&positions(&slices)) else { break };
        let mut index = 0..;
        others.push(
            slices.extract_if(.., |_| index.next().is_some_and(|i| intruders.binary_search(&i).is_ok())).collect(),
        );
    }
    std::iter::once(slices).chain(others).collect()
}

fn by_gap(slices: Vec<Slice>) -> Vec<Vec<Slice>> {
    let widest =
        WIDEST_GAP_MM.max(WIDEST_GAP_STEPS * step_quartiles(&positions(&slices), 1).map_or(0.0, |steps| steps[1]));
    slices.chunk_by(|a, b| b.position_mm - a.position_mm <= widest).map(<[Slice]>::to_vec).collect()
}

fn intruding_run(positions: &[f64]) -> Option<Vec<usize>> {
    let gaps: Vec<f64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let least = gaps.iter().copied().reduce(f64::min)?;
    let is_multiple = |gap: &f64| {
        // The least gap's rounding error is multiplied too.
        let steps = (gap / least).round();
        (gap - steps * least).abs() <= steps * tolerance(least).min(SAME_MM)
    };
    // Slices missing from one lattice, or a finer stretch of it.
    let has_a_fine_stretch = gaps.windows(2).any(|pair| pair[0].max(pair[1]) < least + SAME_MM);
    if has_a_fine_stretch && gaps.iter().all(is_multiple) {
        return None;
    }
    let steps = (1..=MOST_PASSES).filter_map(|stride| step_quartiles(positions, stride)).flatten();
    let runs = steps.map(|step| (step, longest_run(positions, step)));
    let (step, main) = runs.rev().max_by_key(|(_, run)| run.len())?;
    let inside = main[0]..*main.last()?;
    let rest: Vec<usize> = (0..positions.len()).filter(|index| main.binary_search(index).is_err()).collect();
    let intruder = *rest.iter().find(|index| inside.contains(index))?;
    let on_its_lattice = |index: &usize| {
        let turns = (positions[*index] - positions[intruder]) / step;
        (turns - turns.round()).abs() * step <= tolerance(step)
    };
    let run: Vec<usize> = rest.iter().copied().filter(on_its_lattice).collect();
    let is_convincing = main.len() >= 4 && (main.len() + run.len()) * 2 > positions.len();
    is_convincing.then_some(run)
}

/// Of the distances between slices that are `stride` apart.
fn step_quartiles(positions: &[f64], stride: usize) -> Option<[f64; 3]> {
    let mut steps: Vec<f64> = positions.iter().zip(positions.iter().skip(stride)).map(|(a, b)| b - a).collect();
    steps.sort_by(f64::total_cmp);
    (!steps.is_empty()).then(|| [1, 2, 3].map(|quarters| steps[steps.len() * quarters / 4]))
}

fn longest_run(positions: &[f64], step: f64) -> Vec<usize> {
    // For each slice, the length of the run that ends there and the slice before it.
    let mut runs: Vec<(usize, Option<usize>)> = Vec::new();
    for index in 0..positions.len() {
        let wanted = positions[index] - step;
        let nearest = positions[..index].partition_point(|&at| at < wanted - tolerance(step));
        let before = (nearest < index && positions[nearest] <= wanted + tolerance(step)).then_some(nearest);
        runs.push((before.map_or(1, |before| runs[before].0 + 1), before));
    }
    let last = (0..runs.len()).rev().max_by_key(|&index| runs[index].0);
    let mut run: Vec<usize> = std::iter::successors(last, |&index| runs[index].1).collect();
    run.reverse();
    run
}
