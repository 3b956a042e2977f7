//! What is past a limit is refused by name, in little memory, and what is large but real gets in.

use crate::support::*;
use dicom_core::Tag;
use flate2::{Compress, Compression, FlushCompress};

/// Allocations fail beyond 400 MB. Stacks count, so the number of threads is fixed.
fn capped() -> Ostium {
    Ostium::new().launched_by(&["env", "RAYON_NUM_THREADS=2", "prlimit", "--data=400000000"])
}

/// The file must be refused on import, and its data set over the network, with `cause`.
#[track_caller]
fn assert_refused(object: &Object, data_set: &[u8], cause: &str) {
    let ostium = capped();
    ostium.write("file", [&object.file_header(), data_set].concat());
    ostium.fails(&["import", "file"], cause);
    let server = ostium.serve();
    let request = Request { contexts: vec![(uids::CT_IMAGE_STORAGE, vec![object.syntax()])], ..Request::default() };
    let (status, comment) = Scanner::associate(server.port, &request).unwrap().store_as(object, data_set).unwrap();
    assert!(status == 0xC000 && comment.contains(cause), "{status:04X} {comment}");
    server.send(&[slice(0)]);
    assert_eq!(ostium.stored_files().len(), 1);
}

#[test]
fn nesting_is_limited() {
    let level = [
        Object::element_header(tags::CONTENT_SEQUENCE, Some(VR::SQ), u32::MAX),
        Object::element_header(Tag(0xFFFE, 0xE000), None, u32::MAX),
    ];
    assert_refused(&slice(0), &level.concat().repeat(100_000), "nest more than 64 deep");
    let deep = (0..63).fold(Object::default(), |inner, _| Object::default().items(tags::CONTENT_SEQUENCE, [inner]));
    assert_eq!(Ostium::holding(&[slice(0).items(tags::CONTENT_SEQUENCE, [deep])]).info()["size"][0], 48);
}

#[test]
fn inflation_is_limited() {
    let deflate = |bytes: &[u8]| {
        let mut block = Vec::with_capacity(1 << 20);
        Compress::new(Compression::best(), false).compress_vec(bytes, &mut block, FlushCompress::Full).unwrap();
        block
    };
    let start = deflate(&Object::element_header(tags::PIXEL_DATA, Some(VR::OW), 3 << 30));
    let bomb = [start, deflate(&vec![0; 1 << 20]).repeat(3 << 10)].concat();
    assert_refused(&slice(0).in_syntax(uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN), &bomb, "inflates to more than 1 GiB");
}

#[test]
fn attributes_are_limited_in_number_and_memory() {
    let many = Object::element_header(Tag(0x0009, 0x1000), Some(VR::LO), 0).repeat(8_000_001);
    assert_refused(&slice(0), &many, "more than 8000000 elements");
    let long = (1..400).fold(slice(0), |object, element| object.typed(Tag(0x0012, element), VR::UT, [b'x'; 100_000]));
    assert_refused(&long, &long.data_set(), "too much memory");
}

#[test]
fn a_declared_length_costs_no_memory() {
    let claim = Object::element_header(tags::IMAGE_COMMENTS, Some(VR::UT), u32::MAX - 1);
    assert_refused(&slice(0), &claim, "cut short");
}

#[test]
fn object_size_is_limited() {
    let ostium = capped();
    let sparse = std::fs::File::options().write(true).open(ostium.write("file", slice(0).file())).unwrap();
    sparse.set_len(9 << 30).unwrap();
    ostium.fails(&["import", "file"], "larger than 8 GiB");
}

#[test]
fn an_object_that_claims_too_much_is_stored_but_makes_no_volume() {
    let sized = |side| move |slice: Object| slice.short(tags::ROWS, side).short(tags::COLUMNS, side);
    let compressed = |slice: Object| slice.compressed(uids::RLE_LOSSLESS, &[0; 64]);
    let slices = || Scan::default().slices().into_iter();
    let cases = [
        (vec![sized(65535)(slice(0))], "65535 × 65535 pixels is too large"),
        (vec![slice(0).with(tags::NUMBER_OF_FRAMES, "2000000000")], "more than 100000 frames"),
        (vec![slice(0).with(tags::NUMBER_OF_FRAMES, "90000")], "cut short"),
        (slices().map(sized(8192)).map(compressed).collect(), "8192 × 8192 × 21 voxels is over the limit"),
        (slices().map(sized(4096)).map(compressed).collect(), "not enough memory"),
    ];
    for (objects, cause) in cases {
        let ostium = capped();
        assert_eq!(ostium.import(&objects)["imported"], objects.len());
        ostium.fails(&["info", Scan::UID], cause);
    }
}

#[test]
fn a_stray_far_slice_does_not_blow_the_volume_up() {
    let ostium = capped();
    ostium.import(&Scan { offsets: [steps(-20.0, 2.0, 21), vec![90_000.0]].concat(), ..Scan::default() }.slices());
    assert_eq!(ostium.info()["size"][2], 21);
    ostium.assert_reads(1, ramp);
}

#[test]
fn senders_beyond_the_limit_are_told_to_try_again() {
    let ostium = Ostium::with_settings("[receiver]\nmax_associations = 3");
    let server = ostium.serve();
    let mut open: Vec<_> = (0..3).map(|_| server.associate()).collect();
    let rejection = Scanner::associate(server.port, &Request::default()).err().unwrap();
    assert_eq!(rejection.to_string(), "rejected: [2, 3, 2]", "transient: a local limit is exceeded");
    open.pop().unwrap().release();
    let mut next = wait_for("a place", || Scanner::associate(server.port, &Request::default()).ok());
    assert_eq!(next.store(&slice(0)).unwrap().0, 0);
}

#[test]
fn a_gigabyte_of_frames_is_received_in_under_100_mb() {
    let ostium = Ostium::with_settings("[receiver]\nquiet_seconds = 3600");
    let server = ostium.serve();
    server.send_a_gigabyte();
    assert!(ostium.stored_files()[0].metadata().unwrap().len() > 1 << 30);
    assert!(server.process.peak_memory_mb() < 100, "{} MB", server.process.peak_memory_mb());
}
