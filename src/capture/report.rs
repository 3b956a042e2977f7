//! The intervention report, laid out on A4 pages. The preview and the PDF are drawn from the same glyphs.

use super::CaptureError;
use crate::dicom::{Patient, display_date, display_name, printable};
use crate::language::tr;
use crate::lettering::{Lettering, Line};
use crate::plan::{Form, Measurement, Side};
use glam::{Vec2, vec2};
use image::{Rgb, RgbImage, imageops};
use std::sync::Arc;

/// In points, like every length here.
pub const PAGE: Vec2 = vec2(595.0, 842.0);
const MARGIN: f32 = 50.0;
const WIDTH: f32 = PAGE.x - 2.0 * MARGIN;
const LABEL_WIDTH: f32 = 130.0;
const BOTTOM: f32 = PAGE.y - 68.0;
const TALLEST_PICTURE: f32 = 318.0;
const BLACK: u8 = 0;
const GREY: u8 = 85;

pub struct Report<'a> {
    pub patient: &'a Patient,
    /// The scan's date, accession number and description.
    pub study: [&'a str; 3],
    pub form: &'a Form,
    pub measurements: &'a [Measurement],
    pub is_simulated: bool,
    pub pictures: &'a [Arc<RgbImage>],
}

#[derive(Clone)]
pub enum Item {
    /// With its shade of grey.
    Text(Line, u8),
    Picture(Arc<RgbImage>, Vec2),
    /// With its length.
    Rule(f32),
}

/// Each item with its top left corner.
#[derive(Clone, Default)]
pub struct Page(pub(super) Vec<(Vec2, Item)>);

impl Page {
    /// `scale` is pixels per point.
    pub fn preview(&self, scale: f32) -> RgbImage {
        let mut sheet = RgbImage::from_pixel((PAGE.x * scale) as u32, (PAGE.y * scale) as u32, Rgb([255; 3]));
        for (corner, item) in &self.0 {
            let patch = match item {
                &Item::Text(ref line, grey) => {
                    line.burn(&mut sheet, corner * scale, scale, [grey, grey, grey, 255]);
                    continue;
                }
                Item::Picture(picture, size) => {
                    imageops::thumbnail(&**picture, (size.x * scale) as u32, (size.y * scale) as u32)
                }
                Item::Rule(length) => RgbImage::from_pixel((length * scale) as u32, 1, Rgb([170; 3])),
            };
            imageops::replace(&mut sheet, &patch, (corner.x * scale) as i64, (corner.y * scale) as i64);
        }
        sheet
    }

    /// Returns where the text ends.
    fn write(&mut self, corner: Vec2, lines: Vec<Line>, grey: u8) -> f32 {
        lines.into_iter().fold(corner.y, |top, line| {
            let bottom = top + line.height;
            self.0.push((corner.with_y(top), Item::Text(line, grey)));
            bottom
        })
    }
}

fn lines(text: &str, size: f32, width: f32) -> Vec<Line> {
    let text = text.trim().replace("\r\n", "\n").split(['\n', '\r']).map(printable).collect::<Vec<_>>().join("\n");
    Lettering::new(&text, size, width).lines
}

/// Fills pages from the top, each of which begins by naming the patient.
struct Flow {
    heading: (Page, f32),
    full: Vec<Page>,
    page: Page,
    top: f32,
}

impl Flow {
    fn make_room(&mut self, height: f32) {
        if self.top + height > BOTTOM {
            self.full.push(std::mem::replace(&mut self.page, self.heading.0.clone()));
            self.top = self.heading.1;
        }
    }

    fn text(&mut self, left: f32, lines: Vec<Line>, grey: u8) {
        for line in lines {
            self.make_room(line.height);
            self.top = self.page.write(vec2(MARGIN + left, self.top), vec![line], grey) + 1.0;
        }
    }

    /// It stays with the first `following` points of its section.
    fn section(&mut self, title: &str, following: f32) {
        self.top += 16.0;
        self.make_room(24.0 + following);
        self.text(0.0, lines(&tr(title), 13.0, WIDTH), BLACK);
        self.top += 5.0;
    }

