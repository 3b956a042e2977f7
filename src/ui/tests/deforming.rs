use super::*;
use glam::{Vec3, vec3};

const CHEEK: Vec3 = vec3(50.0, -10.0, -13.0);

impl Window {
    fn shown(&self, point: Vec3) -> Vec3 {
        self.plan().deformation.warp().map_or(point, |warp| warp.shown(point))
    }

    fn drag_tissue(&mut self, from: Vec3, to: Vec3) {
        self.drag(self.place_of(from), self.place_of(to));
        self.wait_until("the hand to let go", |window| {
            !window.harness.state().viewer.as_ref().unwrap().hand.is_holding()
        });
        self.harness.run_steps(10);
    }
}

#[test]
fn tissue_is_pushed_compared_undone_played_and_kept() {
    let mut window = Window::planning();
    window.press(Key::K);
    window.command(Key::D);
    window.drag_tissue(CHEEK, CHEEK + 6.0 * Vec3::X);
    let pushed = window.shown(CHEEK);
    assert!(pushed.x > CHEEK.x + 1.0 && window.plan().is_simulated(), "{pushed}");
    window.command(Key::Z);
    assert!(window.plan().deformation.pieces.is_empty(), "a drag is one step");
    window.command(Key::Y);
    window.click("Before");
    assert!(!window.plan().is_simulated());
    window.press(Key::Y);
    window.press(Key::K);
    window.reopen();
    assert_eq!(window.shown(CHEEK), pushed);
    window.press(Key::Space);
    let share = |window: &Window| window.shown(CHEEK).distance(CHEEK) / pushed.distance(CHEEK);
    window.wait_until("the middle of the flight", |window| (0.2..0.8).contains(&share(window)));
    window.wait_until("its end", |window| window.shown(CHEEK) == pushed);
}

#[test]
fn an_outlined_part_turns_about_its_first_point() {
    let (mut window, hinge) = (Window::planning(), CHEEK.with_y(10.0));
    window.command(Key::J);
    for (x, y) in [(0.0, 0.0), (15.0, -40.0), (-15.0, -40.0), (25.0, -20.0)] {
        window.click_at(hinge + vec3(x, y, 0.0));
    }
    window.press(Key::Enter);
    window.wait_for("must not cross itself");
    window.command(Key::Z);
    window.press(Key::Enter);
    window.wait_for("Place the hinge");
    window.drag_tissue(CHEEK, CHEEK + 10.0 * Vec3::X);
    let expected = hinge + 20.0 * vec3(10.0, -20.0, 0.0).normalize();
    assert!(window.shown(CHEEK).distance(expected) < 0.5, "{}", window.shown(CHEEK));
    window.click("Put Part 1 back");
    assert!(!window.plan().is_simulated());
    window.click("Delete Part 1");
    assert!(window.plan().deformation.pieces.is_empty());
}

#[test]
fn a_dropped_mesh_joins_the_flight_and_a_broken_one_names_its_cell() {
    let (mut window, mut mesh) = (Window::planning(), crate::tetra::tests::cubes(1, 20.0, |_| true));
    let moved = Vec::from_iter(mesh.nodes.iter().map(|node| node + Vec3::X));
    let whole = crate::tetra::to_json(&mesh, &moved).unwrap();
    mesh.cells[5][0] = 99;
    let broken = crate::tetra::to_json(&mesh, &moved).unwrap();
    for (json, answer) in [(broken, "cell 5 names node 99"), (whole, "Delete Block")] {
        let path = window.folder.path().join("Block.json");
        std::fs::write(&path, json).unwrap();
        window.harness.input_mut().dropped_files.push(std::sync::Arc::new(browsing::Dropped(path)));
        window.wait_for(answer);
    }
    assert!(window.shown(Vec3::Y).distance(vec3(1.0, 1.0, 0.0)) < 1e-4 && window.plan().flight.moves_tissue());
}
