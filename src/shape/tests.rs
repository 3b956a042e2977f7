use super::*;
use crate::dicom::testing::{damaged, seeded};
use crate::dicom::{Builder, DataSet, Keep, Object};
use crate::stored::Packed;
use crate::volume::testing::{phantom, wall};
use crate::volume::{Grid, squared_distances_mm};
use dicom_core::VR;
use dicom_dictionary_std::tags;
use glam::{Vec2, vec3};
use proptest::prelude::*;
use std::f32::consts::{PI, TAU};

const FRAME: &str = "2.25.7";

pub fn sphere(centre: Vec3, radius_mm: f32) -> Mesh {
    const RINGS: u32 = 32;
    let point = |index: u32| {
        let (down, around) = ((index / 64) as f32 * PI / RINGS as f32, (index % 64) as f32 * TAU / 64.0);
        centre + radius_mm * (Vec2::from_angle(around) * down.sin().max(0.0)).extend(down.cos())
    };
    let quad = |a: u32| {
        let b = a - a % 64 + (a + 1) % 64;
        [[a, a + 64, b], [b, a + 64, b + 64]]
    };
    let vertices: Vec<Vec3> = (0..64 * (RINGS + 1)).map(point).collect();
    Mesh::welded(&vertices, &(0..64 * RINGS).flat_map(quad).collect::<Vec<_>>()).unwrap()
}

#[track_caller]
pub fn assert_within_3_percent(found: f32, expected: f32) {
    assert!((found / expected - 1.0).abs() < 0.03, "{found} is not within 3% of {expected}");
}

pub fn ball_mm3(radius_mm: f32) -> f32 {
    4.0 / 3.0 * PI * radius_mm.powi(3)
}

fn object(frame: &str) -> Builder {
    let mut object = Builder::default();
    object.text(tags::SOP_CLASS_UID, "1.2.840.10008.5.1.4.1.1.66.4").text(tags::SOP_INSTANCE_UID, "2.25.1");
    object.text(tags::SPECIFIC_CHARACTER_SET, "ISO_IR 192").text(tags::PATIENT_ID, "P1");
    object.text(tags::FRAME_OF_REFERENCE_UID, frame).text(tags::SLICE_THICKNESS, "2").clone()
}

fn scan() -> DataSet {
    Object::read(std::io::Cursor::new(object(FRAME).to_file().unwrap()), Keep::Sequences).unwrap().data
}

fn read(name: &str, bytes: &[u8], space: Option<Space>) -> Result<Vec<Found>, ShapeError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read_file(&folder.path().join(name), space, &scan())
}

const CORNERS: [[f32; 3]; 4] = [[10.0, 20.0, 30.0], [16.0, 20.0, 30.0], [10.0, 26.0, 30.0], [10.0, 20.0, 36.0]];
const FACES: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];

/// One tetrahedron of 36 mm³, as programs really write it.
fn tetrahedra() -> Vec<(&'static str, Vec<u8>)> {
    let corner = |index: u32| CORNERS[index as usize].map(|mm| format!("{mm:e}")).join(" ");
    let facet = |face: &[u32; 3]| {
        format!(
            "FACET NORMAL 0 0 0\r\n OUTER LOOP\r\n{} ENDLOOP\r\nENDFACET\r\n",
            face.map(|it| format!("\tVERTEX {}\r\n", corner(it))).concat()
        )
    };
    let binary = stl(&Mesh::welded(&CORNERS.map(Vec3::from), &FACES).unwrap());
    let lines =
        |lead: &str, faces: String| [0, 1, 2, 3].map(|it| format!("{lead}{}\r\n", corner(it))).concat() + &faces;
    let header = |format: &str| {
        format!(
            "ply\r\nformat {format} 1.0\r\ncomment any\r\nelement vertex 4\r\nproperty float x\r\nproperty float y\r\nproperty float z\r\nelement face 4\r\nproperty list uchar int vertex_indices\r\nend_header\n"
        )
    };
    let big_endian = FACES.iter().flat_map(|face| [vec![3], face.map(u32::to_be_bytes).concat()].concat());
    vec![
        ("a.stl", binary.clone()),
        ("a.STL", [b"solid, but binary\n", &binary[18..]].concat()),
        ("a.stl", format!("\u{feff}SOLID Höhle\r\n{}ENDSOLID", FACES.iter().map(facet).collect::<String>()).into()),
        (
            "a.obj",
            [
                b"mtllib gone.mtl\no H\xF6hle\nvn 0 0 1\nusemtl m\n",
                lines(
                    "v ",
                    FACES
                        .map(|face| format!("f {}\r\n", face.map(|it| format!("{}//1", it as i32 - 4)).join(" ")))
                        .concat(),
                )
                .as_bytes(),
            ]
            .concat(),
        ),
        ("a.ply", (header("ascii") + &lines("", FACES.map(|[a, b, c]| format!("3 {a} {b} {c}\r\n")).concat())).into()),
        (
            "a.ply",
            header("binary_big_endian")
                .bytes()
                .chain(CORNERS.as_flattened().iter().flat_map(|mm| mm.to_be_bytes()))
                .chain(big_endian)
                .collect(),
        ),
    ]
}

