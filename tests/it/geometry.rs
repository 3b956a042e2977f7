//! One object, scanned in the ways that scanners do, must be found at the same places.

use crate::support::*;
use glam::{DQuat, DVec3, dvec3};
use serde_json::{Value, json};

#[track_caller]
fn reads_truly(slices: &[Object]) -> Value {
    let ostium = Ostium::holding(slices);
    ostium.assert_reads(1, ramp);
    ostium.info()
}

fn at_offsets(offsets: Vec<f64>) -> Vec<Object> {
    Scan { offsets, ..Scan::default() }.slices()
}

#[test]
fn slices_are_ordered_by_position_alone() {
    let mut offsets = steps(-20.0, 2.0, 21);
    fastrand::Rng::with_seed(3).shuffle(&mut offsets);
    let misleading = |slice: Object| {
        slice.with(tags::SLICE_LOCATION, "0").with(tags::SLICE_THICKNESS, "5").with(tags::SPACING_BETWEEN_SLICES, "7")
    };
    let info = reads_truly(&at_offsets(offsets).into_iter().map(misleading).collect::<Vec<_>>());
    assert_eq!((&info["size"], &info["spacing_mm"]), (&json!([48, 40, 21]), &json!([1.0, 1.0, 2.0])));
    assert_eq!(info["warnings"], json!([]));
}

#[test]
fn any_orientation_and_patient_position_reads_the_same() {
    let (x, y, z) = (DVec3::X, DVec3::Y, DVec3::Z);
    let oblique = DQuat::from_axis_angle(dvec3(1.0, 2.0, 3.0).normalize(), 0.9);
    for (row, column) in [(-x, -y), (-x, y), (y, -x), (x, -z), (y, -z), (oblique * x, oblique * y)] {
        let scan = Scan { row, column, table: -row.cross(column), spacing: [1.3, 0.9], ..Scan::default() };
        assert_eq!(reads_truly(&scan.slices())["warnings"], json!([]));
    }
}

#[test]
fn gantry_tilt_comes_from_the_positions_not_the_tag() {
    for degrees in [-28.0_f64, 16.5] {
        let column = dvec3(0.0, degrees.to_radians().cos(), degrees.to_radians().sin());
        let slices = Scan { column, ..Scan::default() }.slices();
        let slices: Vec<_> = slices.into_iter().map(|slice| slice.with(tags::GANTRY_DETECTOR_TILT, "3")).collect();
        let info = reads_truly(&slices);
        assert!((warning(&info, "gantry_tilt")["degrees"].as_f64().unwrap() - degrees.abs()).abs() < 0.01);
        assert_eq!(info["size"][2], 21, "a tilted stack is not resampled");
    }
}

