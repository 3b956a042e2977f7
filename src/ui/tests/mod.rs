//! These drive the whole window by its labels, on a real adapter and with its real service.

mod browsing;
mod deforming;
mod documenting;
mod keeping;
mod planning;
mod sharing;
mod viewing;
mod volumes;

use super::{App, Session, Start};
use crate::archive::Archive;
use crate::demo;
use crate::dicom::{Builder, new_uid};
use crate::language::Language;
use crate::plan::Plan;
use crate::settings::{LiveSettings, Overrides, Settings};
use dicom_dictionary_std::tags;
use eframe::egui::{self, Key, Pos2, Role, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The part of the demo phantom that holds its lower airway.
static SLICES: LazyLock<Vec<Builder>> = LazyLock::new(|| (20..52).map(demo::slice).collect());

struct Window {
    harness: Harness<'static, App>,
    archive: Archive,
    folder: tempfile::TempDir,
}

fn scan_of(name: &str, id: &str) -> Vec<Builder> {
    let (study, series) = (new_uid(), new_uid());
    let mut slices = SLICES.clone();
    for slice in &mut slices {
        slice
            .text(tags::SPECIFIC_CHARACTER_SET, "ISO_IR 192")
            .text(tags::PATIENT_NAME, name)
            .text(tags::PATIENT_ID, id);
        slice
            .text(tags::STUDY_INSTANCE_UID, &study)
            .text(tags::SERIES_INSTANCE_UID, &series)
            .text(tags::SOP_INSTANCE_UID, new_uid());
    }
    slices
}

/// On any free port.
fn live(mut settings: Settings) -> LiveSettings {
    settings.receiver.quiet_seconds = 1;
    settings.workstation.language.get_or_insert(Language::En);
    LiveSettings::new(settings, Overrides { port: Some(0), ..Overrides::default() })
}

fn harness(archive: &Archive, settings: Settings, start: Start) -> Harness<'static, App> {
    let session = Session::new(archive, live(settings), start);
    let builder = Harness::builder().with_size(vec2(1100.0, 760.0)).with_step_dt(0.05).allow_missing_glyphs().wgpu();
    builder.build_eframe(|creation| App::new(creation, session).unwrap())
}

/// Another Ostium, which lets ours search and retrieve.
struct Pacs {
    archive: Archive,
    listening: crate::service::Listening,
    _folder: tempfile::TempDir,
}

impl Pacs {
    fn start() -> Self {
        let _folder = tempfile::tempdir().unwrap();
        let archive = Archive::open(_folder.path(), None).unwrap();
        let settings = live(Settings::parse("peers.ward = { ae_title = 'OSTIUM', host = '127.0.0.1' }").unwrap());
        let listening =
            crate::service::Listening::start(&archive, &settings, ([127, 0, 0, 1], 0).into(), &Default::default());
        Self { archive, listening: listening.unwrap(), _folder }
    }

    fn as_default(&self) -> Settings {
        Settings::parse(&format!("captures.send_to = 'OSTIUM@{}'", self.listening.address)).unwrap()
    }
}

impl Window {
    fn empty(settings: Settings) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let archive = Archive::open(&folder.path().join("data"), None).unwrap();
        Self { harness: harness(&archive, settings, Start::Browser), archive, folder }
    }

    fn viewing(settings: Settings) -> Self {
        let mut window = Self::empty(settings);
        window.store(&scan_of("Phantom^Sinus", "P1"));
        window.wait_for("Ready");
        window.click("Open");
        window.wait_for("Endoscopic view");
        window
    }

    fn store(&self, objects: &[Builder]) {
        for object in objects {
            self.archive.store(object).unwrap();
        }
    }

    fn plan(&self) -> Plan {
        self.harness.state().viewer.as_ref().unwrap().case.plan.clone()
    }

    #[track_caller]
    fn wait_until(&mut self, what: &str, is_met: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        while !is_met(self) {
            assert!(began.elapsed() < Duration::from_secs(100), "waited in vain for {what}");
            std::thread::sleep(Duration::from_millis(20));
            self.harness.step();
        }
        // A new dialog takes some frames to find its place.
        self.harness.run_steps(3);
    }

    fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |window| window.shows(text));
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.harness.get_by_label(label).click();
        self.harness.run_steps(4);
    }

    fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.harness.run_steps(2);
    }

    fn command(&mut self, key: Key) {
        self.harness.key_press_modifiers(egui::Modifiers::COMMAND, key);
        self.harness.run_steps(2);
    }

    fn hold(&mut self, key: Key, frames: usize) {
        self.harness.key_down(key);
        self.harness.run_steps(frames);
        self.harness.key_up(key);
        self.harness.step();
    }

    /// Replaces what a field holds.
    #[track_caller]
    fn type_into(&mut self, role: Role, label: &str, text: &str) {
        self.harness.get_by_role_and_label(role, label).focus();
        self.harness.run_steps(2);
        self.command(Key::A);
        self.harness.event(egui::Event::Text(text.into()));
        self.harness.run_steps(2);
    }

    /// A point of a widget, given as shares of its width and height.
    #[track_caller]
    fn point(&self, label: &str, x: f32, y: f32) -> Pos2 {
        self.harness.get_by_label(label).rect().lerp_inside(vec2(x, y))
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.harness.event(egui::Event::PointerButton {
            pos,
            button: egui::PointerButton::Primary,
            pressed,
            modifiers: Default::default(),
        });
        self.harness.step();
    }

    /// Without a distance it is a click.
    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.harness.hover_at(from);
        self.button(from, true);
        for step in (1..=4).filter(|_| from != to) {
            self.harness.hover_at(from.lerp(to, step as f32 / 4.0));
            self.harness.step();
        }
        self.button(to, false);
        self.harness.step();
    }

    fn double_click(&mut self, at: Pos2) {
        self.harness.hover_at(at);
        [true, false, true, false].into_iter().for_each(|pressed| self.button(at, pressed));
    }
}
