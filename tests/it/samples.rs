//! Real scans and the format's public test files, from the folder that `OSTIUM_SAMPLE_DATA` names.

use crate::support::*;
use dicom_pixeldata::PixelDecoder;
use glam::{DVec3, dvec3};
use serde_json::{Value, json};
use std::path::Path;

fn imported(name: &str) -> (Ostium, Value) {
    let ostium = Ostium::new();
    let report = ostium.json(&["import", &samples(name)]);
    (ostium, report)
}

fn series_of(ostium: &Ostium, instances: u64) -> String {
    let series = ostium.list().into_iter().find(|series| series["instances"] == instances);
    series.unwrap()["series_uid"].as_str().unwrap().into()
}

/// A lattice of pixel centres and their HU, as `dicom-pixeldata` reads an uncompressed file.
fn measured(path: &Path) -> (Vec<DVec3>, Vec<f64>) {
    let object = dicom_object::open_file(path).unwrap();
    let numbers = |tag| object.element(tag).unwrap().to_multi_float64().unwrap();
    let (axes, spacing) = (numbers(tags::IMAGE_ORIENTATION_PATIENT), numbers(tags::PIXEL_SPACING));
    let (row, column) = (DVec3::from_slice(&axes) * spacing[1], DVec3::from_slice(&axes[3..]) * spacing[0]);
    let origin = DVec3::from_slice(&numbers(tags::IMAGE_POSITION_PATIENT));
    let pixels = object.decode_pixel_data().unwrap();
    let (hu, width) = (pixels.to_vec::<f64>().unwrap(), pixels.columns() as usize);
    let lattice = (1..10).flat_map(|y| (1..10).map(move |x| ((x + 5) * width / 20, (y + 5) * width / 20)));
    lattice.map(|(x, y)| (origin + row * x as f64 + column * y as f64, hu[y * width + x].max(-1024.0))).unzip()
}