#[test]
fn every_mesh_format_gives_the_same_solid() {
    for (index, (name, bytes)) in tetrahedra().into_iter().enumerate() {
        let found = read(name, &bytes, None).unwrap_or_else(|error| panic!("file {index}: {error}")).remove(0);
        let mesh = found.shape.mesh();
        assert_eq!(
            (mesh.is_closed, mesh.volume_mm3, mesh.bounds[0]),
            (true, Some(36.0), CORNERS[0].into()),
            "file {index}"
        );
        assert_eq!((found.name.as_str(), found.space), ("a", Some(Space::Lps)));
    }
}

#[test]
fn ras_is_taken_from_the_flag_or_the_header_and_can_be_turned_back() {
    let plain = tetrahedra().remove(0).1;
    let marked = [b"3D Slicer output. SPACE=RAS     ", &plain[32..]].concat();
    for found in [read("a.stl", &plain, Some(Space::Ras)), read("a.stl", &marked, None)] {
        let found = found.unwrap().remove(0);
        assert_eq!((found.space, found.shape.mesh().bounds[0]), (Some(Space::Ras), vec3(-16.0, -26.0, 30.0)));
        assert_eq!(found.shape.in_other_space().mesh().bounds[0], CORNERS[0].into());
    }
}

#[test]
fn a_broken_mesh_is_refused_with_the_cause_and_an_open_one_is_known() {
    let whole = tetrahedra().remove(0).1;
    let bomb = b"ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\nend_header\n";
    let cases: [(&str, &[u8], &str); 5] = [
        ("a.stl", &whole[..200], "ends before its last triangle"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3", "triangle 1 has a corner that is no number"),
        ("a.obj", b"v 0 0 0", "no triangles"),
        ("a.ply", bomb, "declares more than it holds"),
        ("a.txt", b"a letter", "neither DICOM nor"),
    ];
    for (name, bytes, cause) in cases {
        let error = read(name, bytes, None).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let open = Mesh::welded(&CORNERS.map(Vec3::from), &FACES[1..]).unwrap();
    assert_eq!((open.is_closed, open.volume_mm3), (false, None));
}

fn item(fill: impl FnOnce(&mut Builder) -> &mut Builder) -> [Builder; 1] {
    [fill(&mut Builder::default()).clone()]
}

/// A tube 20 mm long with radii of 10 and 5 mm, around x = 30, y = −8.
fn structure_set(frame: &str) -> Vec<u8> {
    let contour = |(z, radius_mm): (i32, f32)| {
        let point = |step: u8| {
            (Vec2::new(30.0, -8.0) + radius_mm * Vec2::from_angle(f32::from(step) * TAU / 48.0)).extend(z as f32)
        };
        let numbers: Vec<String> =
            (0..48).flat_map(|step| point(step).to_array()).map(|mm| format!("{mm:.2}")).collect();
        item(|it| it.text(tags::CONTOUR_GEOMETRIC_TYPE, "CLOSED_PLANAR").text(tags::CONTOUR_DATA, numbers.join("\\")))
    };
    let contours = (0..10).rev().flat_map(|slice| [(2 * slice, 10.0), (2 * slice, 5.0)]).flat_map(contour);
    let region = item(|it| {
        it.text(tags::ROI_NUMBER, "7")
            .text(tags::REFERENCED_FRAME_OF_REFERENCE_UID, frame)
            .text(tags::ROI_NAME, "Gefäß")
    });
    let drawn = item(|it| {
        it.text(tags::REFERENCED_ROI_NUMBER, "7")
            .text(tags::ROI_DISPLAY_COLOR, "1\\2\\3")
            .items(tags::CONTOUR_SEQUENCE, contours)
    });
    object(frame)
        .items(tags::STRUCTURE_SET_ROI_SEQUENCE, region)
        .items(tags::ROI_CONTOUR_SEQUENCE, drawn)
        .to_file()
        .unwrap()
}

/// A ball of 9 mm radius at (12, 16, 20), in frames whose rows run along y.
fn segmentation() -> Vec<u8> {
    let heights = (10..=30).rev();
    let is_inside = |z: i32, pixel: i32| {
        vec3((pixel / 64) as f32 * 0.75, (pixel % 64) as f32 * 0.5, z as f32).distance(vec3(12.0, 16.0, 20.0)) < 9.0
    };
    let bytes = heights
        .clone()
        .flat_map(|z| (0..256).map(move |byte| (0..8).map(|bit| u8::from(is_inside(z, 8 * byte + bit)) << bit).sum()));
    let frame = |z: i32| {
        item(|it| {
            it.items(
                tags::PLANE_POSITION_SEQUENCE,
                item(|it| it.text(tags::IMAGE_POSITION_PATIENT, format!("0\\0\\{z}"))),
            )
        })
    };
    let shared = item(|it| {
        it.items(
            tags::PLANE_ORIENTATION_SEQUENCE,
            item(|it| it.text(tags::IMAGE_ORIENTATION_PATIENT, "0\\1\\0\\1\\0\\0")),
        )
        .items(tags::PIXEL_MEASURES_SEQUENCE, item(|it| it.text(tags::PIXEL_SPACING, "0.75\\0.5")))
        .items(tags::SEGMENT_IDENTIFICATION_SEQUENCE, item(|it| it.short(tags::REFERENCED_SEGMENT_NUMBER, 2)))
    });
    let white = [65535_u16, 32896, 32896].map(u16::to_le_bytes).concat();
    let segment = item(|it| {
        it.short(tags::SEGMENT_NUMBER, 2).text(tags::SEGMENT_LABEL, "腫瘍").bytes(
            tags::RECOMMENDED_DISPLAY_CIE_LAB_VALUE,
            VR::US,
            white,
        )
    });
    let mut object = object(FRAME);
    for (tag, value) in [
        (tags::ROWS, 32),
        (tags::COLUMNS, 64),
        (tags::BITS_ALLOCATED, 1),
        (tags::BITS_STORED, 1),
        (tags::SAMPLES_PER_PIXEL, 1),
    ] {
        object.short(tag, value);
    }
    object
        .text(tags::NUMBER_OF_FRAMES, "21")
        .text(tags::SEGMENTATION_TYPE, "BINARY")
        .items(tags::SEGMENT_SEQUENCE, segment);
    object
        .items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE, shared)
        .items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE, heights.flat_map(frame));
    object.bytes(tags::PIXEL_DATA, VR::OB, bytes.collect()).to_file().unwrap()
}

