//! The sortable table of studies.

use super::MOST_STUDIES;
use crate::archive::{Study, StudyOrder};
use crate::dicom::{display_date, display_name, printable};
use crate::language::tr;
use crate::ui::theme;
use crate::ui::widgets::muted;
use eframe::egui::{self, Align2, Color32, FontId, Key, Rect, Role, Sense, Ui, WidgetInfo, vec2};
use lucide_icons::Icon;

const ROW_HEIGHT: f32 = 34.0;
const PADDING: f32 = 14.0;

/// Each with its least width and its share of what is left over.
const COLUMNS: [(&str, Option<StudyOrder>, f32, f32); 8] = [
    ("Patient", Some(StudyOrder::Name), 150.0, 0.4),
    ("Patient ID", Some(StudyOrder::PatientId), 110.0, 0.15),
    ("Born", Some(StudyOrder::BirthDate), 96.0, 0.0),
    ("Study date", Some(StudyOrder::Date), 102.0, 0.0),
    ("Description", Some(StudyOrder::Description), 110.0, 0.35),
    ("Accession", Some(StudyOrder::AccessionNumber), 96.0, 0.1),
    ("Modality", None, 76.0, 0.0),
    ("Received", Some(StudyOrder::Arrival), 96.0, 0.0),
];

/// Columns that do not fit are left out, the last first.
fn cells(row: Rect) -> impl Iterator<Item = Rect> {
    let spare = (row.width() - PADDING - COLUMNS.iter().map(|column| column.2).sum::<f32>()).max(0.0);
    let place = move |left: &mut f32, (_, _, least, share): (_, _, f32, f32)| {
        let cell = Rect::from_x_y_ranges(*left..=*left + least + share * spare, row.y_range());
        *left = cell.right();
        (cell.right() <= row.right() + 1.0).then_some(cell)
    };
    COLUMNS.into_iter().scan(row.left() + PADDING, place)
}

/// Returns where the text ends.
fn paint_text(ui: &Ui, cell: Rect, text: String, size: f32, colour: Color32) -> f32 {
    let mut job = egui::text::LayoutJob::simple_singleline(text, FontId::proportional(size), colour);
    job.wrap = egui::text::TextWrapping::truncate_at_width(cell.width() - 10.0);
    let galley = ui.painter().layout_job(job);
    ui.painter().galley(cell.left_center() - vec2(0.0, galley.size().y / 2.0), galley.clone(), colour);
    cell.left() + galley.size().x
}

/// Empty for a study that is only on the PACS.
fn received(at_ms: i64) -> String {
    let at = chrono::DateTime::from_timestamp_millis(at_ms).unwrap_or_default().with_timezone(&chrono::Local);
    match at.date_naive() == chrono::Local::now().date_naive() {
        _ if at_ms == 0 => String::new(),
        true => tr(format!("Today {}", at.format("%H:%M"))),
        false => at.format("%Y-%m-%d").to_string(),
    }
}

pub struct Table {
    pub order: StudyOrder,
    pub descending: bool,
    pub selected: Option<i64>,
    /// The user wants the selected study opened.
    pub is_opening: bool,
}

impl Table {
    pub fn newest_first(order: StudyOrder) -> Self {
        Self { order, descending: true, selected: None, is_opening: false }
    }

    pub fn select(&mut self, study: i64) {
        (self.selected, self.is_opening) = (Some(study), false);
    }

    /// `is_current` is false while the studies still answer an earlier search.
    pub fn show(&mut self, ui: &mut Ui, studies: &[Study], is_current: bool) {
        ui.spacing_mut().item_spacing.y = 0.0;
        self.headings(ui);
        if studies.is_empty() {
            ui.centered_and_justified(|ui| ui.label(muted(tr("No study matches the search."))));
            return;
        }
        let mut area = egui::ScrollArea::vertical().auto_shrink(false);
        if let Some(row) = self.follow_keys(ui, studies, is_current) {
            area = area.vertical_scroll_offset((row as f32 * ROW_HEIGHT - ui.available_height() / 2.0).max(0.0));
        }
        let is_cut = studies.len() >= MOST_STUDIES as usize;
        area.show_rows(ui, ROW_HEIGHT, studies.len() + usize::from(is_cut), |ui, rows| {
            for row in rows {
                match studies.get(row) {
                    Some(study) => self.row(ui, study),
                    None => drop(ui.add_sized(
                        [ui.available_width(), ROW_HEIGHT],
                        egui::Label::new(muted(tr("There are more; search to find them."))),
                    )),
                }
            }
        });
    }

