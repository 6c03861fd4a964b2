"""Learning a demixing matrix for each bin, by iterative projection."""
