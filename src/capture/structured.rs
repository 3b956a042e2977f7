//! Key images as a Key Object Selection (PS3.16 TID 2010), and measurements as a structured report after TID 1500.

use super::SIMULATION_NOTICE;
use super::heading::{DocumentSeries, Kind, Source, code, person_name};
use crate::dicom::{Builder, new_uid, printable};
use crate::plan::{Form, Measurement, Quantity};
use dicom_dictionary_std::{tags, uids};

/// Value, scheme and meaning.
type Code = [&'static str; 3];

const MILLIMETRES: Code = ["mm", "UCUM", "mm"];
const CUBIC_MILLIMETRES: Code = ["mm3", "UCUM", "mm3"];
const COMMENT: Code = ["121106", "DCM", "Comment"];
const CONTAINS: &str = "CONTAINS";
const CONTEXT: &str = "HAS OBS CONTEXT";
const MODIFIER: &str = "HAS CONCEPT MOD";

fn item(
    relationship: &str,
    value_type: &str,
    concept: Option<Code>,
    fill: impl FnOnce(&mut Builder) -> &mut Builder,
) -> Builder {
    let mut item = Builder::default();
    item.text(tags::RELATIONSHIP_TYPE, relationship).text(tags::VALUE_TYPE, value_type);
    fill(
        concept
            .into_iter()
            .fold(&mut item, |item, concept| item.items(tags::CONCEPT_NAME_CODE_SEQUENCE, code(concept))),
    );
    item
}

fn text(relationship: &str, concept: Code, text: &str) -> Builder {
    item(relationship, "TEXT", Some(concept), |item| item.text(tags::TEXT_VALUE, printable(text.trim())))
}

fn coded(relationship: &str, concept: Code, value: Code) -> Builder {
    item(relationship, "CODE", Some(concept), |item| item.items(tags::CONCEPT_CODE_SEQUENCE, code(value)))
}

fn container(concept: Code, content: impl IntoIterator<Item = Builder>) -> Builder {
    item(CONTAINS, "CONTAINER", Some(concept), |item| {
        item.text(tags::CONTINUITY_OF_CONTENT, "SEPARATE").items(tags::CONTENT_SEQUENCE, content)
    })
}

fn observer(form: &Form) -> Vec<Builder> {
    let name = person_name(&form.operator);
    let person = item(CONTEXT, "PNAME", Some(["121008", "DCM", "Person Observer Name"]), |item| {
        item.text(tags::PERSON_NAME, &name)
    });
    match name.is_empty() {
        true => Vec::new(),
        false => vec![coded(CONTEXT, ["121005", "DCM", "Observer Type"], ["121006", "DCM", "Person"]), person],
    }
}

/// `evidence` holds series UIDs, each with references to its objects.
fn document(
    source: &Source<'_>,
    object: &mut Builder,
    title: Code,
    evidence: Vec<(&str, Vec<Builder>)>,
    content: Vec<Builder>,
) {
    let series = |(uid, objects): (&str, Vec<Builder>)| {
        let mut series = Builder::default();
        series.text(tags::SERIES_INSTANCE_UID, uid).items(tags::REFERENCED_SOP_SEQUENCE, objects);
        series
    };
    let mut study = Builder::default();
    study
        .text(tags::STUDY_INSTANCE_UID, source.study_uid)
        .items(tags::REFERENCED_SERIES_SEQUENCE, evidence.into_iter().map(series));
    object
        .items(tags::REFERENCED_PERFORMED_PROCEDURE_STEP_SEQUENCE, [])
        .items(tags::CURRENT_REQUESTED_PROCEDURE_EVIDENCE_SEQUENCE, [study])
        .text(tags::VALUE_TYPE, "CONTAINER")
        .items(tags::CONCEPT_NAME_CODE_SEQUENCE, code(title))
        .text(tags::CONTINUITY_OF_CONTENT, "SEPARATE")
        .items(tags::CONTENT_SEQUENCE, content);
}

/// Each image is its series, class and instance UID.
pub fn key_objects(source: &Source<'_>, form: &Form, images: &[[&str; 3]]) -> Builder {
    let kind = Kind {
        class_uid: uids::KEY_OBJECT_SELECTION_DOCUMENT_STORAGE,
        modality: "KO",
        series_number: 9003,
        description: "Virtual endoscopy key images",
    };
    let mut object = DocumentSeries::default().begin(source, &kind, &[&form.operator, &form.procedure]);
    let reference = |image: &[&str; 3]| Builder::reference(image[1], image[2]);
    let mut content = observer(form);
    if !printable(&form.procedure).trim().is_empty() {
        content.push(text(CONTAINS, ["113012", "DCM", "Key Object Description"], &form.procedure));
    }
    content.extend(images.iter().map(|image| {
        item(CONTAINS, "IMAGE", None, |item| item.items(tags::REFERENCED_SOP_SEQUENCE, [reference(image)]))
    }));
    let mut sorted = images.to_vec();
    sorted.sort();
    let evidence =
        sorted.chunk_by(|a, b| a[0] == b[0]).map(|series| (series[0][0], series.iter().map(reference).collect()));
    document(source, &mut object, ["113000", "DCM", "Of Interest"], evidence.collect(), content);
    let mut template = Builder::default();
    template.text(tags::MAPPING_RESOURCE, "DCMR").text(tags::TEMPLATE_IDENTIFIER, "2010");
    object.items(tags::CONTENT_TEMPLATE_SEQUENCE, [template]);
    object
}

/// Concept, value and unit.
fn numbers(measurement: &Measurement) -> Vec<(Code, f32, Code)> {
    let length = |concept| vec![(concept, measurement.length_mm(), MILLIMETRES)];
    match measurement.quantity {
        Quantity::Distance | Quantity::Gap => length(["121206", "DCM", "Distance"]),
        Quantity::Length => length(["121211", "DCM", "Path length"]),
        Quantity::Thickness => length(["122445", "DCM", "Wall Thickness"]),
        Quantity::Angle => {
            Vec::from_iter(measurement.angle_deg().map(|deg| (["110859", "DCM", "Angle"], deg, ["deg", "UCUM", "deg"])))
        }
        Quantity::Opening { area_mm2, diameters_mm: [least, most] } => vec![
            (["42798000", "SCT", "Area"], area_mm2, ["mm2", "UCUM", "mm2"]),
            (["103339001", "SCT", "Long Axis"], most, MILLIMETRES),
            (["103340004", "SCT", "Short Axis"], least, MILLIMETRES),
        ],
        Quantity::Cavity { volume_mm3, secretion_mm3, .. } => vec![
            (["118565006", "SCT", "Volume"], volume_mm3, CUBIC_MILLIMETRES),
            (["SECRETION", "99OSTIUM", "Volume of secretion"], secretion_mm3, CUBIC_MILLIMETRES),
        ],
    }
}

fn group((place, measurement): (usize, &Measurement), source: &Source<'_>) -> Builder {
    let number = |(concept, value, unit): (Code, f32, Code)| {
        let mut measured = Builder::default();
        measured
            .items(tags::MEASUREMENT_UNITS_CODE_SEQUENCE, code(unit))
            .text(tags::NUMERIC_VALUE, format!("{value:.2}"));
        item(CONTAINS, "NUM", Some(concept), |item| item.items(tags::MEASURED_VALUE_SEQUENCE, [measured]))
    };
    let uid = |relationship, concept, uid: &str| {
        item(relationship, "UIDREF", Some(concept), |item| item.text(tags::UID, uid))
    };
    let name = Some(measurement.name.trim()).filter(|name| !name.is_empty()).unwrap_or(measurement.kind());
    let about = [
        text(CONTEXT, ["112039", "DCM", "Tracking Identifier"], &format!("{}. {name}", place + 1)),
        uid(CONTEXT, ["112040", "DCM", "Tracking Unique Identifier"], &new_uid()),
        uid(CONTAINS, ["121232", "DCM", "Source series for segmentation"], source.series_uid),
    ];
    container(
        ["125007", "DCM", "Measurement Group"],
        about.into_iter().chain(numbers(measurement).into_iter().map(number)),
    )
}

/// An Enhanced SR, which more archives take than those that could hold the points. The plan has the points.
pub fn measurement_report(
    source: &Source<'_>,
    form: &Form,
    measurements: &[Measurement],
    is_simulated: bool,
) -> Builder {
    let kind = Kind {
        class_uid: uids::ENHANCED_SR_STORAGE,
        modality: "SR",
        series_number: 9004,
        description: "Virtual endoscopy measurements",
    };
    let texts: Vec<&str> = measurements.iter().map(|it| &it.name[..]).chain([&form.operator[..]]).collect();
    let mut object = DocumentSeries::default().begin(source, &kind, &texts);
    let language = ["121049", "DCM", "Language of Content Item and Descendants"];
    let mut content = [vec![coded(MODIFIER, language, ["en", "RFC5646", "English"])], observer(form)].concat();
    content.push(coded(MODIFIER, ["121058", "DCM", "Procedure reported"], ["363679005", "SCT", "Imaging procedure"]));
    let groups = measurements.iter().enumerate().map(|numbered| group(numbered, source));
    content.push(container(["126010", "DCM", "Imaging Measurements"], groups));
    content.extend(is_simulated.then(|| text(CONTAINS, COMMENT, SIMULATION_NOTICE)));
    let title = ["126000", "DCM", "Imaging Measurement Report"];
    document(source, &mut object, title, vec![(source.series_uid, source.images())], content);
    object.text(tags::COMPLETION_FLAG, "COMPLETE").text(tags::VERIFICATION_FLAG, "UNVERIFIED");
    let mut scheme = Builder::default();
    scheme.text(tags::CODING_SCHEME_DESIGNATOR, "99OSTIUM").text(tags::CODING_SCHEME_NAME, "Ostium");
    object
        .items(tags::PERFORMED_PROCEDURE_CODE_SEQUENCE, [])
        .items(tags::CODING_SCHEME_IDENTIFICATION_SEQUENCE, [scheme]);
    object
}
