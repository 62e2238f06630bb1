"""Stage 4, kinds: turn cells into edges, a matrix, points, profiles, series or prices."""
