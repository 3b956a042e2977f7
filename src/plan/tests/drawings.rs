use super::*;
use crate::plan::{Drawings, Easel, Ink, Pen, Shape, Sketch};
use glam::{Vec2, vec2};

const INK: Ink = Ink { layer: 0, colour: [0, 255, 0], opacity: 1.0, size: 4.0 };
const SIZE: Vec2 = Vec2::splat(400.0);

fn easel(plan: &Plan) -> Easel<'static> {
    Easel::Wall { air: air_of(&CAVE), lens: plan.lens(SIZE), view_distance_mm: 60.0 }
}

fn stroke(easel: &Easel<'_>, from: Vec2, to: Vec2) -> Drawings {
    let (mut sketch, mut drawings) = (Sketch::new(INK, Pen::Liner), Drawings::default());
    sketch.extend(easel, &mut drawings, from);
    sketch.extend(easel, &mut drawings, to);
    drawings
}

#[test]
fn picking_under_distortion_finds_the_spot_that_the_pixel_shows() {
    let mut plan = plan_in_cave();
    plan.scope = plan.scope.with_optic(Some(45));
    let spot = 15.0 * vec3(-0.6, 0.3, 0.74).normalize();
    let pixel = plan.lens(SIZE).project(spot).unwrap();
    assert!(pixel.distance(SIZE / 2.0) > 120.0, "the spot should lie where distortion is strong");
    assert!(easel(&plan).pick(pixel, 1.0).unwrap().at.distance(spot) < 0.05);
    assert!(easel(&plan).pick(Vec2::splat(5.0), 1.0).is_none(), "nothing lies outside the round field");
}

#[test]
fn a_stroke_breaks_at_a_silhouette() {
    let drawings = stroke(&easel(&plan_in_cave()), vec2(60.0, 200.0), vec2(200.0, 200.0));
    assert_eq!(drawings.all.len(), 2, "one on the far wall, and one on the post");
}

#[test]
fn the_eraser_cuts_a_stroke_and_spares_hidden_layers() {
    let (easel, across) = (easel(&plan_in_cave()), [vec2(40.0, 200.0), vec2(80.0, 200.0)]);
    let mut drawings = stroke(&easel, vec2(60.0, 100.0), vec2(60.0, 300.0));
    drawings.hidden_layers[0] = true;
    easel.erase(&mut drawings, across, 10.0);
    assert_eq!(drawings.all.len(), 1);
    drawings.hidden_layers[0] = false;
    easel.erase(&mut drawings, across, 10.0);
    assert_eq!(drawings.all.len(), 2);
    for drawing in &drawings.all {
        let Shape::Stroke { dabs, .. } = &drawing.shape else { panic!("not a stroke") };
        assert!(dabs.iter().all(|dab| (easel.project(dab.at).unwrap().y - 200.0).abs() > 10.0));
    }
}

#[test]
fn a_label_hides_behind_tissue_and_off_its_slice() {
    let (mut plan, spot) = (plan_in_cave(), 15.0 * Vec3::Y);
    let surface = easel(&plan).surface();
    assert!(easel(&plan).locate(surface, spot).is_none(), "the post is in the way");
    plan.set_camera(Camera::upright(vec3(8.0, 0.0, 0.0), Vec3::Y));
    assert!(easel(&plan).locate(surface, spot).is_some());

    let mut view = plan.slices.views[0];
    let slice = Easel::Slice { view, size: SIZE };
    let anchor = slice.anchor(vec2(50.0, 70.0)).unwrap();
    assert!(slice.locate(slice.surface(), anchor).unwrap().distance(vec2(50.0, 70.0)) < 0.01);
    view.scroll(1.0, CAVE.grid());
    assert!(Easel::Slice { view, size: SIZE }.locate(slice.surface(), anchor).is_none());
}
