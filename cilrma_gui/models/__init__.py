"""What is loaded, the runs and the settings: state and signals, no widgets."""
