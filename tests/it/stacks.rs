//! Series that hold more than one volume, or more than a volume.

use crate::support::*;
use glam::DVec3;
use serde_json::json;

fn brighter(at: DVec3) -> f64 {
    ramp(at) + 500.0
}

fn second(offsets: Vec<f64>) -> Vec<Object> {
    Scan { hu: brighter, offsets, ..Scan::default() }.numbered_from(100)
}

fn tagged(slices: Vec<Object>, tag: dicom_core::Tag, value: &str) -> Vec<Object> {
    slices.into_iter().map(|slice| slice.with(tag, value)).collect()
}

#[track_caller]
fn assert_two_stacks(first: Vec<Object>, second: Vec<Object>) -> Ostium {
    let ostium = Ostium::holding(&[first, second].concat());
    assert_eq!(ostium.info()["warnings"].as_array().unwrap().len(), 1, "{}", ostium.info());
    assert_eq!(warning(&ostium.info(), "several_stacks")["count"], 2);
    ostium.assert_reads(1, ramp);
    ostium.assert_reads(2, brighter);
    ostium
}

#[test]
fn repeated_positions_make_two_stacks() {
    let ostium = assert_two_stacks(Scan::default().slices(), second(steps(-20.0, 2.0, 21)));
    ostium.fails(&["info", Scan::UID, "--stack", "3"], "no stack 3");
}

#[test]
fn a_shorter_repeat_makes_a_second_stack_whenever_it_was_taken() {
    assert_two_stacks(Scan::default().slices(), second(steps(-10.0, 2.0, 11)));
    assert_two_stacks(Scan::default().numbered_from(200), second(steps(-10.0, 2.0, 11)));
}

#[test]
fn passes_that_overlap_at_their_ends_are_not_mixed() {
    let first = Scan { offsets: steps(-40.0, 2.0, 27), ..Scan::default() }.slices();
    assert_two_stacks(first, second(steps(-12.0, 2.0, 22)));
}

#[test]
fn a_pass_between_the_slices_of_another_is_split_off() {
    assert_two_stacks(Scan::default().slices(), second(steps(-11.3, 2.0, 13)));
}

#[test]
fn phases_are_split_by_their_tags_and_named() {
    for (tag, name) in
        [(tags::TEMPORAL_POSITION_IDENTIFIER, "time point 2"), (tags::ACQUISITION_NUMBER, "acquisition 2")]
    {
        let numberless = |slices| tagged(slices, tags::INSTANCE_NUMBER, "");
        let first = numberless(tagged(Scan::default().slices(), tag, "1"));
        let ostium = assert_two_stacks(first, numberless(tagged(second(steps(-20.0, 2.0, 20)), tag, "2")));
        assert_eq!(ostium.info()["stacks"][1], format!("20 axial slices, {name}"));
    }
}

#[test]
fn phases_within_one_enhanced_object_are_split() {
    let pairs = Scan::default().slices().into_iter().zip(second(steps(-20.0, 2.0, 21)));
    assert_two_stacks(vec![Scan::enhanced(&pairs.flat_map(<[Object; 2]>::from).collect::<Vec<_>>())], vec![]);
}

#[test]
fn another_orientation_makes_another_stack() {
    let offsets = steps(-12.0, 2.0, 13);
    let coronal = Scan { column: -DVec3::Z, table: DVec3::Y, hu: brighter, offsets, ..Scan::default() };
    let ostium = assert_two_stacks(Scan::default().slices(), coronal.numbered_from(100));
    assert_eq!(ostium.info()["stacks"], json!(["21 axial slices", "13 coronal slices"]));
}

#[test]
fn acquisition_numbers_that_count_up_split_nothing() {
    let count = |(index, slice): (usize, Object)| slice.with(tags::ACQUISITION_NUMBER, (index / 6).to_string());
    let ostium = Ostium::holding(&Scan::default().slices().into_iter().enumerate().map(count).collect::<Vec<_>>());
    assert_eq!(ostium.info()["stacks"], json!(["21 axial slices"]));
}

#[test]
fn blocks_that_share_a_boundary_slice_stay_one_volume() {
    let ostium = Ostium::holding(
        &Scan { offsets: [steps(-20.0, 2.0, 11), steps(0.0, 2.0, 11)].concat(), ..Scan::default() }.slices(),
    );
    assert_eq!(ostium.info()["size"][2], 21);
    ostium.assert_reads(1, ramp);
}

#[test]
fn a_localizer_is_set_aside_even_if_it_lies_like_a_slice() {
    let localizer = tagged(second(vec![1.0]), tags::IMAGE_TYPE, "ORIGINAL\\PRIMARY\\LOCALIZER");
    let ostium = Ostium::holding(&[localizer, Scan::default().slices()].concat());
    ostium.assert_reads(1, ramp);
    assert_eq!(warning_kinds(&ostium.info()), ["localizers_set_aside"]);
}

#[test]
fn screen_saves_are_pictures_but_a_converted_scan_is_a_volume() {
    let as_saves = |slices| tagged(slices, tags::SOP_CLASS_UID, uids::SECONDARY_CAPTURE_IMAGE_STORAGE);
    let ostium = Ostium::eager();
    ostium.import(&as_saves(second(vec![0.0, 0.0])));
    let _server = ostium.serve();
    let series = ostium.prepared();
    assert_eq!((&series["state"], &series["warnings"]), (&json!("ready"), &json!([])));
    ostium.fails(&["info", Scan::UID], "no slices of a scan");
    Ostium::holding(&as_saves(Scan::default().slices())).assert_reads(1, ramp);
}