#[test]
fn contours_make_a_solid_with_its_hole_and_half_a_slice_at_each_end() {
    let found = read("rs", &structure_set(FRAME), None).unwrap().remove(0);
    let mesh = found.shape.mesh();
    assert_eq!((found.name.as_str(), found.colour, mesh.is_closed), ("Gefäß", Some([1, 2, 3]), true));
    assert_within_3_percent(mesh.signed_volume_mm3(), PI * 75.0 * 20.0);
    assert!(mesh.bounds[0].distance(vec3(20.0, -18.0, -1.0)) < 0.3, "{}", mesh.bounds[0]);
    assert!(mesh.contains(vec3(37.0, -8.1, 5.3)) && !mesh.contains(vec3(30.0, -8.1, 5.3)));
}

#[test]
fn a_segment_lies_where_its_frames_say() {
    let found = read("seg.dcm", &segmentation(), None).unwrap().remove(0);
    assert_eq!((found.name.as_str(), found.colour), ("腫瘍", Some([255; 3])));
    assert!(found.shape.mesh().centre().distance(vec3(12.0, 16.0, 20.0)) < 0.1);
    assert_within_3_percent(found.shape.mesh().signed_volume_mm3(), ball_mm3(9.0));
}

#[test]
fn another_frame_of_reference_is_refused_with_the_reason() {
    let error = |frame: &str| read("rs", &structure_set(frame), None).err().unwrap().to_string();
    assert!(
        error("2.25.8").contains("another frame of reference") && error("").contains("names no frame of reference")
    );
}

