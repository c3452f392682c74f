//! Text in rows and columns, and what it can hold.

mod columns;
pub mod edge_list;
pub mod grid;
pub mod landmarks;
pub mod side_tables;
pub mod table;
pub mod truth;
