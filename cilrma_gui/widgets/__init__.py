"""Controls that several tabs and dialogs share."""