    /// Returns the row that the arrow keys have moved to.
    fn follow_keys(&mut self, ui: &Ui, studies: &[Study], is_current: bool) -> Option<usize> {
        let is_free = ui.ctx().memory(|memory| memory.top_modal_layer().is_none());
        let pressed = |key| is_free && ui.input(|input| input.key_pressed(key));
        self.is_opening |= pressed(Key::Enter) && is_current;
        let step = isize::from(pressed(Key::ArrowDown)) - isize::from(pressed(Key::ArrowUp));
        let row = studies
            .iter()
            .position(|study| Some(study.id) == self.selected)
            .filter(|_| step != 0)?
            .checked_add_signed(step)?;
        self.select(studies.get(row)?.id);
        Some(row)
    }

    fn headings(&mut self, ui: &mut Ui) {
        let (row, _) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::hover());
        ui.painter().hline(row.x_range(), row.bottom() - 0.5, (1.0, theme::LINE));
        for (cell, (name, order, ..)) in cells(row).zip(COLUMNS) {
            let response = ui.interact(
                cell,
                ui.scope_id().with(name),
                if order.is_some() { Sense::CLICK } else { Sense::hover() },
            );
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, tr(format!("Sort by {name}"))));
            let is_sorted = order == Some(self.order);
            let colour =
                if is_sorted || (response.hovered() && order.is_some()) { theme::BRIGHT } else { theme::MUTED };
            let end = paint_text(ui, cell, tr(name), 12.5, colour);
            if is_sorted {
                let arrow = if self.descending { Icon::ChevronDown } else { Icon::ChevronUp };
                ui.painter().text(
                    egui::pos2(end + 4.0, cell.center().y),
                    Align2::LEFT_CENTER,
                    arrow.unicode(),
                    theme::icon_font(13.0),
                    colour,
                );
            }
            if let Some(order) = order.filter(|_| response.clicked()) {
                let newest_first = matches!(order, StudyOrder::Date | StudyOrder::Arrival);
                (self.order, self.descending) = (order, if is_sorted { !self.descending } else { newest_first });
            }
        }
    }

    fn row(&mut self, ui: &mut Ui, study: &Study) {
        let (_, row) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        // Known by its study, so that a click does not pass to whoever moves into its place.
        let response = ui.interact(row, ui.scope_id().with(study.id), Sense::CLICK);
        let (patient, is_selected) = (&study.patient, self.selected == Some(study.id));
        let name = display_name(&patient.name);
        response.widget_info(|| WidgetInfo::selected(Role::Row, true, is_selected, tr(format!("Study of {name}"))));
        if is_selected || response.hovered() {
            ui.painter().rect_filled(row, 0, if is_selected { theme::CHOSEN } else { theme::PANEL });
        }
        ui.painter().hline(row.x_range(), row.bottom() - 0.5, (1.0, theme::PANEL));
        let texts = [
            (name, theme::BRIGHT),
            (printable(&patient.id), if study.shares_patient_id { theme::WARNING } else { theme::TEXT }),
            (display_date(&patient.birth_date), theme::TEXT),
            (display_date(&study.date), theme::TEXT),
            (printable(&study.description), theme::TEXT),
            (printable(&study.accession_number), theme::TEXT),
            (printable(&study.modalities.replace(',', " ")), theme::TEXT),
            (received(study.arrived_at), theme::MUTED),
        ];
        for (cell, (text, colour)) in cells(row).zip(texts) {
            paint_text(ui, cell, text, 14.0, colour);
        }
        if study.is_protected {
            let at = row.left_center() + vec2(2.0, 0.0);
            ui.painter().text(at, Align2::LEFT_CENTER, Icon::Lock.unicode(), theme::icon_font(10.0), theme::ACCENT);
        }
        if response.clicked() {
            self.select(study.id);
            self.is_opening = is_selected && (response.double_clicked() || response.triple_clicked());
        }
    }
}
