//! The four things to look at.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tab {
    #[default]
    Morph,
    Match,
    Plan,
    Collection,
}

impl Tab {
    pub fn has_live_shape(self) -> bool {
        matches!(self, Self::Morph | Self::Collection)
    }
}
