//! Deformations from the command line: files of our own, from Gmsh, and from `push`.

use crate::captures::hollow;
use crate::support::*;
use serde_json::json;

/// To the wall, along the middle ray of a picture.
pub fn depth_mm(ostium: &Ostium, words: &[&str]) -> f32 {
    let [picture, depth] = ["picture.png", "depth.npy"].map(|name| ostium.path(name).display().to_string());
    ostium.json(&[&["render", "--size=9", "--quality=moving", "--out", &picture, "--depth", &depth], words].concat());
    let bytes = std::fs::read(depth).unwrap();
    f32::from_le_bytes(bytes[bytes.len() - 41 * 4..][..4].try_into().unwrap())
}

const VIEW: [&str; 4] = [Scan::UID, "--eye=0,0,0", "--dir=0,1,0", "--wall-hu=-480"];

#[test]
fn time_blends_a_files_keyframes_and_a_broken_file_names_its_cell() {
    let ostium = Ostium::holding(&hollow());
    let file = |cell: [u8; 4]| {
        let nodes = |y: f64| {
            [[-50.0, y - 50.0, -50.0], [200.0, y - 50.0, -50.0], [-50.0, y + 200.0, -50.0], [-50.0, y - 50.0, 200.0]]
        };
        let keyframes = [(1, 0.0), (3, 4.0)].map(|(time, y)| json!({ "time": time, "nodes": nodes(y) }));
        let path = ostium.write("mesh.json", json!({ "tetrahedra": [cell], "keyframes": keyframes }).to_string());
        format!("--deformation={}", path.display())
    };
    let at_rest_mm = depth_mm(&ostium, &VIEW);
    for (time, shift_mm) in [("--time=-5", 0.0), ("--time=1.5", 1.0), ("--time=9", 4.0)] {
        let found_mm = depth_mm(&ostium, &[&VIEW[..], &[&file([1, 0, 2, 3]), time]].concat());
        assert!((found_mm - at_rest_mm - shift_mm).abs() < 0.05, "{time}: {found_mm} against {at_rest_mm}");
    }
    let out = format!("--out={}", ostium.path("none.png").display());
    ostium.fails(&["render", Scan::UID, &out, &file([0, 1, 2, 2])], "cell 0 is flat");
    ostium.fails(&["render", Scan::UID, &out, "--time=1"], "--time needs --deformation");
}

#[test]
fn what_push_writes_is_drawn_as_far_as_it_says() {
    let ostium = Ostium::holding(&hollow());
    let file = ostium.path("pushed.json").display().to_string();
    let report = ostium.json(&["push", Scan::UID, "--at=0,13,0", "--by=0,-3,0", "--out", &file]);
    let moved_mm = depth_mm(&ostium, &[&VIEW[..], &["--deformation", &file]].concat()) - depth_mm(&ostium, &VIEW);
    assert!((-3.1..-2.0).contains(&moved_mm), "the wall follows the hand, and never passes it: {moved_mm}");
    assert!((report["moved"][1].as_f64().unwrap() - f64::from(moved_mm)).abs() < 0.3, "{moved_mm}, {report}");
    ostium.fails(&["push", Scan::UID, "--at=0,0,0", "--by=0,1,0", "--out", &file], "no tissue at that spot");
}
