//! The window.

use crate::archive::{Archive, Series};
use crate::settings::Settings;

pub enum Start {
    Browser,
    Demo,
    Series(Box<Series>, Option<usize>),
}

pub fn run(_: &Archive, _: Settings, _: Start) -> anyhow::Result<()> {
    anyhow::bail!("this build has no window")
}
