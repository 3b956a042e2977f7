use super::*;
use crate::plan::{Easel, Ink, Pen, Sketch};

impl Scene {
    /// Draws in green from where one point of the anatomy appears to where another does.
    fn stroke(&mut self, ends: [Vec3; 2], size: f32) {
        let (lens, volume) = (self.plan.lens(SIZE), self.renderer.volume());
        let easel = Easel::Wall { air: self.plan.airspace(volume), lens, view_distance_mm: 50.0 };
        let mut sketch = Sketch::new(Ink { layer: 2, colour: [0, 255, 0], opacity: 1.0, size }, Pen::Liner);
        for end in ends {
            sketch.extend(&easel, &mut self.plan.drawings, lens.project(end).unwrap());
        }
    }

    /// The tissue under each green pixel.
    fn inked(&mut self) -> Vec<Vec3> {
        let (lens, picture, rays) = (self.plan.lens(SIZE), self.picture(), self.rays(Quality::MOVING));
        let green = rays.iter().zip(picture.pixels()).filter(|(_, pixel)| pixel[1] > pixel[0].saturating_add(40));
        green.map(|((pixel, found), _)| lens.view.eye + found.wall_mm() * lens.ray(*pixel)).collect()
    }
}

#[test]
fn a_stroke_stays_on_its_tissue_when_the_camera_moves() {
    let (mut scene, spot) = (Scene::new(&CAVE), 15.0 * vec3(-0.45, 1.0, -0.3).normalize());
    scene.plan.scope = scene.plan.scope.with_optic(Some(0));
    scene.stroke([spot; 2], 8.0);
    for (eye, optic) in
        [(vec3(0.0, -4.0, 0.0), Some(0)), (vec3(-7.0, 3.0, 2.0), None), (vec3(3.0, 5.0, -6.0), Some(30))]
    {
        scene.plan.camera = Camera::upright(eye, spot - eye + Vec3::X).rolled(0.4);
        scene.plan.scope = scene.plan.scope.with_optic(optic);
        let inked = scene.inked();
        let centre = inked.iter().sum::<Vec3>() / inked.len() as f32;
        assert!(inked.len() > 30 && centre.distance(spot) < 0.15, "from {eye}: {} pixels around {centre}", inked.len());
        assert!(inked.iter().all(|at| at.distance(spot) < 1.1));
    }
    scene.plan.drawings.hidden_layers[2] = true;
    assert!(scene.inked().is_empty());
}

#[test]
fn a_stroke_does_not_bleed_onto_what_lies_behind() {
    let mut scene = Scene::new(&CAVE);
    let first_eye = scene.plan.camera.eye;
    scene.stroke([BEAD - 1.5 * Vec3::Z, BEAD + 1.5 * Vec3::Z], 14.0);
    let shadow = 15.0 * vec3(5.9, 13.2, 4.4).normalize();
    for (eye, target) in [
        (first_eye, BEAD),
        (vec3(-4.0, 4.0, 0.0), shadow),
        (vec3(8.0, -2.0, -2.0), shadow),
        (vec3(4.0, 13.0, 3.0), BEAD),
    ] {
        scene.plan.camera = Camera::upright(eye, target - eye);
        let inked = scene.inked();
        assert!(inked.len() > 100 || eye != first_eye);
        let is_on_near_side =
            |at: &Vec3| at.distance(BEAD) < 2.7 && (at - BEAD).dot((BEAD - first_eye).normalize()) < 0.8;
        assert_eq!(inked.iter().find(|at| !is_on_near_side(at)), None, "from {eye}");
    }
}

#[test]
fn a_stroke_goes_along_with_deformed_tissue() {
    use crate::tetra::tests::{cubes, swirl};
    let (mut scene, spot) = (Scene::new(&CAVE), 15.0 * vec3(-0.2, 1.0, -0.1).normalize());
    scene.stroke([spot; 2], 8.0);
    scene.deform(cubes(5, 5.0, |_| true), |at| at + swirl(at, 25.0));
    let (inked, shown) = (scene.inked(), scene.plan.deformation.warp().unwrap().shown(spot));
    let centre = inked.iter().sum::<Vec3>() / inked.len() as f32;
    assert!(shown.distance(spot) > 2.0 && inked.len() > 30 && centre.distance(shown) < 0.2, "{centre} is not {shown}");
}
