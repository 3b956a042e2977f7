use super::*;
use crate::tetra::files::read;
use serde_json::{Value, json};

const NODES: [[f64; 3]; 5] = [[0., 0., 0.], [6., 0., 0.], [0., 6., 0.], [0., 0., 6.], [0., 0., -12.]];
/// In both windings. Together they hold 108 mm³.
const CELLS: [[u64; 4]; 2] = [[0, 1, 2, 3], [0, 1, 2, 4]];

fn json_of(cells: Value, moved: Value) -> Vec<u8> {
    let keyframes = json!([{ "time": 0, "nodes": NODES }, { "time": 2.5, "nodes": moved }]);
    json!({ "tetrahedra": cells, "keyframes": keyframes }).to_string().into_bytes()
}

/// Its nodes are tagged 10, 20 and so on, and its cells 7 and 8, after a triangle.
fn gmsh(version: &str, is_binary: bool, cells: [[u64; 4]; 2]) -> Vec<u8> {
    let whole = |bytes: usize, numbers: &[u64]| -> Vec<u8> {
        let one = |it: &u64| if is_binary { it.to_le_bytes()[..bytes].to_vec() } else { format!("{it} ").into() };
        numbers.iter().flat_map(one).collect()
    };
    let real = |at: &[f64; 3]| {
        at.map(|it| if is_binary { it.to_le_bytes().to_vec() } else { format!("{it:e}\r\n").into() }).concat()
    };
    let [first, second] = cells.map(|cell| cell.map(|node| 10 * node + 10));
    let (nodes, elements) = if version == "4.1" {
        let block = |head: [u64; 3], rest: &[&[u64]]| [whole(4, &head), whole(8, &rest.concat())].concat();
        let tags = block([3, 1, 0], &[&[5, 10, 20, 30, 40, 50]]);
        let blocks = [block([2, 1, 2], &[&[1, 6, 10, 20, 30]]), block([3, 1, 4], &[&[2, 7], &first, &[8], &second])];
        (
            [whole(8, &[1, 5, 10, 50]), tags, NODES.iter().flat_map(real).collect()].concat(),
            [whole(8, &[2, 3, 6, 8]), blocks.concat()].concat(),
        )
    } else {
        let nodes = (1..).zip(&NODES).flat_map(|(tag, at)| [whole(4, &[10 * tag]), real(at)].concat());
        let element = |tag, kind, nodes: &[u64]| {
            whole(4, &[if is_binary { vec![kind, 1, 1, tag, 0] } else { vec![tag, kind, 1, 0] }, nodes.into()].concat())
        };
        let elements = [b"3\n".into(), element(6, 2, &[10, 20, 30]), element(7, 4, &first), element(8, 4, &second)];
        (b"5\n".iter().copied().chain(nodes).collect(), elements.concat())
    };
    let format = format!("$MeshFormat\n{version} {} 8\n", u8::from(is_binary));
    let order = if is_binary { whole(4, &[1]) } else { Vec::new() };
    let nodes = [&b"\n$EndMeshFormat\n$Nodes\n"[..], &nodes, b"\n$EndNodes\n$Elements\n"].concat();
    [format.into(), order, nodes, elements, b"\n$EndElements\n".into()].concat()
}

fn every_kind() -> Vec<Vec<u8>> {
    let kinds = ["2.2", "4.1"].into_iter().flat_map(|version| [false, true].map(|it| gmsh(version, it, CELLS)));
    kinds.chain([json_of(json!(CELLS), json!(NODES))]).collect()
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    assert_eq!(read(bytes).err().unwrap().to_string(), cause);
}

#[test]
fn every_format_gives_the_same_mesh_however_it_was_saved() {
    let pretty = format!("\u{feff}\r\n{:#}", serde_json::from_slice::<Value>(&every_kind()[4]).unwrap());
    let wide = pretty.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let decimal = json_of(json!([[0.0, 1.0, 2.0, 3.0], [0.0, 1.0, 2.0, 4.0]]), json!(NODES));
    for bytes in every_kind().into_iter().chain([pretty.into_bytes(), wide, decimal]) {
        let mesh = read(&bytes).unwrap().mesh;
        assert_eq!((total_mm3(&mesh), mesh.faces().count(), mesh.nodes[4]), (108.0, 6, -12.0 * Vec3::Z));
    }
}

#[test]
fn a_broken_mesh_names_the_cell() {
    let with = |cell: Value| json_of(json!([CELLS[0], cell]), json!(NODES));
    assert_refused(&with(json!([0, 1, 2, 9])), "cell 1 names node 9, which does not exist");
    assert_refused(&with(json!([0, 1, 2, -1])), "cell 1 names node -1, which does not exist");
    assert_refused(&with(json!([0, 1, 2])), "cell 1 does not have four corners");
    assert_refused(&with(json!([0, 1, 3, 4])), "cell 1 is flat");
    assert_refused(&with(json!([1, 0, 2, 3])), "cell 1 overlaps cell 0");
    let mut moved = NODES;
    moved[4][2] = 1.0;
    assert_refused(&json_of(json!(CELLS), json!(moved)), "cell 1 is flat or inside out at time 2.5");
    assert_refused(
        &json_of(json!(CELLS), json!(NODES[..4])),
        "the keyframe at time 2.5 has 4 nodes, and the first has 5",
    );
    for version in ["2.2", "4.1"] {
        assert_refused(&gmsh(version, false, [CELLS[0], [0, 1, 3, 4]]), "cell 8 is flat");
        assert_refused(&gmsh(version, true, [[0, 1, 2, 8], CELLS[1]]), "cell 7 names node 90, which does not exist");
    }
    assert_refused(&gmsh("4", false, CELLS), "it is no valid Gmsh mesh: its version is 4; save it as 4.1 or 2.2");
    assert_refused(b"\r\n", "it has no tetrahedra");
}

#[test]
fn a_damaged_file_is_refused_or_gives_a_sound_mesh() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(8), 0);
    for whole in every_kind() {
        for _ in 0..2000 {
            let (mut bytes, at) = (whole.clone(), random.usize(..whole.len()));
            match random.u8(..3) {
                0 => bytes.truncate(at),
                1 => bytes[at] = random.u8(..),
                _ => drop(bytes.splice(at..at, *b"99999999999")),
            }
            match read(&bytes) {
                Ok(file) => assert_eq!(file.mesh.first_unsound(&file.mesh.nodes), None),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 5000, "{refused}");
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(200_000_001).unwrap();
    assert_eq!(read_file(file.path()).err().unwrap().to_string(), "the file is larger than 200 MB");
}