/// The mean difference between what the product finds at a file's pixels and what the file holds.
fn error_hu(ostium: &Ostium, series: &str, path: &Path) -> f64 {
    let (points, expected) = measured(path);
    let found = ostium.probe(&[series], &points);
    found.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).sum::<f64>() / found.len() as f64
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn a_head_ct_from_dcmtk_is_one_even_stack_with_its_sinuses_in_place() {
    let ostium = Ostium::new();
    let server = ostium.serve();
    storescu(server.port, &[], &samples("head-sinus/dicom"));
    let uid = series_of(&ostium, 188);
    let info = ostium.json(&["info", &uid]);
    assert_eq!((&info["size"], warning_kinds(&info)), (&json!([512, 512, 184]), vec!["several_stacks"]));
    let air =
        [dvec3(-22.9, -55.8, -32.0), dvec3(34.7, -53.9, -29.5), dvec3(5.4, -13.4, -35.7), dvec3(1.5, -30.9, -4.5)];
    assert!(ostium.probe(&[&uid], &air).iter().all(|&hu| hu < -800.0));
    assert!((-450.0..-350.0).contains(&info["wall_hu"].as_f64().unwrap()));
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn a_tilted_head_with_three_spacings_lies_where_it_was_measured() {
    let (ostium, _) = imported("head-tilted/dicom");
    let uid = series_of(&ostium, 28);
    let info = ostium.json(&["info", &uid]);
    assert!((warning(&info, "gantry_tilt")["degrees"].as_f64().unwrap() - 18.5).abs() < 0.05);
    assert_eq!(warning_kinds(&info), ["gantry_tilt", "uneven_spacing", "thick_slices"]);
    for path in files_under(Path::new(&samples("head-tilted/dicom"))).iter().step_by(3) {
        // Resampling rounds each slice off a little.
        let error = error_hu(&ostium, &uid, path);
        assert!(error < 30.0, "{error} HU in {path:?}");
    }
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn a_scanners_export_gives_two_tilted_volumes_and_some_pictures() {
    let (ostium, report) = imported("scanner-export/dicom/DICOMDIR");
    assert!(report["imported"] == 118 && report["skipped_files"].to_string().contains("absent"), "{report}");
    for (instances, degrees, folder) in [(54, 18.5, "S2010"), (58, 16.5, "S3010")] {
        let uid = series_of(&ostium, instances);
        assert!(
            (warning(&ostium.json(&["info", &uid]), "gantry_tilt")["degrees"].as_f64().unwrap() - degrees).abs() < 0.05
        );
        let error = error_hu(&ostium, &uid, Path::new(&samples(&format!("scanner-export/dicom/S21610/{folder}/I200"))));
        assert!(error < 1.0, "{error} HU");
    }
    ostium.fails(&["info", &series_of(&ostium, 1)], "localizer");
    ostium.fails(&["info", &series_of(&ostium, 5)], "no slices of a scan");
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn even_scans_read_exactly_and_open_in_air() {
    for (set, instances) in [("head-blocked", 234), ("chest-contours", 99)] {
        let (ostium, _) = imported(set);
        let uid = series_of(&ostium, instances);
        let info = ostium.json(&["info", &uid]);
        let eye = serde_json::from_value(info["start"]["eye"].clone()).unwrap();
        assert!(info["size"][2] == instances && ostium.probe(&[&uid], &[eye])[0] < info["wall_hu"].as_f64().unwrap());
        let error = error_hu(&ostium, &uid, &files_under(Path::new(&samples(&format!("{set}/dicom"))))[50]);
        assert!(error < 1.0, "{error} HU in {set}");
    }
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn one_slice_reads_the_same_in_every_encoding() {
    // `dicom-object` refuses the original's meta header.
    let scratch = Ostium::new();
    let plain = scratch.path("plain.dcm").display().to_string();
    tool("dcmconv", &[&samples("format/syntaxes/CTImage.dcm"), &plain]);
    let mut files = files_under(Path::new(&samples("format/syntaxes")));
    files.retain(|path| path.to_str().unwrap().contains("TransferSyntax"));
    assert_eq!(files.len(), 15);
    for path in files.iter().map(|path| path.to_str().unwrap()) {
        let ostium = Ostium::new();
        ostium.json(&["import", path]);
        let (uid, syntax) = (series_of(&ostium, 1), path.rsplit("10008.1.2").next().unwrap());
        let tolerance = match syntax.trim_end_matches(".dcm") {
            retired @ (".4.53" | ".4.55") => {
                ostium.fails(&["info", &uid], retired);
                continue;
            }
            ".4.50" => 20.0,
            ".4.51" | ".4.81" | ".4.91" => 6.0,
            _ => 0.1,
        };
        let error = error_hu(&ostium, &uid, Path::new(&plain));
        assert!(error < tolerance, "{error} HU in {path}");
    }
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn the_standards_example_names_decode() {
    let list = imported("format/charsets").0.list();
    let names =
        ["Yamada^Tarou=山田^太郎=やまだ^たろう", "Hong^Gildong=洪^吉洞=홍^길동", "Wang^XiaoDong=王^小东=", "Διονυσιος"];
    for name in names {
        assert!(list.iter().any(|series| series["patient_name"] == name), "{name}");
    }
    assert!(!Value::from(list).to_string().contains(char::REPLACEMENT_CHARACTER));
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn odd_and_damaged_files_are_all_prepared_or_explained() {
    let ostium = Ostium::eager();
    assert!(
        ostium.json(&["import", &samples("format/pydicom"), &samples("format/seg")])["imported"].as_u64() > Some(120)
    );
    let mut server = ostium.serve();
    let is_done = |series: &Value| series["state"] == "ready" || series["state"] == "failed";
    let list = wait_for("every series", || Some(ostium.list()).filter(|list| list.iter().all(is_done)));
    list.iter().filter(|series| series["state"] == "failed").for_each(|series| _ = warning(series, "unreadable"));
    assert!(server.process.is_running());
    ostium.json(&["verify"]);
}

fn vector(value: &Value) -> DVec3 {
    DVec3::from_array([0, 1, 2].map(|axis| value[axis].as_f64().unwrap()))
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn a_real_nose_is_entered_by_a_nostril_and_crossed_only_behind_the_septum() {
    let (ostium, _) = imported("head-sinus/dicom");
    let uid = series_of(&ostium, 188);
    assert!(vector(&ostium.json(&["info", &uid])["start"]["eye"]).distance(dvec3(8.0, -95.0, -48.0)) < 10.0);
    let way = ostium.json(&["path", &uid, "--from=-3.9,-94.9,-57", "--to=11.7,-86.1,-45.7", "--wall-hu=-400"]);
    let points: Vec<DVec3> = way["points"].as_array().unwrap().iter().map(vector).collect();
    assert!(points.iter().any(|point| point.y > -30.0) && ostium.probe(&[&uid], &points).iter().all(|&hu| hu < -400.0));
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn a_blocked_nose_has_no_path_to_its_sinuses() {
    let (ostium, _) = imported("head-blocked/dicom");
    let (uid, sinus) = (series_of(&ostium, 234), dvec3(232.0, 182.0, 1600.0));
    assert!(ostium.probe(&[&uid], &[sinus])[0] < -800.0);
    let answer = ostium.json(&["path", &uid, "--to=232,182,1600"]);
    assert!(answer["points"].is_null() && vector(&answer["blocked"]["from"]).y < 160.0, "{answer}");
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn real_contours_and_segments_are_exposed_on_their_own_scans_only() {
    let ((chest, _), (liver, _)) = (imported("chest-contours"), imported("format/seg/ct-3slice"));
    let (contours, segments) = (samples("chest-contours/rtstruct/1-1.dcm"), samples("format/seg/liver.dcm"));
    assert!(
        vector(&chest.json(&["info", &series_of(&chest, 99)])["start"]["eye"]).distance(dvec3(5.0, 77.0, -850.0))
            < 15.0
    );
    for (ostium, slices, own, foreign) in [(&chest, 99, &contours, &segments), (&liver, 3, &segments, &contours)] {
        let (uid, out) = (series_of(ostium, slices), ostium.path("out.png"));
        let render =
            ["render", &uid, "--mode=surface", "--size=200", "--quality=moving", "--out", out.to_str().unwrap()];
        let pictures = ["none", "ghost", "section"].map(|reveal| {
            ostium.json(&[&render[..], &["--reveal", reveal, "--structure", own]].concat());
            image::open(&out).unwrap().into_rgb8()
        });
        assert!(pictures[0] != pictures[1] && pictures[1] != pictures[2]);
        ostium.fails(&[&render[..], &["--structure", foreign]].concat(), "another frame of reference");
    }
}

#[test]
#[ignore = "needs OSTIUM_SAMPLE_DATA"]
fn a_turbinate_gives_way_and_the_palate_does_not() {
    let (ostium, _) = imported("head-sinus/dicom");
    let (uid, file) = (series_of(&ostium, 188), ostium.path("pushed.json").display().to_string());
    let report = ostium.json(&["push", &uid, "--at=-4,-55,-38", "--by=3,0,0", "--out", &file]);
    assert!(report["moved"][0].as_f64() > Some(2.0), "{report}");
    ostium.fails(&["push", &uid, "--at=5,-55,-46", "--by=0,0,3", "--out", &file], "bone holds");
}
