"""Strategic allocation: by moments, by matching, and by simulation. See docs/allocation.md."""
