//! Settings that follow their file, so that a change needs no restart.

use super::Settings;
use super::reading::read_text;
use crate::net::AeTitle;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What flags have fixed, whatever the file says.
#[derive(Clone, Default, clap::Args)]
pub struct Overrides {
    /// The address to listen on
    #[arg(long, value_name = "ADDR")]
    pub bind: Option<IpAddr>,
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,
    /// Our AE title
    #[arg(long, value_name = "T")]
    pub aet: Option<AeTitle>,
}

impl Overrides {
    fn applied_to(&self, mut settings: Settings) -> Arc<Settings> {
        let receiver = &mut settings.receiver;
        (receiver.bind, receiver.port) = (self.bind.unwrap_or(receiver.bind), self.port.unwrap_or(receiver.port));
        receiver.ae_title = self.aet.clone().unwrap_or(receiver.ae_title.clone());
        Arc::new(settings)
    }
}

struct State {
    settings: Arc<Settings>,
    text: String,
    problem: Option<String>,
}

#[derive(Clone)]
pub struct LiveSettings {
    state: Arc<Mutex<State>>,
    overrides: Overrides,
}

impl LiveSettings {
    pub fn new(settings: Settings, overrides: Overrides) -> Self {
        let state = State { settings: overrides.applied_to(settings), text: String::new(), problem: None };
        Self { state: Arc::new(state.into()), overrides }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn now(&self) -> Arc<Settings> {
        self.state().settings.clone()
    }

    /// Why the file is not in force.
    pub fn problem(&self) -> Option<String> {
        self.state().problem.clone()
    }

    /// A file with a mistake changes nothing. Nor does an empty or missing one: an editor may be saving it.
    pub fn refresh(&self) {
        let mut state = self.state();
        let file = state.settings.file.clone();
        let Some(text) = read_text(&file, true).ok().filter(|text| !text.is_empty() && *text != state.text) else {
            return;
        };
        state.problem = match Settings::parse(&text) {
            Ok(settings) => {
                state.settings = self.overrides.applied_to(settings.kept_in(&file));
                None
            }
            Err(reason) => Some(format!("the changed settings are not in force: {reason}")),
        };
        state.problem.iter().for_each(|problem| tracing::warn!("{problem}"));
        state.text = text;
    }
}