#[test]
fn uneven_spacing_is_placed_truly_with_a_warning() {
    let offsets = [steps(-22.0, 4.0, 5), steps(-4.9, 1.1, 6), steps(7.6, 7.0, 3)].concat();
    for column in [DVec3::Y, dvec3(0.0, 0.96, 0.28)] {
        let info = reads_truly(&Scan { offsets: offsets.clone(), column, ..Scan::default() }.slices());
        assert!((warning(&info, "uneven_spacing")["most_mm"].as_f64().unwrap() - 7.0 * column.y).abs() < 0.01);
        assert_eq!(info["stacks"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn missing_slices_are_counted_and_move_nothing() {
    let mut slices = Scan::default().slices();
    slices.drain(8..10);
    slices.remove(12);
    assert_eq!(warning(&reads_truly(&slices), "missing_slices")["count"], 3);
}

#[test]
fn rounded_positions_are_an_even_stack() {
    let rounded = steps(-12.5, 0.625, 41).into_iter().map(|offset| (offset * 100.0).round() / 100.0);
    let info = reads_truly(&at_offsets(rounded.collect()));
    assert_eq!((&info["size"][2], &info["warnings"]), (&json!(41), &json!([])));
}

#[test]
fn slices_shifted_sideways_are_placed_truly() {
    let slice = |(number, offset): (usize, f64)| {
        let sideways = if number % 5 == 2 { 3.4 } else { 0.0 };
        Scan { table: dvec3(sideways, 0.0, offset), ..Scan::default() }.slice(number, 1.0)
    };
    let slices: Vec<_> = steps(-20.0, 2.0, 21).into_iter().enumerate().map(slice).collect();
    assert_eq!(warning_kinds(&reads_truly(&slices)), ["shifted_slices"]);
}

fn changing_rescale() -> Scan {
    Scan { rescale: |number| [(1.0, -1024.0), (0.5, -2000.0), (1.5, -900.0)][number % 3], ..Scan::default() }
}

#[test]
fn each_slice_has_its_own_rescale() {
    reads_truly(&changing_rescale().slices());
}

#[test]
fn enhanced_ct_reads_from_one_file_or_several() {
    let mut slices = changing_rescale().slices();
    fastrand::Rng::with_seed(4).shuffle(&mut slices);
    for frames in [21, 8] {
        let info = reads_truly(&slices.chunks(frames).map(Scan::enhanced).collect::<Vec<_>>());
        assert_eq!((&info["size"][2], &info["warnings"]), (&json!(21), &json!([])));
    }
}

#[test]
fn mr_keeps_its_values_and_says_that_they_are_not_hu() {
    let as_mr = |slice: Object| {
        let slice = slice.without(tags::RESCALE_INTERCEPT).without(tags::RESCALE_SLOPE);
        slice.with(tags::MODALITY, "MR").with(tags::SOP_CLASS_UID, uids::MR_IMAGE_STORAGE)
    };
    let holding = |scan: Scan| Ostium::holding(&scan.slices().into_iter().map(as_mr).collect::<Vec<_>>());
    let ostium = holding(Scan::default());
    ostium.assert_reads(1, |at| ramp(at) + 1024.0);
    assert_eq!(warning_kinds(&ostium.info()), ["not_ct"]);
    let beyond_signed_words = holding(Scan { rescale: |_| (1.0, -50_000.0), ..Scan::default() });
    assert_eq!(beyond_signed_words.probe(&[Scan::UID], &[DVec3::ZERO]), [50_200.0]);
}

#[test]
fn a_spacing_is_never_invented() {
    let spoilers: [fn(Object) -> Object; 5] = [
        |slice| slice.without(tags::PIXEL_SPACING),
        |slice| slice.with(tags::PIXEL_SPACING, "0\\0"),
        |slice| slice.without(tags::IMAGE_POSITION_PATIENT).with(tags::SLICE_THICKNESS, "2"),
        |slice| slice.without(tags::IMAGE_ORIENTATION_PATIENT),
        |slice| slice.with(tags::IMAGE_ORIENTATION_PATIENT, "1\\0\\0\\1\\0\\0"),
    ];
    for spoil in spoilers {
        let ostium = Ostium::holding(&Scan::default().slices().into_iter().map(spoil).collect::<Vec<_>>());
        ostium.fails(&["info", Scan::UID], "21 images without position, orientation or pixel spacing");
    }
    let lone = Ostium::holding(&[slice(0)]);
    assert_eq!(warning_kinds(&lone.info()), ["single_slice"]);
    assert!(lone.probe(&[Scan::UID], &[DVec3::Z * 0.3])[0].is_nan());
}

#[test]
fn the_wall_threshold_follows_the_scans_own_air() {
    let wall = |hu| Ostium::holding(&Scan { hu, ..Scan::default() }.slices()).info()["wall_hu"].as_f64().unwrap();
    assert_eq!(wall(cavity), -400.0);
    let cone_beam = wall(|at| if at.x.abs() > 21.0 { -1024.0 } else { cavity(at).max(-500.0) });
    assert!((-260.0..-140.0).contains(&cone_beam), "{cone_beam}");
}
