use super::survey::Slice;
use super::testing::{on_grid, phantom, wall};
use super::*;
use crate::dicom::testing::seeded;
use crate::dicom::{DataSet, Frame, Plane};
use glam::{DAffine3, DVec3, dvec3, vec3};
use importance::BLOCK;
use proptest::collection::vec;
use proptest::prelude::*;

fn ball() -> Volume {
    phantom([37, 30, 21], [1.0, 1.0, 1.5], |at| wall(at.distance(vec3(8.0, 3.0, 0.0)) - 6.0))
}

/// Slices in the scanner's order, split as the survey would split them.
fn passes_of(positions: &[f64]) -> Vec<Vec<usize>> {
    let slice = |(file, &position_mm): (usize, &f64)| Slice {
        file,
        frame: Frame::at(&DataSet::default(), 0),
        plane: Plane { origin: DVec3::Z * position_mm, along_row: DVec3::X, along_column: DVec3::Y },
        position_mm,
        sequence: (0, file, 0),
        is_lossy: false,
    };
    let mut slices: Vec<Slice> = positions.iter().enumerate().map(slice).collect();
    slices.sort_by(|a, b| a.position_mm.total_cmp(&b.position_mm));
    passes::split(slices).into_iter().map(|(_, pass)| pass.iter().map(|slice| slice.file).collect()).collect()
}

#[test]
fn the_gradient_is_in_patient_space_even_when_the_grid_is_sheared() {
    let slope = vec3(40.0, -25.0, 10.0);
    let axes = DAffine3::from_cols(DVec3::X * 0.5, dvec3(0.0, 0.7, 0.3), DVec3::Z * 2.0, DVec3::ZERO);
    let volume = on_grid(Grid::new([9, 9, 9], axes, None), |at| at.dot(slope));
    let found = gradient::unpack(volume.gradient[(4 * 9 + 4) * 9 + 4]);
    assert!(found.distance(slope) < 0.04 * slope.length(), "{found}");
}

#[test]
fn a_block_bounds_every_value_that_filtering_reads_in_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let volume = ball();
    let [width, height, _] = volume.importance.size;
    for _ in 0..20_000 {
        let voxel = vec3(random.f32(), random.f32(), random.f32()) * volume.grid().last_voxel();
        let [x, y, z] = voxel.to_array().map(|along| along as usize / BLOCK);
        let block = volume.importance.blocks[(z * height + y) * width + x];
        let value = volume.at(volume.grid().patient_from_voxel.transform_point3(voxel)).unwrap();
        assert!((f32::from(block.lowest) - 0.1..=f32::from(block.highest) + 0.1).contains(&value), "at {voxel}");
    }
}

#[test]
fn importance_is_highest_at_walls() {
    let importance = ball().importance;
    let [width, height, _] = importance.size;
    let distance = |x: usize| importance.blocks[(2 * height + 4) * width + x].distance_to_detail;
    assert_eq!(distance(20 / BLOCK), 0);
    assert!(distance(0) > distance(2) && distance(2) > 0);
}

#[test]
fn the_cache_gives_back_the_same_volume_for_the_same_files_only() {
    let (folder, volume) = (tempfile::tempdir().unwrap(), ball());
    let cache = |checksum| Cache::new(folder.path(), &[SourceFile { path: "".into(), checksum, number: None }]);
    let values = Values { description: volume.description.clone(), voxels: volume.voxels.to_vec() };
    cache(vec![1]).build(0, &values, &Progress::default()).unwrap();
    let loaded = cache(vec![1]).load(0).unwrap();
    assert!(*loaded.voxels == *volume.voxels && *loaded.gradient == *volume.gradient);
    let blocks = |volume: &Volume| bytemuck::cast_slice::<_, u8>(&volume.importance.blocks).to_vec();
    assert!(blocks(&loaded) == blocks(&volume));
    assert_eq!(loaded.grid(), volume.grid());
    assert!(cache(vec![1]).load(1).is_none() && cache(vec![2]).load(0).is_none());
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn every_slice_lands_in_one_stack_and_no_stack_repeats_a_position(steps in vec(0..60_u8, 1..70), mm in 0.01..3.0) {
        let positions: Vec<f64> = steps.into_iter().map(|step| f64::from(step) * mm).collect();
        let passes = passes_of(&positions);
        for pair in passes.iter().flat_map(|pass| pass.windows(2)) {
            prop_assert!(positions[pair[1]] - positions[pair[0]] >= passes::SAME_MM);
        }
        prop_assert!(passes.iter().all(|pass| !pass.is_empty()));
        let mut all = passes.concat();
        all.sort();
        prop_assert_eq!(all, (0..positions.len()).collect::<Vec<_>>());
    }

    #[test]
    fn slices_missing_from_an_even_stack_never_split_it(kept in vec(proptest::bool::weighted(0.85), 12..90), mm in 0.3..5.0_f64) {
        // Three neighbours show what the spacing is.
        prop_assume!(kept.windows(3).any(|three| three == [true; 3]));
        let rounded = |index: usize| (index as f64 * mm * 100.0).round() / 100.0;
        let positions: Vec<f64> = (0..kept.len()).filter(|&index| kept[index]).map(rounded).collect();
        prop_assert_eq!(passes_of(&positions).len(), 1);
    }

    #[test]
    fn two_passes_over_the_same_ground_are_never_mixed(
        first in 10..60_i32, second in 10..60_i32, start in -7..8_i32, backwards: bool, off in prop_oneof![Just(0.0), 0.3..0.8],
    ) {
        // A pass that turns back one step beyond the first could have begun at either slice.
        prop_assume!(!backwards || start + second - 1 != first);
        let later = |index| f64::from(start + if backwards { second - 1 - index } else { index }) * 2.0 + off;
        let positions: Vec<f64> = (0..first).map(|index| f64::from(index) * 2.0).chain((0..second).map(later)).collect();
        let passes = passes_of(&positions);
        let is_pure = |pass: &Vec<usize>| pass.iter().all(|&file| (file < first as usize) == (pass[0] < first as usize));
        prop_assert!(passes.len() == 2 && passes.iter().all(is_pure), "{passes:?}");
    }
}
