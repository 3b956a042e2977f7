//! Watches the archive for the window, and runs the service whenever no other process does.

use super::Session;
use crate::archive::{Archive, ArchiveError, Delivery, RefusedCaller, Series, Study, StudyQuery};
use crate::language::Language;
use crate::service::{SeriesState, Service, Status, Unsent};
use crate::settings::{LiveSettings, Settings};
use eframe::egui;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const PAUSE: Duration = Duration::from_millis(400);
const SENT_SHOWN: i64 = 50;

pub type OwnService = Arc<Mutex<Option<Service>>>;

#[derive(Clone, Default, PartialEq)]
pub struct Interest {
    /// `None` while the browser is out of sight.
    pub query: Option<StudyQuery>,
    pub study: Option<i64>,
}

#[derive(Clone, PartialEq)]
pub struct Card {
    pub series: Series,
    pub state: SeriesState,
    /// A PNG.
    pub thumbnail: Option<Arc<[u8]>>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Snapshot {
    /// What the studies and cards answer.
    pub interest: Interest,
    pub studies: Vec<Study>,
    pub cards: Vec<Card>,
    /// Of the study that the cards belong to, while the browser is in sight.
    pub unsent: Unsent,
    /// Here so that a change of language redraws the window.
    pub language: Language,
    pub outbox: Vec<Delivery>,
    pub refusals: Vec<RefusedCaller>,
    /// In tenths of a gigabyte, so that small changes redraw nothing.
    pub room: Option<u64>,
    pub status: Option<Status>,
    pub problem: Option<String>,
}

type Change = Box<dyn FnOnce(&Archive) -> Result<(), ArchiveError> + Send>;

enum Request {
    Look(Interest),
    Change(Change),
}

pub struct Watcher {
    pub snapshot: Snapshot,
    interest: Interest,
    requests: mpsc::Sender<Request>,
    snapshots: mpsc::Receiver<Snapshot>,
    pub failures: mpsc::Receiver<String>,
}

impl Watcher {
    pub fn start(context: &egui::Context, session: &Session) -> Self {
        let ((requests, asked), (tell, snapshots), (complain, failures)) =
            (mpsc::channel(), mpsc::channel(), mpsc::channel());
        let (context, archive, settings) = (context.clone(), session.archive.clone(), session.settings.clone());
        let service = Arc::downgrade(&session.service);
        std::thread::spawn(move || {
            let (mut interest, mut last) = (Interest::default(), Snapshot::default());
            loop {
                let status = service.upgrade().and_then(|service| keep_serving(&service, &archive, &settings));
                settings.refresh();
                archive.set_operator(&settings.now().workstation.operator);
                let seen = look(&archive, &settings.now(), &interest, &last);
                let seen = seen.unwrap_or_else(|error| Snapshot { problem: Some(error.to_string()), ..last.clone() });
                let snapshot = Snapshot { status, problem: seen.problem.or(settings.problem()), ..seen };
                if snapshot != last && tell.send(snapshot.clone()).is_ok() {
                    context.request_repaint();
                }
                last = snapshot;
                let first = match asked.recv_timeout(PAUSE) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    other => other.ok(),
                };
                for request in first.into_iter().chain(asked.try_iter()) {
                    match request {
                        Request::Look(wanted) => interest = wanted,
                        Request::Change(change) => {
                            change(&archive).unwrap_or_else(|error| complain.send(error.to_string()).unwrap_or(()));
                            context.request_repaint();
                        }
                    }
                }
            }
        });
        Self { snapshot: Snapshot::default(), interest: Interest::default(), requests, snapshots, failures }
    }

    pub fn refresh(&mut self) {
        if let Some(snapshot) = self.snapshots.try_iter().last() {
            self.snapshot = snapshot;
        }
    }

    pub fn watch(&mut self, interest: Interest) {
        if interest != self.interest {
            self.interest = interest.clone();
            self.requests.send(Request::Look(interest)).ok();
        }
    }

    /// Writes to the archive off the window's thread.
    pub fn change(&self, change: impl FnOnce(&Archive) -> Result<(), ArchiveError> + Send + 'static) {
        self.requests.send(Request::Change(Box::new(change))).ok();
    }
}

fn keep_serving(own: &OwnService, archive: &Archive, settings: &LiveSettings) -> Option<Status> {
    let mut own = own.lock().unwrap_or_else(PoisonError::into_inner);
    if own.is_none() {
        if let Some(status) = Status::of_running_service(archive) {
            return Some(status);
        }
        *own = Service::start(archive, settings, false).ok();
    }
    own.as_ref().map(Service::status)
}

fn look(
    archive: &Archive,
    settings: &Settings,
    interest: &Interest,
    last: &Snapshot,
) -> Result<Snapshot, ArchiveError> {
    let card = |series: Series| {
        let thumbnail = match last.cards.iter().find(|card| card.series == series) {
            Some(card) => card.thumbnail.clone(),
            None => archive.thumbnail(series.id)?.map(Arc::from),
        };
        Ok(Card { state: SeriesState::of(&series, settings), series, thumbnail })
    };
    let series = interest.study.map_or(Ok(Vec::new()), |study| archive.series_of_study(study))?;
    let cards: Vec<Card> = series.into_iter().map(card).collect::<Result<_, ArchiveError>>()?;
    let outbox = archive.outbox(SENT_SHOWN)?;
    // It reads files, so it is worked out only after a change.
    let unsent = match cards.first().filter(|_| interest.query.is_some()) {
        None => Unsent::default(),
        Some(_) if (interest, &cards, &outbox) == (&last.interest, &last.cards, &last.outbox) => last.unsent.clone(),
        Some(card) => Unsent::of(archive, &card.series.study)?,
    };
    Ok(Snapshot {
        interest: interest.clone(),
        studies: interest.query.as_ref().map_or(Ok(last.studies.clone()), |query| archive.studies(query))?,
        cards,
        unsent,
        language: settings.language(),
        outbox,
        refusals: archive.refusals()?,
        room: Some(archive.room_bytes()?.div_ceil(100_000_000)),
        status: None,
        problem: None,
    })
}