#[test]
fn growing_and_painting_give_true_volumes_that_survive_storage() {
    let volume =
        phantom([80, 80, 40], [0.5, 0.5, 1.0], |at| wall((at.length() - 8.0).min(at.distance(14.0 * Vec3::X) - 3.0)));
    let grown = Shape::from(Mask::grown(&volume, Vec3::ONE, f32::MIN..-400.0, 25.0));
    assert_within_3_percent(grown.mesh().signed_volume_mm3(), ball_mm3(8.0));
    for shape in [grown, sphere(Vec3::ZERO, 8.0).into()] {
        let painted = shape.brushed(&[20.0 * Vec3::Y], 6.0, true).unwrap().brushed(&[Vec3::ZERO], 4.0, false).unwrap();
        assert_within_3_percent(painted.mesh().volume_mm3.unwrap(), ball_mm3(8.0) + ball_mm3(6.0) - ball_mm3(4.0));
        for original in [shape, painted] {
            let mut stored: Shape = serde_json::from_value(serde_json::json!(original)).unwrap();
            assert!(!stored.unpack(original.packed()[1..].into()));
            assert!(stored.unpack(original.packed().into()));
            assert_eq!(
                (&stored.mesh().vertices, &stored.mesh().triangles),
                (&original.mesh().vertices, &original.mesh().triangles)
            );
        }
    }
}

#[test]
fn the_gap_between_meshes_is_their_least_distance_or_nought() {
    let gap = |other: Mesh| sphere(Vec3::ZERO, 10.0).gap_to(&other).map(|[a, b]| a.distance(b)).unwrap();
    assert!((gap(sphere(vec3(12.0, 16.0, 0.0), 5.0)) - 5.0).abs() < 0.05);
    assert_eq!([gap(sphere(12.0 * Vec3::X, 5.0)), gap(sphere(Vec3::ONE, 3.0))], [0.0; 2]);
    // The middle of a large face is nearer than any of its corners.
    let plate = [vec3(-90.0, -90.0, 13.0), vec3(90.0, -90.0, 13.0), vec3(0.0, 90.0, 13.0)];
    assert!((gap(Mesh::welded(&plate, &[[0, 1, 2]]).unwrap()) - 3.0).abs() < 0.01);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_damaged_file_panics(
        bytes in damaged(tetrahedra().into_iter().map(|file| file.1).chain([structure_set(FRAME), segmentation()]).collect()),
    ) {
        for found in ["a.stl", "a.obj", "a.ply", "a.dcm"].into_iter().flat_map(|name| read(name, &bytes, None)).flatten() {
            prop_assert!(found.shape.mesh().vertices.iter().all(|vertex| vertex.is_finite()));
        }
    }

    #[test]
    fn the_distance_transform_is_exact(marks in proptest::collection::vec(0..210_usize, 1..8)) {
        let grid = Grid::new([5, 6, 7], glam::DAffine3::from_scale(glam::dvec3(0.5, 1.0, 3.0)), None);
        let point = |index: usize| grid.point(grid.voxel(index));
        for (index, square) in squared_distances_mm(&grid, (0..210).map(|index| marks.contains(&index))).into_iter().enumerate() {
            let least = marks.iter().map(|&mark| point(mark).distance_squared(point(index))).fold(f32::MAX, f32::min);
            prop_assert!((square - least).abs() < 1e-3);
        }
    }
}
