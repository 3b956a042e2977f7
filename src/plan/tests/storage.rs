use super::*;
use crate::plan::{History, PlanError, Shape};

/// As version 1 stores it. Never edit the file: users have plans like it.
const FIRST_VERSION: &str = include_str!("plan-1.json");

#[test]
fn a_plan_of_the_first_version_opens_whole() {
    let plan = Plan::from_json(FIRST_VERSION).unwrap();
    assert_eq!((plan.tissue.wall, plan.scope.angle_deg, plan.flight.seconds()), (-420.0, 30.0, 2.5));
    assert!(matches!(&plan.drawings.all[2].shape, Shape::Label { text, .. } if text == "Polyp \"右\""));
    let value = |json: &str| serde_json::from_str::<serde_json::Value>(json).unwrap();
    let rewritten = value(&plan.to_json().unwrap());
    for (field, stored) in value(FIRST_VERSION).as_object().unwrap().iter().filter(|field| field.0 != "version") {
        assert_eq!(&rewritten[field], stored, "{field}");
    }
    assert!(rewritten["version"].as_u64() > Some(1), "the first release must not overwrite what it cannot hold");
}

#[test]
fn a_plan_of_the_second_version_opens_whole() {
    let (stored, value) =
        (include_str!("plan-2.json"), |json: &str| serde_json::from_str::<serde_json::Value>(json).unwrap());
    let plan = Plan::from_json(stored).unwrap();
    assert_eq!((plan.measurements[0].length_mm(), plan.rehearsal.cuts()), (5.0, 1));
    let rewritten = value(&plan.to_json().unwrap());
    for (field, stored) in value(stored).as_object().unwrap().iter().filter(|field| field.0 != "version") {
        assert_eq!(&rewritten[field], stored, "{field}");
    }
}

#[test]
fn a_newer_or_cut_plan_is_refused_with_the_reason() {
    assert!(matches!(Plan::from_json(r#"{"version": 99}"#), Err(PlanError::TooNew)));
    assert!(matches!(Plan::from_json(&FIRST_VERSION[..200]), Err(PlanError::Damaged(_))));
}

#[test]
fn edits_undo_one_by_one_and_flying_as_a_whole() {
    let first = plan_in_cave();
    let (mut plan, mut history) = (first.clone(), History::new(first.clone()));
    plan.tissue.wall = -300.0;
    history.record(&plan, false);
    let edited = plan.clone();
    for step in 1..5 {
        plan.set_camera(Camera { eye: step as f32 * Vec3::X, ..plan.camera });
        history.record(&plan, false);
    }
    history.undo(&mut plan);
    assert_eq!(plan, edited);
    history.undo(&mut plan);
    assert_eq!(plan, first);
    assert!(!history.can_undo(&plan));

    plan.camera = plan.camera.looking_back();
    history.redo(&mut plan);
    assert_eq!(plan, edited, "looking around keeps the redo");
}
