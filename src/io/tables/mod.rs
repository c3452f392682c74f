//! Text in rows and columns, and what it can hold.

mod columns;
pub(crate) mod edge_list;
pub(crate) mod grid;
pub(crate) mod landmarks;
pub(crate) mod side_tables;
pub(crate) mod table;
