"""Stage 2, cells: one grid from text, Excel, frames and arrays, and what a cell means."""
