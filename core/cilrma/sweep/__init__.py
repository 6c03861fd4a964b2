"""Running a grid of settings over many mixtures, resumably."""
