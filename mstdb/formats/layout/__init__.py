"""Stage 3, layout: find the titles, the header, and the role of each column."""
