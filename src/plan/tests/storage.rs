use super::*;
use crate::plan::{History, PlanError, Shape};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

/// As version 1 stores it. Never edit these files: users have plans like them.
const FIRST_VERSION: &str = include_str!("plan-1.json");

/// Saving it again must keep every field.
fn opened_whole(stored: &str) -> Plan {
    let (plan, value) = (Plan::from_json(stored).unwrap(), |json: &str| serde_json::from_str::<Value>(json).unwrap());
    let rewritten = value(&plan.to_json().unwrap());
    for (field, stored) in value(stored).as_object().unwrap().iter().filter(|field| field.0 != "version") {
        assert_eq!(&rewritten[field], stored, "{field}");
    }
    assert!(rewritten["version"].as_u64() >= Some(4), "an older release must not overwrite what it cannot hold");
    plan
}

#[test]
fn a_plan_of_the_first_version_opens_whole() {
    let plan = opened_whole(FIRST_VERSION);
    assert_eq!((plan.tissue.wall, plan.scope.angle_deg, plan.flight.seconds()), (-420.0, 30.0, 2.5));
    assert!(matches!(&plan.drawings.all[2].shape, Shape::Label { text, .. } if text == "Polyp \"右\""));
}

#[test]
fn a_plan_of_the_second_version_opens_whole() {
    let plan = opened_whole(include_str!("plan-2.json"));
    assert_eq!((plan.measurements[0].length_mm(), plan.rehearsal.cuts()), (5.0, 1));
}

#[test]
fn a_plan_of_the_fourth_version_opens_with_its_meshes_and_poses() {
    let mut plan = opened_whole(include_str!("plan-4.json"));
    let shapes: Value = serde_json::from_str(include_str!("plan-4-shapes.json")).unwrap();
    for shape in plan.shapes() {
        assert!(shape.unpack(BASE64_STANDARD.decode(shapes[shape.name()].as_str().unwrap()).unwrap()));
    }
    let shown = |plan: &Plan, at: Vec3| plan.deformation.warp().unwrap().shown(at);
    assert!(shown(&plan, Vec3::ONE).distance(Vec3::splat(1.5)) < 1e-4);
    assert!(shown(&plan, vec3(0.0, 20.0, 10.0)).distance(vec3(1.0, 25.0, 8.66)) < 1e-2);
    plan.pose_at(1.0);
    assert!(shown(&plan, Vec3::ONE).distance(Vec3::splat(1.25)) < 1e-4);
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
