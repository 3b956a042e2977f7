use super::*;
use crate::plan::{Axis, Quantity, Reveal};
use glam::{Vec3, vec3};

const PHARYNX: Vec3 = vec3(0.0, -5.0, -13.0);
const LEFT_SINUS: Vec3 = vec3(30.5, -41.0, -13.0);

impl Window {
    /// Shows the axial slice through the pharynx alone.
    pub(super) fn planning() -> Self {
        let mut window = Self::viewing(Settings::default());
        window.click("Maximise Axial");
        let view =
            &mut window.harness.state_mut().viewer.as_mut().unwrap().case.plan.slices.views[Axis::Axial as usize];
        view.centre = vec3(0.0, -40.0, -13.0);
        window.harness.run_steps(10);
        window
    }

    pub(super) fn place_of(&self, point: Vec3) -> Pos2 {
        let rect = self.harness.get_by_label("Axial view").rect();
        let pixel =
            self.plan().slices.views[Axis::Axial as usize].project(point, glam::vec2(rect.width(), rect.height()));
        rect.min + vec2(pixel.x, pixel.y)
    }

    pub(super) fn click_at(&mut self, point: Vec3) {
        self.drag(self.place_of(point), self.place_of(point));
        self.harness.run_steps(10);
    }

    pub(super) fn reopen(&mut self) {
        self.click("Patients");
        self.wait_for("Ready");
        self.click("Open");
        self.wait_for("Capture");
    }
}

#[test]
fn a_click_finds_the_way_and_it_is_flown_and_followed() {
    let mut window = Window::planning();
    window.press(Key::J);
    window.click_at(PHARYNX);
    window.wait_for("wide at its narrowest");
    assert!(window.shows("A straight 4.0 mm shaft") && window.shows("Profile of the way"));
    window.click("Fly the way");
    window.wait_until("the arrival", |window| window.plan().camera.eye.distance(PHARYNX) < 3.0);
    window.click("Guide me");
    window.hold(Key::S, 20);
    let (plan, eye) = (window.plan(), window.plan().camera.eye);
    let way = &plan.guidance().unwrap().way;
    assert!(eye.distance(PHARYNX) > 5.0 && way.point_at(way.nearest_mm(eye)).distance(eye) < 0.01);

    window.click("Hold it");
    window.hold(Key::W, 3);
    assert!(window.plan().shaft.pivot.is_some() && window.shows("Clearance"));
    window.click_at(vec3(50.0, -10.0, -13.0));
    window.wait_for("No path");
}

#[test]
fn measurements_are_made_undone_and_kept() {
    let mut window = Window::planning();
    window.press(Key::Z);
    window.drag(window.place_of(PHARYNX), window.place_of(PHARYNX + vec3(30.0, -40.0, 0.0)));
    assert!(window.shows("50.0 mm"));
    window.click("Angle");
    [LEFT_SINUS, LEFT_SINUS.with_x(0.0), PHARYNX].into_iter().for_each(|point| window.click_at(point));
    assert!(window.shows("90.0°"));
    for (gauge, value) in [("Opening", " mm², "), ("Cavity", "% secretion")] {
        window.click(gauge);
        window.click_at(LEFT_SINUS);
        window.wait_for(value);
    }
    window.harness.run_steps(10);
    window.command(Key::Z);
    assert_eq!(window.plan().measurements.len(), 3);
    window.command(Key::Y);
    let measurements = window.plan().measurements;
    window.reopen();
    assert_eq!(window.plan().measurements, measurements);
    assert!(
        matches!(&window.plan().measurements[3].quantity, Quantity::Cavity { shape, .. } if shape.mesh().contains(LEFT_SINUS))
    );
}

#[test]
fn structures_are_grown_painted_dropped_exposed_and_kept() {
    let mut window = Window::planning();
    let holds = |window: &Window, point: Vec3| {
        window.plan().structures.all.first().is_some_and(|it| it.shape.mesh().contains(point))
    };
    window.click("Grow a region");
    window.click_at(LEFT_SINUS);
    window.wait_until("the region", |window| holds(window, LEFT_SINUS));
    window.click("Paint a region");
    window.click_at(PHARYNX);
    window.wait_until("the stroke", |window| holds(window, PHARYNX) && holds(window, LEFT_SINUS));

    let path = window.folder.path().join("Nerve.stl");
    std::fs::write(&path, crate::shape::stl(&crate::shape::tests::sphere(vec3(0.0, 20.0, -13.0), 3.0))).unwrap();
    window.harness.input_mut().dropped_files.push(std::sync::Arc::new(browsing::Dropped(path)));
    window.wait_for("Read as LPS");
    window.click("It is RAS");
    window.click("Section view");
    let structures = window.plan().structures;
    assert!(
        structures.reveal == Reveal::Section
            && structures.all[1].is_exposed
            && structures.all[1].shape.mesh().centre().y < -19.0
    );
    window.reopen();
    assert!(window.plan().structures == structures && holds(&window, PHARYNX));
}

#[test]
fn removed_tissue_is_reported_toggled_and_undone() {
    let (mut window, cheek) = (Window::planning(), vec3(50.0, -10.0, -13.0));
    window.click("Remove tissue");
    window.click_at(cheek);
    window.wait_for(" mm³ removed");
    assert!(window.plan().is_simulated() && (32.5..34.5).contains(&window.plan().rehearsal.removed_mm3()));
    window.click("Before");
    assert!(!window.plan().is_simulated());
    window.command(Key::Z);
    window.reopen();
    window.click_at(cheek);
    assert!(window.plan().camera.eye.distance(cheek) < 0.5, "the camera can stand in the hole");
    assert!(window.harness.state().viewer.as_ref().unwrap().case.volume.at(cheek) > Some(-200.0));
}
