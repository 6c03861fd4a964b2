"""What was released and the product no longer uses. Only the old paths in `cilrma.moved` lead here."""
