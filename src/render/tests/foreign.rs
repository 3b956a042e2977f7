use super::*;
use crate::render::Content;
use serde_json::Value;

fn pointers_to_numbers(value: &Value, pointer: String, found: &mut Vec<String>) {
    match value {
        Value::Number(_) => found.push(pointer),
        Value::Array(items) => {
            items.iter().zip(0..).for_each(|(item, key)| pointers_to_numbers(item, format!("{pointer}/{key}"), found))
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(key, item)| pointers_to_numbers(item, format!("{pointer}/{key}"), found))
        }
        _ => {}
    }
}

#[test]
fn a_plan_from_elsewhere_is_refused_or_drawn_whatever_its_numbers() {
    let sound: Value = serde_json::from_str(include_str!("../../plan/tests/plan-2.json")).unwrap();
    let (mut pointers, mut random, mut drawn) = (Vec::new(), fastrand::Rng::with_seed(7), 0);
    pointers_to_numbers(&sound, String::new(), &mut pointers);
    let (mut renderer, extremes) =
        (Renderer::new(&GPU, &CAVE).unwrap(), ["0", "-1", "1", "1e-30", "99999", "-99999", "1e39", "170"]);
    for round in 0..150 {
        let mut wild = sound.clone();
        wild["mode"] = ["endoscopy", "volume", "surface", "mip"][round % 4].into();
        wild["slices"]["maximised"] = Value::Null;
        for _ in 0..12 {
            let mut wilder = wild.clone();
            *wilder.pointer_mut(random.choice(&pointers).unwrap()).unwrap() =
                random.choice(extremes).unwrap().parse().unwrap();
            if Plan::from_foreign_json(&wilder.to_string()).is_ok() {
                wild = wilder;
            }
        }
        let mut plan = Plan::from_foreign_json(&wild.to_string()).unwrap();
        plan.set_camera(
            plan.flight.camera_in_air(1.0, plan.airspace(&CAVE)).filter(|_| round % 3 == 0).unwrap_or(plan.camera),
        );
        (round % 10 == 0).then(|| plan.answer_route(&CAVE).unwrap());
        let order = (Content::Layout, UVec2::splat(96), Quality::MOVING);
        renderer.sheet((&CAVE, None), (&plan, Surroundings::of(&plan, &CAVE)), order, &|_| true).unwrap();
        drawn += usize::from(wild["camera"] != sound["camera"] || wild["drawings"] != sound["drawings"]);
    }
    assert!(drawn > 50, "only {drawn} changes got through");
    for (pointer, number) in [("/sampling/block", 0), ("/drawings/all/0/ink/layer", 4), ("/camera/rotation/0", 9)] {
        let mut wild = sound.clone();
        *wild.pointer_mut(pointer).unwrap() = number.into();
        assert!(Plan::from_foreign_json(&wild.to_string()).unwrap_err().to_string().contains("out of bounds"));
    }
}