    fn row(&mut self, (label, label_width): (&str, f32), value: &str) {
        let label = lines(label, 10.5, label_width - 10.0);
        self.make_room(label.iter().map(|line| line.height + 1.0).sum());
        let (label_end, page) = (self.page.write(vec2(MARGIN, self.top), label, GREY), self.full.len());
        self.text(
            label_width,
            lines(if value.trim().is_empty() { "–" } else { value }, 10.5, WIDTH - label_width),
            BLACK,
        );
        self.top = 3.0 + if page == self.full.len() { self.top.max(label_end) } else { self.top };
    }
}

impl Report<'_> {
    fn heading(&self) -> (Page, f32) {
        let (mut page, Patient { name, id, birth_date, .. }) = (Page::default(), self.patient);
        // A name in a right-to-left script would reorder whatever shared its line.
        let top = page.write(vec2(MARGIN, 40.0), lines(&display_name(name), 13.0, WIDTH), BLACK) + 2.0;
        let facts = format!(
            "{} {id}    {} {}",
            tr("Patient ID"),
            tr("Born"),
            if birth_date.is_empty() { tr("unknown") } else { display_date(birth_date) }
        );
        let top = page.write(vec2(MARGIN, top), lines(&printable(&facts), 10.0, WIDTH), BLACK) + 6.0;
        page.0.push((vec2(MARGIN, top), Item::Rule(WIDTH)));
        (page, top + 14.0)
    }

    /// Refuses text that would be printed as an empty box.
    pub fn pages(&self) -> Result<Vec<Page>, CaptureError> {
        let (heading, Form { operator, procedure, side, findings }) = (self.heading(), self.form);
        let mut flow = Flow { full: Vec::new(), page: heading.0.clone(), top: heading.1, heading };
        flow.text(0.0, lines(&tr("Intervention report"), 21.0, WIDTH), BLACK);
        flow.top += 10.0;
        let facts = [
            ("Written", chrono::Local::now().format("%Y-%m-%d %H:%M").to_string()),
            ("Operator", operator.clone()),
            ("Procedure", procedure.clone()),
            ("Side", tr(side.map_or("Not stated", Side::name))),
            ("Study date", display_date(self.study[0])),
            ("Accession number", self.study[1].into()),
            ("Description", self.study[2].into()),
        ];
        facts.iter().for_each(|(label, value)| flow.row((&tr(label), LABEL_WIDTH), value));
        if !findings.trim().is_empty() {
            flow.section("Findings", 14.0);
            flow.text(0.0, lines(findings, 10.5, WIDTH), BLACK);
        }
        if !self.measurements.is_empty() {
            flow.section("Measurements", 14.0);
            for (number, measurement) in (1..).zip(self.measurements) {
                let name = [tr(measurement.kind()), measurement.name.trim().into()].join(": ");
                flow.row(
                    (&format!("{number}. {}", name.trim_end_matches(": ")), 0.55 * WIDTH),
                    &measurement.value_text(),
                );
            }
            if self.is_simulated {
                flow.text(0.0, lines(&tr(super::SIMULATION_NOTICE), 10.5, WIDTH), BLACK);
            }
        }
        for (number, picture) in (1..).zip(self.pictures) {
            let size = vec2(picture.width() as f32, picture.height() as f32);
            let size = (size * (vec2(WIDTH, TALLEST_PICTURE) / size).min_element()).max(Vec2::splat(2.0));
            if number == 1 {
                flow.section("Captures", size.y);
            }
            flow.make_room(size.y);
            flow.page.0.push((vec2(MARGIN, flow.top), Item::Picture(picture.clone(), size)));
            flow.top += size.y + 10.0;
        }
        let mut pages = flow.full;
        pages.push(flow.page);
        let (count, notice) =
            (pages.len(), tr("Virtual endoscopy with simulated colour. Ostium is not a certified medical device."));
        for (number, page) in (1..).zip(&mut pages) {
            page.write(vec2(MARGIN, BOTTOM + 22.0), lines(&notice, 8.0, WIDTH - 80.0), GREY);
            let place = Lettering::new(&tr(format!("Page {number} of {count}")), 8.0, WIDTH);
            page.write(vec2(PAGE.x - MARGIN - place.extent.x, BOTTOM + 22.0), place.lines, GREY);
        }
        let missing = pages.iter().flat_map(|page| &page.0).find_map(|(_, item)| match item {
            Item::Text(line, _) => line.missing().map(String::from),
            _ => None,
        });
        missing.map_or(Ok(pages), |text| Err(CaptureError::NoFont(text)))
    }
}
