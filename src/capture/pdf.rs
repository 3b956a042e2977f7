//! A report's pages as a PDF with its fonts embedded, and that as a DICOM object (PS3.3 A.45.1).

use super::heading::{DocumentSeries, Kind, Source, code, short_text};
use super::report::{Item, PAGE};
use super::{CaptureError, Page};
use crate::dicom::Builder;
use crate::language::tr;
use crate::lettering::{Line, font_file};
use crate::plan::Form;
use cosmic_text::{LayoutGlyph, fontdb};
use dicom_core::VR;
use dicom_dictionary_std::{tags, uids};
use glam::Vec2;
use krilla::geom::{PathBuilder, Point, Rect, Size, Transform};
use krilla::surface::Surface;
use krilla::text::{Font, GlyphId, KrillaGlyph};
use std::collections::HashMap;

type Fonts = HashMap<fontdb::ID, Option<Font>>;

fn failed(reason: impl ToString) -> CaptureError {
    CaptureError::Pdf(reason.to_string())
}

pub fn pdf(pages: &[Page]) -> Result<Vec<u8>, CaptureError> {
    let (mut document, mut fonts) = (krilla::Document::new(), Fonts::new());
    document.set_metadata(krilla::metadata::Metadata::new().title(tr("Intervention report")).creator("Ostium".into()));
    for page in pages {
        let mut sheet =
            document.start_page_with(krilla::page::PageSettings::from_wh(PAGE.x, PAGE.y).unwrap_or_default());
        let mut surface = sheet.surface();
        page.0.iter().try_for_each(|(corner, item)| draw(&mut surface, *corner, item, &mut fonts))?;
    }
    document.finish().map_err(|error| failed(format!("{error:?}")))
}

fn draw(surface: &mut Surface<'_>, corner: Vec2, item: &Item, fonts: &mut Fonts) -> Result<(), CaptureError> {
    let fill =
        |grey| Some(krilla::paint::Fill { paint: krilla::color::luma::Color::new(grey).into(), ..Default::default() });
    match item {
        Item::Text(line, grey) => {
            surface.set_fill(fill(*grey));
            write(surface, corner, line, fonts)?;
        }
        Item::Rule(length) => {
            let mut path = PathBuilder::new();
            Rect::from_xywh(corner.x, corner.y, *length, 0.5).into_iter().for_each(|rect| path.push_rect(rect));
            surface.set_fill(fill(150));
            path.finish().iter().for_each(|path| surface.draw_path(path));
        }
        Item::Picture(picture, size) => {
            let mut jpeg = Vec::new();
            image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, 95).encode_image(&**picture)?;
            let image = krilla::image::Image::from_jpeg(jpeg.into(), true).map_err(failed)?;
            let size = Size::from_wh(size.x, size.y).ok_or_else(|| failed("a picture is empty"))?;
            surface.push_transform(&Transform::from_translate(corner.x, corner.y));
            surface.draw_image(image, size);
            surface.pop();
        }
    }
    Ok(())
}

/// Each glyph keeps its characters, so the text can be searched and copied.
fn write(surface: &mut Surface<'_>, corner: Vec2, line: &Line, fonts: &mut Fonts) -> Result<(), CaptureError> {
    let mut glyphs: Vec<&LayoutGlyph> = line.glyphs.iter().collect();
    glyphs.sort_by(|a, b| a.x.total_cmp(&b.x));
    for run in glyphs.chunk_by(|a, b| a.font_id == b.font_id) {
        let LayoutGlyph { font_id, font_size, x, .. } = *run[0];
        let load = || font_file(font_id).and_then(|(file, index)| Font::new(file.into(), index));
        let font = fonts.entry(font_id).or_insert_with(load).clone().ok_or_else(|| failed("a font cannot be read"))?;
        let placed = |(index, glyph): (usize, &&LayoutGlyph)| {
            let advance = run.get(index + 1).map_or(glyph.w, |next| next.x - glyph.x) / font_size;
            let rise = glyph.y_offset - glyph.y / font_size;
            KrillaGlyph::new(
                GlyphId::new(glyph.glyph_id.into()),
                advance,
                glyph.x_offset,
                rise,
                0.0,
                glyph.start..glyph.end,
                None,
            )
        };
        let placed: Vec<KrillaGlyph> = run.iter().enumerate().map(placed).collect();
        surface.draw_glyphs(
            Point::from_xy(corner.x + x, corner.y + line.baseline),
            &placed,
            font,
            &line.text,
            font_size,
            false,
        );
    }
    Ok(())
}

pub fn encapsulated_pdf(source: &Source<'_>, form: &Form, pdf: Vec<u8>) -> Builder {
    let kind = Kind {
        class_uid: uids::ENCAPSULATED_PDF_STORAGE,
        modality: "DOC",
        series_number: 9002,
        description: "Virtual endoscopy report",
    };
    let title = [tr("Intervention report"), short_text(&form.procedure)].join(": ");
    let mut object = DocumentSeries::default().begin(source, &kind, &[&title]);
    if let Some(side) = form.side {
        object.text(tags::IMAGE_LATERALITY, ["R", "L", "B"][side as usize]);
    }
    object
        .text(tags::CONVERSION_TYPE, "WSD")
        .text(tags::ACQUISITION_DATE_TIME, "")
        .text(tags::BURNED_IN_ANNOTATION, "YES")
        .text(tags::DOCUMENT_TITLE, title.trim_end_matches(": "))
        .items(tags::CONCEPT_NAME_CODE_SEQUENCE, code(["18748-4", "LN", "Diagnostic Imaging Report"]))
        .text(tags::MIME_TYPE_OF_ENCAPSULATED_DOCUMENT, "application/pdf")
        .bytes(tags::ENCAPSULATED_DOCUMENT_LENGTH, VR::UL, (pdf.len() as u32).to_le_bytes().into())
        .bytes(tags::ENCAPSULATED_DOCUMENT, VR::OB, pdf);
    object
}
