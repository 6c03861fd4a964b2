"""A run as an editor shows it: before and after, waveforms, and who speaks when."""
