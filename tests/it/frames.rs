//! A long flight needs no more memory than a short one, whatever passes it runs.

use crate::captures::hollow;
use crate::support::*;

#[test]
fn frames_leave_no_memory_behind() {
    let ostium = Ostium::holding(&hollow()).launched_by(&["time", "--format=%M", "--output=peak"]);
    ostium.write("spur.obj", "v 0 4 0\nv 4 4 0\nv 0 4 4\nv 1 6 1\nf 1 2 3\nf 1 4 2\nf 2 4 3\nf 3 4 1\n");
    ostium.json(&["push", Scan::UID, "--at=0,13,0", "--by=0,-3,0", "--reach=10", "--out=pushed.json"]);
    let views = [
        "--quality=still --see-through=0.5",
        "--quality=moving --deformation=pushed.json --time=0.5 --animate --clip=0,-5,0,0,-1,0",
        "--quality=moving --mode=volume --structure=spur.obj --reveal=section",
        "--quality=moving --mode=surface --structure=spur.obj --structure-opacity=0.5 --reveal=ghost",
    ];
    for view in views {
        let peak_mb = |frames: &str| {
            let words = ["render", Scan::UID, "--eye=0,0,0", "--dir=0,1,0", "--size=16", "--out=picture.png", frames];
            ostium.json(&words.into_iter().chain(view.split(' ')).collect::<Vec<_>>());
            std::fs::read_to_string(ostium.path("peak")).unwrap().trim().parse::<u32>().unwrap() / 1000
        };
        let (short_mb, long_mb) = (peak_mb("--frames=3"), peak_mb("--frames=200"));
        assert!(long_mb < short_mb + 30, "{view}: {short_mb} MB, then {long_mb} MB");
    }
}
