"""What every other part builds on: errors, limits, progress, threads and safe files."""
